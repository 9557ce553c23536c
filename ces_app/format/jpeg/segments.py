"""Walking a JPEG's marker segments. Nothing heavy is imported here."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ces_app.base.errors import UnsupportedJpeg

SOF0, SOF1, SOF2, DHT = 0xC0, 0xC1, 0xC2, 0xC4
RST0, SOI, EOI, SOS, DQT, DRI = 0xD0, 0xD8, 0xD9, 0xDA, 0xDB, 0xDD
APP0, APP1, APP2, APP9, APP10, APP13, APP14, APP15 = 0xE0, 0xE1, 0xE2, 0xE9, 0xEA, 0xED, 0xEE, 0xEF
TEM, COM = 0x01, 0xFE
FRAME_MARKERS = frozenset(range(0xC0, 0xD0)) - {DHT, 0xC8, 0xCC}
MOST_BODY_BYTES = 0xFFFF - 2

# Stuffed zeros, fill bytes and restart markers all belong to the data between two segments.
_MARKER = re.compile(rb"\xff[^\x00\xff\xd0-\xd7]")


class Segment(NamedTuple):
    """`data[start:end]` is the whole segment: 0xFF, the marker, the length and the body."""

    marker: int
    start: int
    end: int

    @property
    def body_start(self) -> int:
        return min(self.start + 4, self.end)

    def body(self, data: bytes) -> bytes:
        return data[self.body_start : self.end]

    def matches(self, data: bytes, marker: int, signature: bytes) -> bool:
        return self.marker == marker and data.startswith(signature, self.body_start, self.end)


def is_jpeg(data: bytes) -> bool:
    return data[:3] == b"\xff\xd8\xff"


def walk(data: bytes, start: int = 0) -> Iterator[Segment]:
    """The segments of the image at `start`, from SOI to EOI, or to the end of a file that has no EOI.

    What lies between two segments is skipped, as libjpeg skips it: a scan's data, fill bytes, junk.
    """
    if data[start : start + 2] != b"\xff\xd8":
        raise UnsupportedJpeg("is not a JPEG")
    yield Segment(SOI, start, start + 2)
    end = start + 2
    while found := _MARKER.search(data, end):
        start, end = found.span()
        marker = data[start + 1]
        if marker == SOI:
            raise UnsupportedJpeg(f"a second image starts at byte {start}, inside the first")
        if marker not in (EOI, TEM):
            length = int.from_bytes(data[end : end + 2], "big")
            end += length
            if length < 2 or end > len(data):
                raise UnsupportedJpeg(f"the segment at byte {start} is cut short")
        yield Segment(marker, start, end)
        if marker == EOI:
            return


def header_segments(data: bytes, start: int = 0) -> list[Segment]:
    """The segments from SOI to the first SOS, both included. No scan data is read."""
    found = []
    for segment in walk(data, start):
        found.append(segment)
        if segment.marker == SOS:
            return found
    raise UnsupportedJpeg("the JPEG holds no picture")


def find_segments(data: bytes, marker: int, signature: bytes = b"") -> list[Segment]:
    """The segments before the first scan that have this marker, and whose body starts with `signature`."""
    return [segment for segment in header_segments(data) if segment.matches(data, marker, signature)]


def image_end(data: bytes, start: int = 0) -> int:
    """Where the trailer begins: just after EOI, or at the end of a file that has none."""
    for segment in walk(data, start):
        if segment.marker == EOI:
            return segment.end
    return len(data)


def make_segment(marker: int, body: bytes) -> bytes:
    if len(body) > MOST_BODY_BYTES:
        raise UnsupportedJpeg(f"a JPEG segment holds {MOST_BODY_BYTES} bytes, not {len(body)}")
    return bytes((0xFF, marker)) + (len(body) + 2).to_bytes(2, "big") + body


def without_segments(data: bytes, unwanted: list[Segment]) -> bytes:
    kept, position = [], 0
    for segment in sorted(unwanted, key=lambda segment: segment.start):
        kept.append(data[position : segment.start])
        position = segment.end
    return b"".join([*kept, data[position:]])
