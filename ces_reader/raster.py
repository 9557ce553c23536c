"""Where a file keeps its samples (samples.md, Raster)."""

from itertools import accumulate, product

from .arrays import Plane
from .fields import Fields, ceil_div

UNSET = -1  # a place that a mosaic of odd size leaves empty


class Raster:
    def __init__(self, fields: Fields) -> None:
        width, height, chunk_width, chunk_height, channels, self.bits, flags = (
            fields.uint() for _ in range(7)
        )
        self.little_endian, self.mosaic = self.bits == 16 and not flags & 1, bool(flags & 4)
        self.count = 4 if self.mosaic else channels
        self.rows, self.columns = (ceil_div(side, 1 + self.mosaic) for side in (height, width))
        sets = [[c] for c in range(channels)] if flags & 2 else [list(range(channels))]
        chunks = list(product(sets, range(0, height, chunk_height), range(0, width, chunk_width)))
        offsets = accumulate(accumulate(fields.sints(len(chunks))))
        self.lines = []  # each row of each chunk: its offset, its size, and its samples' places
        for offset, (held, top, left) in zip(offsets, chunks, strict=True):
            size = ceil_div(chunk_width * len(held) * self.bits, 8)
            for y in range(top, min(top + chunk_height, height)):
                places = [self.place(c, y, x) for x in range(left, left + chunk_width) for c in held]
                self.lines.append((offset + (y - top) * size, size, places))
        self.lines.sort()

    def place(self, channel: int, y: int, x: int) -> tuple[int, int, int]:
        return (2 * (y % 2) + x % 2, y // 2, x // 2) if self.mosaic else (channel, y, x)

    def ordered(self, line: bytes) -> bytes:
        return bytes(line[i ^ 1] for i in range(len(line))) if self.little_endian else line

    def split(self, data: bytes) -> tuple[list[Plane], bytes]:
        """The planes, and the other bytes."""
        planes = [[[UNSET] * self.columns for _ in range(self.rows)] for _ in range(self.count)]
        other, at = b"", 0
        for offset, size, places in self.lines:
            other, at = other + data[at:offset], offset + size
            bits = "".join(f"{byte:08b}" for byte in self.ordered(data[offset:at]))
            for i, (index, y, x) in enumerate(places):
                planes[index][y][x] = int(bits[i * self.bits : (i + 1) * self.bits], 2)
        for plane in planes:
            if plane[-1][0] == UNSET:
                plane[-1] = plane[-2]
            for row in plane:
                row[-1] = row[-2] if row[-1] == UNSET else row[-1]
        return planes, other + data[at:]

    def join(self, planes: list[Plane], other: bytes) -> bytes:
        file, at = bytearray(), 0
        for offset, size, places in self.lines:
            start, at = at, at + offset - len(file)
            bits = "".join(f"{planes[plane][y][x]:0{self.bits}b}" for plane, y, x in places)
            file += other[start:at] + self.ordered(int(bits.ljust(8 * size, "0"), 2).to_bytes(size))
        return bytes(file + other[at:])
