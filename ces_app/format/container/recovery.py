"""The recovery record. It guards the *body* of a pack: all from the frame header to the picture's end.

    frame header | locator | manifest | parity | payloads | manifest | locator | tables, scans, EOI
                  <------------------------ our chunks ------------------------>

The body is one piece, which a tag editor may move but does not change. Parity lies inside it, so a run
of damage that reaches the parity is mended like any other. The two locators say where the body lies;
they are more than a run apart, so one of them survives.
"""

import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ces_app.base.files import Bytes
from ces_app.format.container import parity
from ces_app.format.container.chunks import (
    CHECKSUM_BYTES,
    OVERHEAD,
    SEGMENT_HEADER_BYTES,
    Chunks,
    stream_segments,
)
from ces_app.format.container.streams import LOCATOR, PARITY

_FIELDS = struct.Struct(">IQQII")


@dataclass(frozen=True)
class Record:
    """What a locator says. `start` is where the body begins in the file that it was found in."""

    parity_at: int  # the parity's segment, from the start of the body
    chunks_size: int
    scans_size: int
    scans_checksum: int
    checksum: int  # of the body, with zeros for both locators and for the parity chunk's own checksum
    frame_header: bytes
    start: int = 0

    @property
    def chunks_start(self) -> int:
        return self.start + len(self.frame_header)

    @property
    def scans_start(self) -> int:
        return self.chunks_start + self.chunks_size

    @property
    def end(self) -> int:
        return self.scans_start + self.scans_size

    @property
    def locator_size(self) -> int:
        return OVERHEAD + _FIELDS.size + len(self.frame_header)

    def sound_scans(self, data: bytes) -> bytes | None:
        scans = data[self.scans_start : self.end]
        return scans if zlib.crc32(scans) == self.scans_checksum else None

    def mended(self, damaged: Bytes) -> bytearray | None:
        """The body as it was written, if no more than one run of it is wrong or cut off."""
        missing = self.end - self.start - len(damaged)
        if not 0 <= missing <= parity.LONGEST_RUN:
            return None
        body = bytearray(damaged)
        body += bytes(missing)
        for start, size in self._blanks():
            body[start : start + size] = bytes(size)
        return self._sealed(body) if parity.mend(body, self.checksum) else None

    def _blanks(self) -> list[tuple[int, int]]:
        """The locators and the parity chunk's checksum, which cannot be known before the parity is."""
        first = len(self.frame_header)
        return [
            (first, self.locator_size),
            (first + self.chunks_size - self.locator_size, self.locator_size),
            (self.parity_at + OVERHEAD + parity.STRIPE - CHECKSUM_BYTES, CHECKSUM_BYTES),
        ]

    def _sealed(self, body: bytearray) -> bytearray:
        fields = self.parity_at, self.chunks_size, self.scans_size, self.scans_checksum, self.checksum
        locator = _FIELDS.pack(*fields) + self.frame_header
        *locators, (checksum_at, _) = self._blanks()
        for number, (start, size) in enumerate(locators):
            body[start : start + size] = b"".join(stream_segments(LOCATOR, locator, number))
        checksum = zlib.crc32(body[self.parity_at + SEGMENT_HEADER_BYTES : checksum_at])
        body[checksum_at : checksum_at + CHECKSUM_BYTES] = checksum.to_bytes(CHECKSUM_BYTES)
        return body


def guarded_body(
    frame_header: bytes, before: Sequence[Bytes], after: Sequence[Bytes], scans: bytes
) -> bytearray:
    """`before` and `after` are the segments on either side of the parity."""
    record = Record(0, 0, len(scans), zlib.crc32(scans), 0, frame_header)
    locator = bytes(record.locator_size)
    opening, stripe, _ = stream_segments(PARITY, bytes(parity.STRIPE))
    leading = [frame_header, locator, *before]
    body = bytearray().join([*leading, opening, stripe, bytes(CHECKSUM_BYTES), *after, locator, scans])
    parity_at = sum(map(len, leading))
    parity.add_parity(body, parity_at + len(opening))
    chunks_size = len(body) - len(frame_header) - len(scans)
    record = replace(record, parity_at=parity_at, chunks_size=chunks_size, checksum=zlib.crc32(body))
    return record._sealed(body)


def find_record(chunks: Chunks) -> Record | None:
    for number in (0, 1):
        chunk = chunks.streams.get((LOCATOR, number), {}).get(0)
        if chunk is None or len(chunk.data) < _FIELDS.size:
            continue
        parity_at, chunks_size, scans_size, scans_checksum, checksum = _FIELDS.unpack_from(chunk.data)
        frame_header = bytes(chunk.data[_FIELDS.size :])
        record = Record(parity_at, chunks_size, scans_size, scans_checksum, checksum, frame_header)
        (first, _), (second, _), (parity_end, _) = record._blanks()
        start = chunk.start - SEGMENT_HEADER_BYTES - (first, second)[number]
        if start >= 0 and first + record.locator_size <= parity_at and parity_end + CHECKSUM_BYTES <= second:
            return replace(record, start=start)
    return None
