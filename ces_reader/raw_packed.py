"""Samples of a fixed number of bits (raw-layouts.md, Packed)."""

from .fields import Fields, ceil_div
from .raw_tiles import Rows, Tile, Tiles


class Packed:
    grid = None

    def __init__(self, fields: Fields, rows: int, columns: int) -> None:
        self.rows, self.columns, self.tiles = rows, columns, Tiles(fields)
        self.width, self.stride, self.bits, self.lowest_first = (fields.uint() for _ in range(4))
        self.group, self.group_bytes, self.word, self.page, self.turn = (fields.uint() for _ in range(5))
        count, records = fields.uint(), Fields(fields.general())
        self.spare = fields.general()
        self.spans: list[tuple[int, int]] = []
        self.chunks: list[Tile] = []
        end, unit = 0, self.word * self.page
        for _ in range(count):
            start, tile = end + records.uint(), self.tiles.read(records)
            end = start + ceil_div(tile[2] * self.stride, unit) * unit
            self.spans.append((start, end))
            self.chunks.append(tile)

    def row(self, samples: list[int]) -> bytes:
        number = 0
        for j, sample in enumerate(samples):
            position = 8 * (j // self.group) * self.group_bytes + j % self.group * self.bits
            number |= sample << (position if self.lowest_first else 8 * self.stride - position - self.bits)
        return number.to_bytes(self.stride, "little" if self.lowest_first else "big")

    def spell(self, codes: Rows, file: bytearray) -> None:
        used, spare = self.row([(1 << self.bits) - 1] * self.width), iter(self.spare)
        for (start, end), tile in zip(self.spans, self.chunks, strict=True):
            rows = b"".join(map(self.row, self.tiles.samples(codes, tile)))
            chunk = bytearray(rows.ljust(end - start, b"\0"))
            for at in range(len(chunk) if self.spare else 0):
                if at >= len(rows) or used[at % self.stride] != 255:
                    chunk[at] |= next(spare)
            words = b"".join(chunk[at : at + self.word][::-1] for at in range(0, len(chunk), self.word))
            pages = (words[at : at + self.page] for at in range(0, len(words), self.page))
            file[start:end] = b"".join(page[self.turn :] + page[: self.turn] for page in pages)
