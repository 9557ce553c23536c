"""A stripe of sensor data, sample by sample (raw.md, from Order to Learning)."""

from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from . import network
from .arrays import Matrix
from .dct import dot
from .fields import clamp, w32
from .models import Layer, initial_models
from .range_coder import TOTAL, RangeDecoder, Table
from .sensor_header import Cell, Header, Tap
from .stripes import decode_offset

Lesson = tuple[Matrix, list[int]]  # what the network saw, and the slopes of its outputs


class Trail(NamedTuple):
    """What a sample leaves for later ones."""

    value: int = 0
    error: int = 0
    fast: int = 0
    slow: int = 0
    rival: int = 0


def lg(n: int) -> int:
    b = n.bit_length() - 1
    return 32 * b + ((32 * n) >> b) - 32


@cache
def size(n: int) -> int:
    return lg(abs(n) + 4)


def initial_layers(units: list[int], cells: int) -> list[Layer]:
    seed, layers = 1, []
    for depth, (inputs, count) in enumerate(pairwise([32, *units, 20])):
        fine = [[0] * inputs for _ in range(count)]
        for unit in fine if depth < 2 else []:
            for index in range(inputs):
                seed = seed * 48271 % (2**31 - 1)
                unit[index] = 4096 * (seed % 3072 - 1536)
        layers.append(Layer(fine, [[1024] * inputs] * count, [[0] * count] * cells))
    return layers


class Stripe:
    def __init__(self, header: Header, stream: bytes, top: int) -> None:
        self.header, self.coder, self.top = header, RangeDecoder(stream), top
        self.tables = [replace(table) for table in initial_models(0)[0].values]
        self.flags = [Table([0] * 6 + [TOTAL // 2] + [TOTAL] * 9, 2) for _ in range(256)]
        self.layers = initial_layers(header.units, len(header.cells))
        self.batch: list[network.Pass] = []
        self.countdown = self.lessons = 0
        self.reach = -min(down for down, _ in header.own_taps)
        self.rows: dict[int, list[Trail]] = {}
        self.blank = [Trail()] * (16 * header.strip)

    def trails(self, y: int, x: int, taps: list[Tap]) -> list[Trail]:
        header, rows, found = self.header, self.rows, []
        left, end = x - x % header.strip, 16 * header.strip
        for down, across in taps:
            c = x + across
            row = rows.get(y - header.height if down == 0 and c < left else y + down, self.blank)
            found.append(row[c if 0 <= c < end else c % header.width + (end - header.width) * (c > 0)])
        return found

    def guides(self, y: int, x: int, taps: list[Tap]) -> list[int]:
        guide, rows, columns = self.header.guide, len(self.header.guide), self.header.columns
        return [guide[y + i][x + j] if 0 <= y + i < rows and 0 <= x + j < columns else 0 for i, j in taps]

    def decode_row(self, y: int, grid: list[int]) -> list[int]:
        header, plain = self.header, y - self.top < self.reach
        self.rows.pop(y - 7, None)
        row = self.rows[y] = list(self.blank)
        for s in range(header.strip):
            self.countdown -= 1
            k, group = header.cell_number(y, s), []
            learns = self.countdown <= 0 and not plain
            for x in range(s, len(row), header.strip):
                row[x], lesson = self.decode_sample(y, x, k, plain, grid[x] if x < len(grid) else 0, learns)
                if lesson:
                    group.append(lesson)
            if learns:
                self.learn(k, group)
        return [trail.value for trail in row[: header.columns]]

    def learn(self, k: int, group: list[Lesson]) -> None:
        """Absent and clipped samples are left out of the group: their slopes are all 0."""
        self.lessons += 1
        self.countdown = self.header.interval if self.lessons > 4096 else 1
        self.batch.append((k, group))
        if len(self.batch) == 32:
            rate = self.header.rate
            network.learn(self.layers, self.batch, rate + 12 * rate * 4096 // (4096 + self.lessons))
            self.batch = []

    def filters(self, y: int, x: int, cell: Cell, plain: bool) -> list[int]:
        header = self.header
        if plain:
            return [16 * self.trails(y, x, [(0, -header.width)])[0].value] * 4
        own = [trail.value for trail in self.trails(y, x, header.own_taps)]
        sums = cell.filters.weighted_sum([*own, *self.guides(y, x, header.guide_taps), 1024])
        return [clamp(total >> 10, 0, 1048560) for total in sums]

    def decode_sample(
        self, y: int, x: int, k: int, plain: bool, grid: int, learns: bool
    ) -> tuple[Trail, Lesson | None]:
        """`grid` is 0 for an absent sample."""
        cell = self.header.cells[k]
        filters, same = self.filters(y, x, cell, plain), self.trails(y, x, cell.same)
        base, (_, _, fast, slow, rival) = filters[0], map(sum, zip(*same[:4], strict=True))

        def trail(value: int, error: int = 0, r: int = 0) -> Trail:
            quick, steady = (5 * fast + 12 * abs(error) + 16) >> 5, (15 * slow + 4 * abs(error) + 32) >> 6
            return Trail(value, error, quick, steady, (5 * rival + 12 * r + 16) >> 5)

        if not grid:
            return trail(base >> 4), None
        high = base > 8 * (cell.floor + cell.ceiling)
        limit, sign = (cell.ceiling, -1) if high else (cell.floor, 1)
        on = sum((other.value == limit) << i for i, other in enumerate(same[:4]))
        usual = size((fast + slow) >> 3)
        shift, near, up = max((usual >> 5) - 5, 0), self.trails(y, x, cell.near), 4 - self.header.fine_bits
        opposite = [(-down, -across) for down, across in cell.same[:2]]
        g, *around = self.guides(y, x, [(0, 0), *cell.same[:2], *opposite])
        t = [f - base for f in filters[1:]] + [16 * other.value - base for other in same]
        t += [other.error for other in (*near, *same[:2])]
        t += [start + ((g - other) << up) for start, other in zip((t[3], t[4], 0, 0), around, strict=True)]
        terms = [clamp(term >> shift, -96, 96) for term in t]

        halves = [max(size(term) - usual, -96) for term in t]
        halves += usual - 192, (size(base - 16 * cell.floor) >> 1) - 176
        halves += 4 * (size(fast >> 2) - usual), 4 * (size(slow >> 2) - usual)
        halves.append(4 * (size(rival >> 2) - size(fast >> 2)))
        halves += [2 * (size(other.fast) - usual) for other in near[:2]]
        halves += [2 * (size(16 * other.value) - size(base)) for other in near[:2]]
        halves += (
            2 * (size((near[2].fast + near[3].fast) >> 1) - usual),
            (size((g << up) - base) - usual) >> 1,
        )
        halves += 32 * (grid.bit_length() - 1), 32 * on.bit_count()
        seen, outputs = network.run(self.layers, [2 * half for half in halves], k)

        mean = clamp(4 * base + (clamp(w32(dot(terms, outputs)) >> 8, -32767, 32767) << shift), 0, 4194240)
        spread = usual - 16 + (outputs[19] >> 5)
        distance = max((lg(max((sign * (mean - 64 * limit)) >> 2, 1)) - max(spread, 64) + 32) >> 4, 0)
        if (on or distance < 8) and self.coder.symbol(
            self.flags[128 * high + 8 * on + min(distance, 7)]
        ) == 6:
            return trail(limit), None
        value = self.decode_value(mean, spread, grid, limit, sign)
        miss, lesson = 64 * value - mean, None
        if learns:
            by_mean, by_spread = network.derivatives(miss >> shift, clamp(spread - 32 * shift, 0, 383))
            slopes = [(by_mean * term + 32) >> 6 for term in terms] + [by_spread]
            lesson = seen, [clamp(slope, -512, 512) for slope in slopes]
        return trail(value, (miss + 2) >> 2, abs(16 * value - filters[1])), lesson

    def decode_value(self, mean: int, spread: int, grid: int, limit: int, sign: int) -> int:
        """`sign` is that of the page's ±."""
        step = grid.bit_length() - 1
        origin = grid - (1 << step)
        m = (mean - 64 * origin) >> step
        centre = (m + 32) >> 6
        f, wide = m - 64 * centre, clamp(spread - 32 * step, 0, 607)
        extra = max(wide - 352, 0) >> 5
        p = wide - 32 * extra
        raw = (max(p - 136, 0) >> 5) + extra
        buckets = max(sign * (centre - ((limit - origin) >> step)), 0) >> raw
        if buckets < 8:
            flip, column = sign < 0, 8 + 2 * buckets + (raw == 0 and sign * f < 0)
        else:
            flip, column = f < 0, 0 if raw else min(abs(f), 31) >> 2
        d = decode_offset(self.coder, self.tables, p >> 3, column, raw)
        return (((centre + (-d if flip else d)) << step) + origin) % 65536
