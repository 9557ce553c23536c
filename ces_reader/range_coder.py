"""Bits and adaptive symbols (model.md, Range coder)."""

from bisect import bisect_right
from dataclasses import dataclass

TOTAL = 65520 << 14


@dataclass
class Table:
    bounds: list[int]
    speed: int
    uses: int = 0


def even_table(n: int) -> Table:
    return Table([TOTAL // n * min(i + 1, n) for i in range(16)], 4)


class RangeDecoder:
    def __init__(self, stream: bytes) -> None:
        self.stream, self.at = stream, 0
        self.range, self.code = 1 << 56, self.next_bytes(7)

    def next_bytes(self, count: int) -> int:
        self.at += count
        return int.from_bytes(self.stream[self.at - count : self.at].ljust(count, b"\0"))

    def take(self, unit: int, start: int, size: int) -> None:
        self.code -= unit * start
        self.range = unit * size
        if self.range < (1 << 32):
            self.range <<= 24
            self.code = (self.code << 24) + self.next_bytes(3)

    def bits(self, n: int) -> int:
        unit = self.range >> n
        value = min(self.code // unit, (1 << n) - 1)
        self.take(unit, value, 1)
        return value

    def symbol(self, table: Table) -> int:
        starts = [0] + [(bound >> 14) + s for s, bound in enumerate(table.bounds, 1)]
        unit = self.range >> 16
        s = bisect_right(starts, self.code // unit, hi=16) - 1
        self.take(unit, starts[s], starts[s + 1] - starts[s])
        table.bounds = [b + (((i >= s) * TOTAL - b) >> table.speed) for i, b in enumerate(table.bounds)]
        if table.speed < 10:
            table.uses += 1
            table.speed += table.uses >= (1 << table.speed)
        return s
