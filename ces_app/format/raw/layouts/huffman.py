"""Sensor data in streams of Huffman-coded differences: lossless JPEG, Nikon and Pentax."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ces_app.base.errors import DamagedPack
from ces_app.base.threads import parallel_map
from ces_app.format.entropy.byte_compression import compress, decompress
from ces_app.format.entropy.varint import Reader, sized, unsigned
from ces_app.format.raw.layouts.differences import LONGEST_EXCEPTION, Scan, write_differences, writing_table
from ces_app.format.raw.layouts.layout import (
    MOST_CHANNELS,
    MOST_SIDE,
    Bytes,
    Codes,
    Span,
    check_arrays,
    check_spans,
)
from ces_app.format.raw.layouts.tiles import (
    MOST_TILES,
    NO_TILE,
    Picture,
    Tile,
    read_picture,
    read_tile,
    write_picture,
    write_tile,
)

MOST_SLICES = 16
MOST_EXCEPTIONS = 1 << 20  # in all streams together
_MOST_RECORD_BYTES = 1 << 26


class Coding(NamedTuple):
    """All that a camera's headers say of one stream."""

    tiles: tuple[Tile, ...]  # their samples follow each other
    cells: bool  # a tile is read in cells of 2×2 samples, not row by row
    scan: Scan
    starts: tuple[int, ...]  # the predictions of the first samples of the first `scan.lag` lines
    text: bytes  # holds the Huffman tables; in a JPEG, it is the header
    head: int  # this much of the text stands in the file, before the coded bytes
    tables: tuple[int, ...]  # the place in the text of each component's table; twice if the scan is split

    @property
    def samples(self) -> int:
        return sum(tile.rows * tile.columns for tile in self.tiles)


class Stream(NamedTuple):
    start: int
    size: int  # of the coded bytes
    coding: Coding
    exceptions: tuple[tuple[int, int, int], ...]  # a sample's number, and the count and value of its bits

    @property
    def end(self) -> int:
        return self.start + self.coding.head + self.size


@dataclass(frozen=True)
class Huffman:
    picture: Picture
    streams: tuple[Stream, ...]  # in the order of the file

    @property
    def shape(self) -> tuple[int, int]:
        return self.picture.rows, self.picture.columns

    def spans(self) -> list[Span]:
        return [(stream.start, stream.end) for stream in self.streams]

    def grid(self) -> None:
        return None

    def spell(self, codes: Codes, file: Bytes) -> None:
        check_arrays(self, codes, file)
        parallel_map(lambda stream: self._spell(stream, codes, file[stream.start : stream.end]), self.streams)

    def _spell(self, stream: Stream, codes: Codes, out: Bytes) -> None:
        coding = stream.coding
        out[: coding.head] = np.frombuffer(coding.text, np.uint8, coding.head)
        written = write_differences(
            self._lines(coding, codes),
            coding.scan,
            np.array(coding.starts, np.int64),
            np.array([writing_table(coding.text, start) for start in coding.tables], np.int64),
            np.array(stream.exceptions, np.int64).reshape(-1, 3),
            out[coding.head :],
        )
        if written < stream.size:
            raise DamagedPack(f"a photo's sensor codes make {written} bytes, not {stream.size}")

    def _lines(self, coding: Coding, codes: Codes) -> Codes:
        if len(coding.tiles) == 1 and not coding.cells:  # often needs no copy
            return self.picture.cut(codes, coding.tiles[0]).reshape(-1, coding.scan.width)
        sequence = np.empty(coding.samples, np.uint16)
        for tile, part in zip(coding.tiles, tile_views(sequence, coding), strict=True):
            part[:] = self.picture.cut(codes, tile).reshape(part.shape)
        return sequence.reshape(-1, coding.scan.width)

    def fields(self) -> bytes:
        records, end, previous = [], 0, NO_TILE
        for stream in self.streams:
            coding = stream.coding
            records.append(unsigned(stream.start - end, stream.size, coding.cells, len(coding.tiles)))
            for tile in coding.tiles:
                records.append(write_tile(tile, previous))
                previous = tile
            records += [unsigned(*coding.scan, *coding.starts), sized(coding.text)]
            records.append(unsigned(coding.head, *coding.tables, len(stream.exceptions)))
            following = 0
            for number, count, bits in stream.exceptions:
                records.append(unsigned(number - following, count, bits))
                following = number + 1
            end = stream.end
        return write_picture(self.picture) + unsigned(len(self.streams)) + compress(b"".join(records))


def tile_views(sequence: Codes, coding: Coding) -> list[Codes]:
    """Each tile's part of a stream's samples, as a view whose order is the tile's, row by row."""
    views: list[Codes] = []
    at = 0
    for tile in coding.tiles:
        part = sequence[at : at + tile.rows * tile.columns]
        at += len(part)
        if coding.cells:
            views.append(part.reshape(tile.rows // 2, tile.columns // 2, 2, 2).transpose(0, 2, 1, 3))
        else:
            views.append(part.reshape(tile.rows, tile.columns))
    return views


def _read_coding(reader: Reader, previous: Tile) -> Coding:
    cells, tiles = bool(reader.unsigned(1)), [previous]
    for _ in range(reader.unsigned(MOST_SLICES, 1)):
        tiles.append(read_tile(reader, tiles[-1]))
    width, components = reader.unsigned(MOST_SIDE, 1), reader.unsigned(MOST_CHANNELS, 1)
    predictor, lag, stuffed = reader.unsigned(7, 1), reader.unsigned(2, 1), reader.unsigned(1)
    restart, split = reader.unsigned(MOST_SIDE), reader.unsigned(MOST_SIDE)
    starts = tuple(reader.unsigned(0xFFFF) for _ in range(lag * components))
    text = reader.sized()
    head = reader.unsigned(len(text))
    tables = tuple(reader.unsigned(len(text)) for _ in range(components * (2 if split else 1)))
    scan = Scan(width, components, predictor, lag, stuffed, restart, split)
    coding = Coding(tuple(tiles[1:]), cells, scan, starts, text, head, tables)
    if coding.samples % width or (cells and any((tile.rows | tile.columns) & 1 for tile in coding.tiles)):
        raise DamagedPack("the tiles of a photo's sensor data do not make whole lines or cells")
    return coding


def _read_exceptions(reader: Reader, samples: int, most: int) -> tuple[tuple[int, int, int], ...]:
    exceptions, following = [], 0
    for _ in range(reader.unsigned(most)):
        number = following + reader.unsigned(samples - 1 - following)
        count = reader.unsigned(LONGEST_EXCEPTION, 1)
        exceptions.append((number, count, reader.unsigned((1 << count) - 1)))
        following = number + 1
    return tuple(exceptions)


def read_huffman(reader: Reader, size: int) -> Huffman:
    picture, count = read_picture(reader, size), reader.unsigned(min(size, MOST_TILES), 1)
    records = Reader(decompress(reader, min(64 * size + 4096, _MOST_RECORD_BYTES)))
    streams, end, tile, allowed = [], 0, NO_TILE, MOST_EXCEPTIONS
    for _ in range(count):
        start, coded = end + records.unsigned(size), records.unsigned(size, 1)
        coding = _read_coding(records, tile)
        if coding.samples > 8 * coded + 16:  # a bit each, less the last bytes, which may be left out
            raise DamagedPack(f"{coded} bytes cannot hold {coding.samples} sensor codes")
        streams.append(Stream(start, coded, coding, _read_exceptions(records, coding.samples, allowed)))
        end, tile, allowed = streams[-1].end, coding.tiles[-1], allowed - len(streams[-1].exceptions)
    layout = Huffman(picture, tuple(streams))
    check_spans(layout.spans(), size)
    return layout
