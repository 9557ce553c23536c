"""Coding one stripe of a sensor's rows, as one stream, on one thread."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ces_app.base.kernel_structs import allocate
from ces_app.base.kernels import kernel
from ces_app.base.simd import LANES
from ces_app.format.entropy.distribution import fresh_tables
from ces_app.format.entropy.range_coder import SYMBOLS, TABLE_TOTAL, Stream
from ces_app.format.model.network import FINE_BITS as FINE_WEIGHT_BITS
from ces_app.format.model.network import OUTPUTS
from ces_app.format.raw.context import (
    ERROR,
    FINE_BITS,
    GRID,
    GUIDE,
    INPUTS,
    MARGIN,
    NEAR,
    PLANES,
    REACH,
    RING_ROWS,
    SAME,
    VALUE,
)
from ces_app.format.raw.guide import Guide
from ces_app.format.raw.mosaic import Mosaic
from ces_app.format.raw.row_coder import OFF_LIMIT, ON_LIMIT, STATE, code_row

Tap = tuple[int, int]  # rows down, columns across

_BAND = 32  # Free: rows between reports of progress
_GROUP = np.dtype([("lanes", np.int32, (LANES,))])
_MOST_HALF = 65504  # the largest 16-bit float


@dataclass(frozen=True)
class SensorModel:
    """What the encoder chose for a whole picture."""

    limits: NDArray[np.int32]  # (colours, 2): the levels at which each colour's blacks and highlights clip
    own_taps: tuple[Tap, ...]  # nearest first
    guide_taps: tuple[Tap, ...]
    units: tuple[int, int]  # of the network's hidden layers
    interval: int
    rate: int


class Measures(NamedTuple):
    """For each sample, for people to look at."""

    bits: NDArray[np.float16]
    errors: NDArray[np.float16]  # in levels


@dataclass(frozen=True)
class SensorCoding:
    levels: Mosaic  # decoding fills it in
    model: SensorModel
    guide: Guide | None
    grid: NDArray[np.uint8] | None  # see `Layout.grid`
    advance: Callable[[int], None]  # told the number of rows done since the last call
    measures: Measures | None = None


def neighbours_of(pattern: NDArray[np.uint8], cell: Tap, taps: tuple[Tap, ...]) -> list[Tap]:
    """In the order that context.py numbers them."""
    high, wide = pattern.shape
    same = [
        tap for tap in taps if pattern[(cell[0] + tap[0]) % high, (cell[1] + tap[1]) % wide] == pattern[cell]
    ]
    near = [tap for tap in taps if tap not in same[:SAME]]
    same, near = (same + [(0, -wide)] * SAME)[:SAME], (near + [(0, -wide)] * NEAR)[:NEAR]
    return [*same, *near, (0, 0), *((-down, -across) for down, across in same[:2])]


@cache
def _first_state(units: tuple[int, int]) -> NDArray[np.void]:
    """The hidden layers start from a fixed pseudo-random sequence, and the last layer from zero."""
    state, seed = allocate(STATE), 1
    state["network"]["widths"] = (INPUTS, *units, OUTPUTS)
    state["network"]["usual_gradient"] = 1 << 10
    for layer, (inputs, count) in enumerate(pairwise((INPUTS, *units))):
        for unit, source in np.ndindex(count, inputs):
            seed = seed * 48271 % 0x7FFFFFFF
            state["network"]["fine_weights"][0, layer, unit, source] = (
                seed % 3072 - 1536
            ) << FINE_WEIGHT_BITS
    state["tables"] = fresh_tables()
    symbols = np.arange(SYMBOLS)
    state["flag_tables"]["bounds"] = np.isin(symbols, (ON_LIMIT, OFF_LIMIT)).cumsum() * (TABLE_TOTAL // 2)
    state["flag_tables"]["rate"] = 2
    return state


@kernel
def _into_strips(row: NDArray[np.int32], strips: NDArray[np.int32], reach: int) -> None:
    """Each lane's strip, and `reach` columns on either side, where the picture has them."""
    strip = len(strips) - 2 * MARGIN
    for lane in range(LANES):
        left = lane * strip
        for x in range(max(-reach, -left), min(strip + reach, len(row) - left)):
            strips[np.uint64(MARGIN + x), lane] = row[np.uint64(left + x)]


@kernel
def _close_row(ring: NDArray[np.int32], y: int, high: int, wide: int, row: NDArray[np.int32]) -> None:
    """Fill the margins of a finished row and the left margin of the row a period below, and fetch the row."""
    strip, now, later = ring.shape[2] - 2 * MARGIN, y % RING_ROWS, (y + high) % RING_ROWS
    for plane in range(GUIDE):
        strips = ring[plane, now]
        for x in range(MARGIN):
            for lane in range(1, LANES):
                strips[x, lane] = strips[strip + x, lane - 1]
                strips[MARGIN + strip + x, lane - 1] = strips[MARGIN + x, lane]
            strips[x, 0] = strips[MARGIN + (x - MARGIN) % wide, 0]
            strips[MARGIN + strip + x, LANES - 1] = strips[MARGIN + strip - wide + x % wide, LANES - 1]
            for lane in range(LANES):
                ring[plane, later, x, lane] = strips[x, lane]
    strips = ring[VALUE, now]
    for lane in range(LANES):
        for x in range(min(strip, len(row) - lane * strip)):
            row[np.uint64(lane * strip + x)] = strips[np.uint64(MARGIN + x), lane]


class _Stripe:
    """The ring, the model's state, and where each tap lies as the ring turns."""

    def __init__(self, coding: SensorCoding, top: int) -> None:
        model, levels = coding.model, coding.levels
        self._coding, self._top = coding, top
        (high, wide), columns = levels.period, levels.codes.shape[1]
        self._strip = -(-max(-(-columns // LANES), MARGIN) // wide) * wide
        shape = (PLANES, RING_ROWS, self._strip + 2 * MARGIN)
        self.ring = allocate(_GROUP, math.prod(shape)).view(np.int32).reshape(*shape, LANES)
        self.ring[GRID] = 1
        self._states = allocate(STATE)
        self._states.view(np.uint8)[:] = _first_state(model.units).view(np.uint8)
        self._states["interval"], self._states["rate"] = model.interval, model.rate
        taps = np.array([*model.own_taps, *model.guide_taps])
        planes = np.repeat([VALUE, GUIDE], [len(model.own_taps), len(model.guide_taps)])
        context = self._context = self._states["context"][0]
        context["tap_count"], context["plane"] = len(taps), self.ring[0].size
        context["guide_shift"] = FINE_BITS - (coding.guide.fine_bits if coding.guide else 0)
        self._tap_slots, self._neighbour_slots = context["taps"][: len(taps)], context["neighbours"][:wide]
        around = [neighbours_of(levels.pattern, cell, model.own_taps) for cell in np.ndindex(high, wide)]
        by_row = np.reshape(around, (high, wide, -1, 2))
        self._taps = [self._offsets(y, taps) + planes * self.ring[0].size for y in range(RING_ROWS)]
        self._neighbours = [self._offsets(y, by_row[y % high]) for y in range(RING_ROWS * high)]
        self._plain_rows = -min(model.own_taps)[0]
        self._limits = model.limits[levels.pattern]
        self._bits = np.zeros(self._strip * LANES if coding.measures else 0, np.float32)

    def _offsets(self, y: int, taps: NDArray[np.int64]) -> NDArray[np.int64]:
        return ((y + taps[..., 0]) % RING_ROWS * self.ring.shape[2] + MARGIN + taps[..., 1]) * LANES

    def code(
        self,
        y: int,
        row: NDArray[np.int32],
        weights: NDArray[np.int32],
        coder: NDArray[np.void],
        stream: Stream,
    ) -> None:
        """Decoding fills in `row`. The ring must hold the guide up to `REACH` rows below."""
        coding, ring, (high, wide) = self._coding, self.ring, self._coding.levels.period
        if coding.grid is not None:
            _into_strips(coding.grid[y].astype(np.int32), ring[GRID, y % RING_ROWS], 0)
        _into_strips(row, ring[VALUE, y % RING_ROWS], 0)
        self._tap_slots[:] = self._taps[y % RING_ROWS]
        self._neighbour_slots[:] = self._neighbours[y % len(self._neighbours)]
        self._context["is_plain"] = is_plain = y - self._top < self._plain_rows
        if is_plain:
            self._tap_slots[0] = self._offsets(y, np.array([0, -wide]))
        cell, sizes = y % high, (len(row), self._strip, y % high * wide)
        code_row(
            self._states, coder, stream, ring.ravel(), weights[cell], self._limits[cell], sizes, self._bits
        )
        _close_row(ring, y, high, wide, row)
        if coding.measures:
            errors = ring[ERROR, y % RING_ROWS, MARGIN:-MARGIN] / (1 << FINE_BITS)
            coding.measures.bits[y] = self._bits.reshape(-1, LANES).T.ravel()[: len(row)]
            coding.measures.errors[y] = errors.T.ravel()[: len(row)].clip(-_MOST_HALF, _MOST_HALF)


def code_stripe(
    coding: SensorCoding, rows: range, weights: NDArray[np.int32], coder: NDArray[np.void], stream: Stream
) -> None:
    """`weights` is (pattern rows, pattern columns, taps + 1, FILTERS)."""
    stripe, codes = _Stripe(coding, rows.start), coding.levels.codes
    guide_rows = _guide_rows(coding.guide, range(rows.start - REACH, rows.stop + REACH))

    def load_guide(count: int) -> None:
        for y, row in islice(guide_rows, count):
            _into_strips(row, stripe.ring[GUIDE, y % RING_ROWS], MARGIN)

    load_guide(2 * REACH)
    for top in range(rows.start, rows.stop, _BAND):
        band = codes[top : min(top + _BAND, rows.stop)]
        values = band.astype(np.int32)
        for y, row in enumerate(values, top):
            load_guide(1)
            stripe.code(y, row, weights, coder, stream)
        if coder["decoding"][0]:
            band[:] = values
        coding.advance(len(band))


def _guide_rows(guide: Guide | None, rows: range) -> Iterator[tuple[int, NDArray[np.int32]]]:
    for top in rows[::_BAND]:
        if guide is not None:
            yield from enumerate(guide.rows(top, min(top + _BAND, rows.stop)), top)
