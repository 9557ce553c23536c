"""Uncompressed sensor data: each sample takes a fixed number of bits."""

from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ces_app.base.errors import DamagedPack
from ces_app.base.kernels import kernel
from ces_app.base.threads import parallel_map
from ces_app.format.entropy.byte_compression import compress, decompress
from ces_app.format.entropy.varint import Reader, unsigned
from ces_app.format.jpeg.layout import ceil_div
from ces_app.format.raw.layouts.layout import MOST_SIDE, Bytes, Codes, Span, check_arrays, check_spans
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

_BAND_ROWS = 128  # one thread's share at a time
_MOST_CHUNK_FIELDS = 32  # bytes


class Packing(NamedTuple):
    """How the rows of a tile become the bytes of a chunk."""

    columns: int  # samples in a row
    stride: int  # bytes in a row, padding included
    bits: int
    lowest_first: bool  # the order of bits, in a sample and in a byte
    group: int  # this many samples start on a byte of their own…
    group_bytes: int  # …this far from the start of the group before
    word: int = 1  # the bytes of each word of this size are then reversed
    page: int = 1  # each page of this size then starts at its byte `turn`, and wraps round
    turn: int = 0

    @property
    def used_bytes(self) -> int:
        """How far a row's samples reach."""
        groups, last = divmod(self.columns - 1, self.group)
        return groups * self.group_bytes + ceil_div((last + 1) * self.bits, 8)

    @property
    def whole_type(self) -> str | None:
        """Numpy's name for the samples, where they are plain bytes or pairs of bytes."""
        if self.bits % 8 or self.group < self.columns:
            return None
        return f"{'<' if self.lowest_first else '>'}u{self.bits // 8}"

    def chunk_bytes(self, rows: int) -> int:
        unit = max(self.word, self.page)
        return ceil_div(rows * self.stride, unit) * unit

    def spare_bits(self) -> tuple[NDArray[np.intp], Bytes]:
        """Which bytes of a row have bits that no sample sets, and those bits."""
        row = np.empty((1, self.stride), np.uint8)
        self.pack(np.full((1, self.columns), 0xFFFF, np.uint16), row)
        places = np.flatnonzero(row[0] != 0xFF)
        return places, ~row[0, places]

    def pack(self, samples: Codes, rows: Bytes) -> None:
        if self.whole_type:
            rows[:, : self.used_bytes].view(self.whole_type)[:] = samples
            rows[:, self.used_bytes :] = 0
        else:
            rows[:] = 0
            _pack(samples, rows, self.bits, self.lowest_first, self.group, self.group_bytes)


class Chunk(NamedTuple):
    start: int
    tile: Tile


@dataclass(frozen=True)
class Packed:
    picture: Picture
    packing: Packing
    chunks: tuple[Chunk, ...]  # in the order of the file
    spare: bytes = b""  # the bytes that samples do not fill; empty if their spare bits are all 0

    @property
    def shape(self) -> tuple[int, int]:
        return self.picture.rows, self.picture.columns

    def spans(self) -> list[Span]:
        return [(start, start + self.packing.chunk_bytes(tile.rows)) for start, tile in self.chunks]

    def grid(self) -> None:
        return None

    def spare_sizes(self) -> list[int]:
        """Each chunk's share of `spare`."""
        packing = self.packing
        filled = packing.stride - len(packing.spare_bits()[0])
        return [packing.chunk_bytes(tile.rows) - tile.rows * filled for _, tile in self.chunks]

    def spell(self, codes: Codes, file: Bytes) -> None:
        check_arrays(self, codes, file)
        packing = self.packing

        def pack(band: Chunk) -> None:
            rows = file[band.start : band.start + band.tile.rows * packing.stride]
            packing.pack(self.picture.cut(codes, band.tile), rows.reshape(-1, packing.stride))

        parallel_map(pack, [band for chunk in self.chunks for band in bands(chunk, packing.stride)])
        places, spare = packing.spare_bits()[0], np.frombuffer(self.spare, np.uint8)
        shares = accumulate(self.spare_sizes())
        taken = 0
        for (start, end), (_, tile), share_end in zip(self.spans(), self.chunks, shares, strict=True):
            rows, tail = np.split(file[start:end], [tile.rows * packing.stride])
            tail[:] = 0
            if self.spare:
                in_rows, tail[:] = np.split(spare[taken:share_end], [tile.rows * len(places)])
                rows.reshape(tile.rows, -1)[:, places] |= in_rows.reshape(tile.rows, len(places))
            taken = share_end
            reverse_words(file[start:end], packing.word)
            turn_pages(file[start:end], packing.page, packing.turn)

    def fields(self) -> bytes:
        records, end, previous = [], 0, NO_TILE
        for (start, tile), span in zip(self.chunks, self.spans(), strict=True):
            records.append(unsigned(start - end) + write_tile(tile, previous))
            end, previous = span[1], tile
        head = write_picture(self.picture) + unsigned(*self.packing, len(self.chunks))
        return head + compress(b"".join(records)) + compress(self.spare)


def bands(chunk: Chunk, stride: int) -> list[Chunk]:
    start, tile = chunk
    return [
        Chunk(start + row * stride, tile._replace(top=tile.top + row, rows=min(_BAND_ROWS, tile.rows - row)))
        for row in range(0, tile.rows, _BAND_ROWS)
    ]


def reverse_words(chunk: Bytes, word: int) -> None:
    if word > 1:
        chunk.view(f"u{word}").byteswap(inplace=True)


def turn_pages(chunk: Bytes, page: int, turn: int) -> None:
    if turn:
        pages = chunk.reshape(-1, page)
        pages[:] = np.roll(pages, -turn, axis=1)


def _read_packing(reader: Reader, size: int) -> Packing:
    columns, stride = reader.unsigned(MOST_SIDE, 1), reader.unsigned(min(size, 4 * MOST_SIDE), 1)
    bits, lowest_first = reader.unsigned(16, 1), bool(reader.unsigned(1))
    group = reader.unsigned(MOST_SIDE, 1)
    group_bytes = reader.unsigned(4 * MOST_SIDE, ceil_div(group * bits, 8))
    word, page = reader.unsigned(4, 1), reader.unsigned(size, 1)
    turn = reader.unsigned(page - 1)
    packing = Packing(columns, stride, bits, lowest_first, group, group_bytes, word, page, turn)
    if packing.used_bytes > stride or word == 3 or (word > 1 and page > 1):
        raise DamagedPack("a photo's sensor data has an impossible packing")
    return packing


def read_packed(reader: Reader, size: int) -> Packed:
    picture, packing = read_picture(reader, size), _read_packing(reader, size)
    count = reader.unsigned(min(size, MOST_TILES), 1)
    records = Reader(decompress(reader, count * _MOST_CHUNK_FIELDS))
    chunks, end, tile = [], 0, NO_TILE
    for _ in range(count):
        start, tile = end + records.unsigned(size), read_tile(records, tile)
        if tile.columns != packing.columns:
            raise DamagedPack(f"a tile of sensor data is {tile.columns} wide, not {packing.columns}")
        chunks.append(Chunk(start, tile))
        end = start + packing.chunk_bytes(tile.rows)
    layout = Packed(picture, packing, tuple(chunks))
    check_spans(layout.spans(), size)
    expected = sum(layout.spare_sizes())
    spare = decompress(reader, expected)
    if len(spare) not in (0, expected):
        raise DamagedPack(f"a photo's sensor data has {len(spare)} spare bytes, not {expected}")
    return Packed(picture, packing, layout.chunks, spare)


@kernel
def _pack(samples: Codes, rows: Bytes, bits: int, lowest_first: bool, group: int, group_bytes: int) -> None:
    mask = (1 << bits) - 1
    for y in range(len(samples)):
        line, row = samples[y], rows[y]
        for first in range(0, len(line), group):
            at, waiting, count = first // group * group_bytes, 0, 0
            for x in range(first, min(first + group, len(line))):
                value = line[np.uint64(x)] & mask
                waiting = waiting | (value << count) if lowest_first else (waiting << bits) | value
                count += bits
                while count >= 8:
                    count -= 8
                    row[np.uint64(at)] = waiting if lowest_first else waiting >> count
                    waiting = waiting >> 8 if lowest_first else waiting
                    at += 1
            if count:
                row[at] = waiting if lowest_first else waiting << (8 - count)
