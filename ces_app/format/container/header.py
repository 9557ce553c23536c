"""What comes before a pack's frame header: the cover's metadata and our mark. Nothing heavy is imported.

Unpacking needs none of it, since the payload has the cover's own header. So anyone may edit it.
"""

from contextlib import suppress
from itertools import pairwise

from ces_app.base.errors import UnsupportedJpeg
from ces_app.format.container.chunks import readable_header
from ces_app.format.jpeg import extended_xmp, xmp
from ces_app.format.jpeg.segments import (
    APP0,
    APP1,
    APP2,
    APP10,
    APP13,
    APP14,
    APP15,
    COM,
    DHT,
    DQT,
    DRI,
    header_segments,
)

NAMESPACE = "urn:ces:pack/"
START = b"\xff\xd8"

_BEFORE_FRAME = frozenset((*range(APP0, APP15 + 1), COM, DQT, DHT, DRI))
_EMPTY_SCAN = b"\xff\xda\x00\x02"

# What viewers and catalogues read. Previews and makers' private data are only in the payload.
_SHOWN = (
    (APP0, b"JFIF\0"),
    (APP1, b"Exif\0"),
    (APP1, xmp.SIGNATURE),
    (APP2, b"ICC_PROFILE\0"),
    (APP13, b""),
    (APP14, b"Adobe"),
    (COM, b""),
)
_SHOWN_WITH_GAIN_MAP = ((APP2, b"urn:iso:std:iso:ts:21496"), (APP10, b"AROT"))

# XMP that promises data which is left out: a motion photo's video, a depth map. An extended packet is
# named anew, without such data.
_PROMISES = (
    extended_xmp.NOTE,
    "http://ns.google.com/photos/1.0/camera/",
    "http://ns.google.com/photos/1.0/depthmap/",
    "http://ns.google.com/photos/1.0/image/",
    "http://ns.google.com/photos/1.0/audio/",
    "http://ns.google.com/photos/dd/1.0/device/",
)


def marked_header(cover: bytes, frames: int, keeps_gain_map: bool) -> bytes:
    """From SOI up to the frame header."""
    shown = _SHOWN + (_SHOWN_WITH_GAIN_MAP if keeps_gain_map else ())
    header = START + b"".join(
        cover[segment.start : segment.end]
        for segment in header_segments(cover)
        if any(segment.matches(cover, *kind) for kind in shown)
    )
    stale = (NAMESPACE, *_PROMISES, *(() if keeps_gain_map else (xmp.GAIN_MAP, xmp.CONTAINER)))
    mark = xmp.describe("ces", NAMESPACE, {"Frames": str(frames)})
    with suppress(UnsupportedJpeg):  # a packet that is full or invalid stays as it is, without the mark
        marked = xmp.merge(header + _EMPTY_SCAN, mark, stale)
        extension = extended_xmp.without(extended_xmp.read_extension(cover), stale)
        return extended_xmp.with_extension(marked, extension).removesuffix(_EMPTY_SCAN)
    return header


def has_mark(data: bytes) -> bool:
    packets = (segment for segment in readable_header(data) if segment.matches(data, APP1, xmp.SIGNATURE))
    return any(NAMESPACE.encode() in packet.body(data) for packet in packets)


def leads_to(data: bytes, frame_header: int) -> bool:
    """Whether a viewer gets from SOI to this position by whole segments, with nothing between them."""
    for earlier, later in pairwise(readable_header(data)):
        if data[earlier.end : later.start].strip(b"\xff"):
            return False
        if later.start == frame_header:
            return True
        if later.marker not in _BEFORE_FRAME:
            return False
    return False
