"""XMP that does not fit one segment: a second packet in pieces, which the main one names by its MD5.

See part 3 of Adobe's XMP specification. A piece is: signature, 32 hex digits, u32 length, u32 offset, data.
"""

import hashlib
from collections.abc import Collection
from contextlib import suppress

from ces_app.base.errors import UnsupportedJpeg
from ces_app.format.jpeg import xmp
from ces_app.format.jpeg.segments import APP1, MOST_BODY_BYTES, find_segments, make_segment

SIGNATURE = b"http://ns.adobe.com/xmp/extension/\0"
NOTE = "http://ns.adobe.com/xmp/note/"

_PIECE_BYTES = MOST_BODY_BYTES - len(SIGNATURE) - 40


def read_extension(data: bytes) -> bytes | None:
    """None unless the main packet names one, and all of it is there."""
    name = xmp.read_properties(data, NOTE).get("HasExtendedXMP", [""])[0]
    if not name:
        return None
    start = SIGNATURE + name.encode()
    pieces = sorted({segment.body(data)[len(start) :] for segment in find_segments(data, APP1, start)})
    packet = b"".join(piece[8:] for piece in pieces)
    return packet if pieces and len(packet) == int.from_bytes(pieces[0][:4]) else None


def without(packet: bytes | None, namespaces: Collection[str]) -> bytes | None:
    """An extension less these namespaces. None if that leaves nothing, or it is not XML."""
    with suppress(UnsupportedJpeg):
        if packet and not xmp.is_empty(rest := xmp.edited(packet, "", namespaces, wrapped=False)):
            return rest
    return None


def with_extension(data: bytes, packet: bytes | None) -> bytes:
    """Add it to a JPEG that has none. Nothing changes if the main packet has no room to name it."""
    if not packet:
        return data
    name = hashlib.md5(packet, usedforsecurity=False).hexdigest().upper()
    try:
        data = xmp.merge(data, xmp.describe("xmpNote", NOTE, {"HasExtendedXMP": name}), (NOTE,))
    except UnsupportedJpeg:
        return data
    start, end = (
        SIGNATURE + name.encode() + len(packet).to_bytes(4),
        find_segments(data, APP1, xmp.SIGNATURE)[0].end,
    )
    pieces = (
        make_segment(APP1, start + at.to_bytes(4) + packet[at : at + _PIECE_BYTES])
        for at in range(0, len(packet), _PIECE_BYTES)
    )
    return b"".join([data[:end], *pieces, data[end:]])
