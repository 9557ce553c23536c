"""The Multi-Picture Format index (CIPA DC-007): where the images after the first one lie.

    FF E2, length, "MPF\\0", then a TIFF header and one directory.
    Its entry 0xB002 points to 16 bytes an image: attributes, size, offset, two dependent images.

Offsets count from the TIFF header, and the first image's is 0. Nothing heavy is imported here.
"""

import struct
from collections.abc import Sequence
from typing import NamedTuple

from ces_app.format.jpeg.segments import (
    APP0,
    APP1,
    APP2,
    SOI,
    find_segments,
    header_segments,
    image_end,
    make_segment,
    without_segments,
)
from ces_app.format.jpeg.tiff_directory import LONG, UNTYPED, byte_order, offset_at, walk_entries

SIGNATURE = b"MPF\0"
PRIMARY, UNDEFINED = 0x030000, 0  # image types; gain maps are of the undefined one

_VERSION_TAG, _COUNT_TAG, _ENTRIES_TAG = 0xB000, 0xB001, 0xB002
_ENTRY_BYTES = 16


class MpImage(NamedTuple):
    attributes: int
    start: int  # in the file. An index may be stale, so see `is_in`
    size: int

    @property
    def end(self) -> int:
        return self.start + self.size

    @property
    def is_preview(self) -> bool:
        return ((self.attributes >> 16) & 0xFF) == 0x01

    def is_in(self, data: bytes) -> bool:
        return self.end <= len(data) and data.startswith(b"\xff\xd8", self.start, self.end)


class _Index(NamedTuple):
    origin: int
    byte_order: str
    entries: range  # where each one starts in the file


def list_images(data: bytes) -> list[MpImage]:
    """Every image that the index lists, the first one included; none without a readable index."""
    index = _find_index(data)
    if index is None:
        return []
    fields = (struct.unpack_from(index.byte_order + "3I", data, entry) for entry in index.entries)
    return [
        MpImage(attributes, offset and index.origin + offset, size) for attributes, size, offset in fields
    ]


def without_index(data: bytes) -> bytes:
    return without_segments(data, find_segments(data, APP2, SIGNATURE))


def with_images(primary: bytes, images: Sequence[bytes], attributes: Sequence[int] = ()) -> bytes:
    """The first image of `primary` with a new index, and `images` in place of its trailer.

    `attributes` has a number for each of `images`, and is UNDEFINED by default.
    """
    first = without_index(primary[: image_end(primary)])
    leading = (SOI, APP0, APP1, APP2)
    at = next(segment.start for segment in header_segments(first) if segment.marker not in leading)
    grown = len(_index_segment([(0, 0, 0)] * (len(images) + 1)))
    entries = [(PRIMARY, len(first) + grown, 0)]
    offset = len(first) + grown - (at + 4 + len(SIGNATURE))
    for image, kind in zip(images, attributes or [UNDEFINED] * len(images), strict=True):
        entries.append((kind, len(image), offset))
        offset += len(image)
    return b"".join([first[:at], _index_segment(entries), first[at:], *images])


def _index_segment(entries: list[tuple[int, int, int]]) -> bytes:
    entries_offset = 8 + 2 + 3 * 12 + 4
    body = SIGNATURE + struct.pack(">2sHIH", b"MM", 42, 8, 3)
    body += struct.pack(">HHI4s", _VERSION_TAG, UNTYPED, 4, b"0100")
    body += struct.pack(">HHII", _COUNT_TAG, LONG, 1, len(entries))
    body += struct.pack(">HHII4x", _ENTRIES_TAG, UNTYPED, _ENTRY_BYTES * len(entries), entries_offset)
    return make_segment(APP2, body + b"".join(struct.pack(">3I4x", *entry) for entry in entries))


def _find_index(data: bytes) -> _Index | None:
    for segment in find_segments(data, APP2, SIGNATURE):
        origin = segment.body_start + len(SIGNATURE)
        tiff = data[origin : segment.end]
        order = byte_order(tiff)
        try:
            for _, tag, _, size, offset in walk_entries(tiff, order, offset_at(tiff, order, 4)):
                if tag == _ENTRIES_TAG and size % _ENTRY_BYTES == 0 and offset + size <= len(tiff):
                    return _Index(origin, order, range(origin + offset, origin + offset + size, _ENTRY_BYTES))
        except struct.error:
            continue
    return None
