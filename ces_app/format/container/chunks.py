"""Byte strings carried inside a JPEG, as checksummed chunks in APP9 segments. Nothing heavy is imported.

    FF E9, length | "CES\\0" | kind | number | index: 3 | count: 3 | size: 2 | data | CRC-32: 4

A *stream* is named by a letter and a number, and is cut into `count` chunks. A reader must understand
every capital kind, and skips small ones that it does not know. docs/development/format/container.md has the
rest.
"""

import zlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from ces_app.base.errors import DamagedPack, NewerVersion, UnsupportedJpeg
from ces_app.base.files import Bytes
from ces_app.format.jpeg import segments
from ces_app.format.jpeg.segments import APP9, FRAME_MARKERS, Segment

SIGNATURE = b"CES\0"
SEGMENT_HEADER_BYTES, HEADER_BYTES, CHECKSUM_BYTES = 4, 14, 4
OVERHEAD = SEGMENT_HEADER_BYTES + HEADER_BYTES + CHECKSUM_BYTES
MOST_DATA_BYTES = segments.MOST_BODY_BYTES - HEADER_BYTES - CHECKSUM_BYTES


class Chunk(NamedTuple):
    kind: str
    number: int
    place: int
    total: int
    data: memoryview
    start: int  # of its signature, in the bytes that were searched


def stream_segments(kind: str, data: Bytes, number: int = 0) -> list[Bytes]:
    """Pieces that, joined, are the stream's APP9 segments. The data is not copied."""
    view = memoryview(data)
    starts = range(0, max(len(view), 1), MOST_DATA_BYTES)
    pieces: list[Bytes] = []
    for index, start in enumerate(starts):
        part = view[start : start + MOST_DATA_BYTES]
        header = SIGNATURE + kind.encode("ascii") + bytes([number])
        header += index.to_bytes(3) + len(starts).to_bytes(3) + len(part).to_bytes(2)
        opening = bytes((0xFF, APP9)) + (len(part) + OVERHEAD - 2).to_bytes(2)
        pieces += [opening + header, part, zlib.crc32(part, zlib.crc32(header)).to_bytes(CHECKSUM_BYTES)]
    return pieces


def with_chunks(jpeg: bytes, streams: Mapping[str, bytes]) -> bytes:
    """Put streams, by kind, after the frame header, in place of any chunks that are there.

    This moves what follows, so write an MPF index afterwards.
    """
    jpeg = segments.without_segments(jpeg, segments.find_segments(jpeg, APP9, SIGNATURE))
    at = frame_header(jpeg).end
    pieces = [piece for kind, data in streams.items() for piece in stream_segments(kind, data)]
    return b"".join([jpeg[:at], *pieces, jpeg[at:]])


def frame_header(jpeg: bytes) -> Segment:
    for segment in segments.header_segments(jpeg):
        if segment.marker in FRAME_MARKERS:
            return segment
    raise UnsupportedJpeg("the JPEG has no frame header")


def search(data: bytes) -> Iterator[Chunk]:
    """Every sound chunk, found by its signature alone, so that broken segments around it do not matter."""
    view, start = memoryview(data), 0
    budget = 4 * len(data)  # a file made of false signatures must not take quadratic time
    while budget >= 0 and (start := data.find(SIGNATURE, start)) >= 0:
        header = data[start : start + HEADER_BYTES]
        end = start + HEADER_BYTES + int.from_bytes(header[12:])
        if data[end : end + CHECKSUM_BYTES] == zlib.crc32(view[start:end]).to_bytes(CHECKSUM_BYTES):
            index, total = int.from_bytes(header[6:9]), int.from_bytes(header[9:12])
            if index < total:
                yield Chunk(chr(header[4]), header[5], index, total, view[start + HEADER_BYTES : end], start)
            start = end + CHECKSUM_BYTES
        else:
            budget -= end - start
            start += len(SIGNATURE)


@dataclass(frozen=True)
class Chunks:
    """The sound chunks of a file, by kind and number, then by index."""

    streams: dict[tuple[str, int], dict[int, Chunk]]

    @property
    def kinds(self) -> set[str]:
        return {kind for kind, _ in self.streams}

    def is_whole(self, kind: str, number: int = 0) -> bool:
        parts = self.streams.get((kind, number), {})
        return {part.total for part in parts.values()} == {len(parts)}

    def get(self, kind: str, number: int = 0) -> bytes | None:
        """The stream, or None if any of it is missing or damaged."""
        if not self.is_whole(kind, number):
            return None
        parts = self.streams[kind, number]
        return b"".join(parts[index].data for index in range(len(parts)))

    def require(self, kind: str, number: int = 0) -> bytes:
        data = self.get(kind, number)
        if data is None:
            raise DamagedPack("some of its hidden data is missing or fails its checksum")
        return data

    def check_known(self, known: Collection[str]) -> None:
        for kind in sorted(self.kinds):
            if "A" <= kind <= "Z" and kind not in known:
                raise NewerVersion(f"it holds data of kind {kind}")


def read_chunks(data: bytes) -> Chunks:
    """Never fails: a file that is not a JPEG, or has no chunks, gives no streams."""
    found = list(search(data))
    starts = {chunk.start for chunk in found}
    carriers = _app9_segments(data)
    if any(segment.body_start not in starts for segment in carriers):  # a tool may have cut them anew
        found += search(b"".join(segment.body(data) for segment in carriers))
    streams: dict[tuple[str, int], dict[int, Chunk]] = {}
    for chunk in found:
        streams.setdefault((chunk.kind, chunk.number), {}).setdefault(chunk.place, chunk)
    return Chunks(streams)


def readable_header(data: bytes) -> list[Segment]:
    """The segments up to the first scan, or as far as a damaged or shortened file lets them be followed."""
    found = []
    with suppress(UnsupportedJpeg):
        for segment in segments.walk(data):
            found.append(segment)
            if segment.marker == segments.SOS:
                break
    return found


def _app9_segments(data: bytes) -> list[Segment]:
    return [segment for segment in readable_header(data) if segment.marker == APP9]
