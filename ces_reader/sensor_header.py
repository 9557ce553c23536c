"""The fields before a picture's streams, and the guide that they give (raw.md, Sensor data and The guide)."""

from dataclasses import dataclass
from functools import cache, partial
from itertools import accumulate

from .arrays import Plane
from .fields import Fields, Unreadable, ceil_div, clamp
from .guide import move, read_mesh, toned
from .matrices import PackedMatrix
from .samples import set_bits

Tap = tuple[int, int]  # down, across


@dataclass
class Cell:
    floor: int
    ceiling: int
    filters: PackedMatrix  # [tap][filter]
    same: list[Tap]
    near: list[Tap]


class Header:
    def __init__(self, fields: Fields, rows: int, columns: int, neighbour: Plane | None) -> None:
        self.rows, self.columns = rows, columns
        self.height, self.width = fields.uint(), fields.uint()
        self.pattern = [fields.uint() for _ in range(self.height * self.width)]
        colours = range(max(self.pattern) + 1)
        self.levels = [set_bits(fields.general()) if fields.uint() else None for _ in colours]
        self.fine_bits = 0
        self.guide: Plane = []
        if fields.uint():
            if neighbour is None or (len(neighbour), len(neighbour[0])) != (rows, columns):
                raise Unreadable("a RAW picture is guided by one that its neighbour lacks")
            self.fine_bits = fields.uint()
            self.guide = self.read_guide(fields, neighbour)
        limits = [(fields.uint(), fields.uint()) for _ in colours]
        self.own_taps, self.guide_taps = (
            [(fields.sint(), fields.sint()) for _ in range(fields.uint())] for _ in range(2)
        )
        self.units = [4 * fields.uint(), 4 * fields.uint()]
        self.interval, self.rate, self.stripes = fields.uint(), fields.uint(), fields.uint()
        self.cells = [self.read_cell(fields, k, *limits[colour]) for k, colour in enumerate(self.pattern)]
        self.strip = self.width * ceil_div(max(12, ceil_div(columns, 16)), self.width)

    def cell_number(self, y: int, x: int) -> int:
        return y % self.height * self.width + x % self.width

    def colour(self, y: int, x: int) -> int:
        return self.pattern[self.cell_number(y, x)]

    def code(self, y: int, x: int, value: int) -> int:
        levels = self.levels[self.colour(y, x)]
        return value if levels is None else levels[value] if value < len(levels) else 0

    def read_cell(self, fields: Fields, k: int, floor: int, ceiling: int) -> Cell:
        weights = [fields.sints(4) for _ in range(len(self.own_taps) + len(self.guide_taps) + 1)]
        (y, x), filler = divmod(k, self.width), [(0, -self.width)] * 6
        same = [tap for tap in self.own_taps if self.colour(y + tap[0], x + tap[1]) == self.pattern[k]][:6]
        same = (same + filler)[:6]
        near = [tap for tap in self.own_taps if tap not in same]
        return Cell(floor, ceiling, PackedMatrix(weights), same, (near + filler)[:4])

    def read_guide(self, fields: Fields, neighbour: Plane) -> Plane:
        tones = []
        for _ in self.levels:
            source, target = (list(accumulate(fields.sints(17))) for _ in range(2))
            tones.append(cache(partial(toned, source=source, target=target)))
        mesh = read_mesh(fields, self.rows, self.columns)
        plane = [
            [tones[self.colour(y, x)](code) for x, code in enumerate(row)] for y, row in enumerate(neighbour)
        ]

        def line(y: int, x: int, u: int) -> int:
            if not 0 <= y < self.rows:
                return 0
            taps = cubic_taps(u, self.width)
            return (128 + sum(w * plane[y][x + i] for i, w in taps if 0 <= x + i < self.columns)) >> 8

        def sample(y: int, x: int, u: int, v: int) -> int:
            total = sum(w * line(y + i, x, u) for i, w in cubic_taps(v, self.height))
            return clamp((128 + total) >> 8, 0, 65535)

        guide: Plane = [[] for _ in range(self.rows)]
        for y, row in enumerate(guide):
            for left in range(0, self.columns, 16):
                u, v = (move(nodes, y, left) for nodes in mesh)
                row += [sample(y, x, u, v) for x in range(left, min(left + 16, self.columns))]
        return guide


@cache
def cubic_taps(moved: int, period: int) -> list[tuple[int, int]]:
    """The four offsets, each with its weight."""
    whole, f = divmod(moved, 32)
    w0 = (-(f**3) + 64 * f**2 - 1024 * f + 128) >> 8
    w2 = (-3 * f**3 + 128 * f**2 + 1024 * f + 128) >> 8
    w3 = (f**3 - 32 * f**2 + 128) >> 8
    return [(i * period, w) for i, w in enumerate((w0, 256 - w0 - w2 - w3, w2, w3), whole - 1)]
