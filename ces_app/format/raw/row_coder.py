"""Coding one row of sensor codes. The encoder and the decoder are this one kernel.

The network weighs the context's terms into a mean, and gives a spread. Near a colour's black or clipping
level, a flag first says whether the sample lies exactly on it. See docs/development/format/raw.md.
"""

import numpy as np
from numpy.typing import NDArray

from ces_app.base.kernel_structs import Record, layout
from ces_app.base.kernels import inline, kernel, subroutine
from ces_app.base.simd import LANES, Lanes, every, load, log2, pair, store
from ces_app.format.entropy.distribution import (
    MEAN_BITS,
    OCTAVE,
    SPREADS,
    TABLES,
    choose_table,
    code_difference,
    likelihood_slopes,
)
from ces_app.format.entropy.range_coder import TABLE, Stream, bits_so_far, code_symbol
from ces_app.format.model.network import (
    NETWORK,
    OUTPUT_BITS,
    WORKSPACE,
    evaluate,
    keep_for_learning,
    round_weights,
    set_slopes,
)
from ces_app.format.raw.context import (
    CONTEXT,
    FINE_BITS,
    GRID,
    HERE,
    TERMS,
    VALUE,
    Ring,
    at,
    describe,
    remember,
    run_filters,
)

_DISTANCES = 8  # classes of the distance to the limit
FLAG_TABLES = 2 * 16 * _DISTANCES  # by limit, by which of four neighbours lie on it, and by distance
ON_LIMIT, OFF_LIMIT = 6, 7  # a flag's symbols
_INDEX = np.arange(LANES, dtype=np.int32)
# The rows of `STATE.symbols`.
_TABLE, _RAW_BITS, _DIFFERENCE, _FLAG_TABLE, _IS_LIMIT, _SYMBOL_ROWS = range(6)

STATE = layout(
    context=CONTEXT,
    network=NETWORK,
    work=WORKSPACE,
    tables=(TABLE, (TABLES,)),
    flag_tables=(TABLE, (FLAG_TABLES,)),
    symbols=(np.int32, (_SYMBOL_ROWS, LANES)),
    interval=np.int64,  # after the first lessons, one group of samples in this many is learnt from
    rate=np.int64,
    countdown=np.int64,
    lessons=np.int64,  # the groups learnt from so far
)
# A stripe learns from every group at first, and at a rate that falls from 1 + _BOOST times the stated one.
_EAGER_LESSONS, _BOOST = 4096, 12
_MOST_SLOPE = 512  # an outlier, such as a masked border's edge, must not throw the network off
_MOST_SPREAD = SPREADS + 7 * OCTAVE - 1  # each octave beyond the tables' sends one more low bit raw
_NEAR_BINS = 8  # the tables from this mean bin on serve values near a limit, two for each bucket of distance


@subroutine
def _code_lanes(state: Record, coder: Record, stream: Stream, lanes: int, bits: NDArray[np.float32]) -> None:
    symbols = state.symbols
    for lane in range(np.uint64(lanes)):
        before = bits_so_far(coder) if len(bits) else 0.0
        is_limit = False
        if symbols[_FLAG_TABLE, lane] >= 0:
            table = state.flag_tables[np.uint64(symbols[_FLAG_TABLE, lane])]
            is_limit = code_symbol(coder, stream, table, OFF_LIMIT + symbols[_IS_LIMIT, lane]) == ON_LIMIT
        symbols[_IS_LIMIT, lane] = -1 if is_limit else 0
        if not is_limit:
            symbols[_DIFFERENCE, lane] = code_difference(
                coder,
                stream,
                state.tables,
                symbols[_TABLE, lane],
                symbols[_RAW_BITS, lane],
                symbols[_DIFFERENCE, lane],
            )
        if len(bits):
            bits[lane] = bits_so_far(coder) - before


@inline
def _choose(mask: Lanes, chosen: Lanes, otherwise: Lanes) -> Lanes:
    return otherwise + ((chosen - otherwise) & mask)


@inline
def _negate_if(mask: Lanes, value: Lanes) -> Lanes:
    return (value ^ mask) - mask


@inline
def _equal(a: Lanes, b: Lanes) -> Lanes:
    return abs(a - b) < 1


@subroutine
def _learn(state: Record, k: int, error: Lanes, spread: Lanes, counts: Lanes) -> None:
    by_mean, by_spread = likelihood_slopes(error, min(max(spread, 0), SPREADS - 1))
    by_mean &= counts
    terms = state.context.terms
    for term in range(0, TERMS, 2):
        other = (by_mean * load(terms, term + 1) + 32) >> 6 if term + 1 < TERMS else by_spread & counts
        slopes = pair((by_mean * load(terms, term) + 32) >> 6, other)
        set_slopes(state.work, term >> 1, min(max(slopes, -_MOST_SLOPE), _MOST_SLOPE))
    state.lessons += 1
    rate = state.rate + _BOOST * state.rate * _EAGER_LESSONS // (_EAGER_LESSONS + state.lessons)
    keep_for_learning(state.network, state.work, k, rate)
    state.countdown = state.interval if state.lessons > _EAGER_LESSONS else 1


@subroutine
def _code_group(
    state: Record,
    coder: Record,
    stream: Stream,
    ring: Ring,
    place: tuple[int, int, int, int],
    limits: NDArray[np.int32],
    bits: NDArray[np.float32],
) -> None:
    """`place` is the pattern's cell and column, the ring's offset, and how many lanes are in the picture."""
    (cell, phase, x, lanes), context, symbols = place, state.context, state.symbols
    base, active = load(context.filters, 0), load(_INDEX, 0) < lanes
    is_high = base > (limits[0] + limits[1]) << (FINE_BITS - 1)
    limit = _choose(is_high, every(limits[1]), every(limits[0]))
    neighbours, on_limit = every(0), every(0)
    for index in range(4):
        is_on = _equal(at(context, ring, VALUE, phase, index, x), limit)
        neighbours |= is_on & (1 << index)
        on_limit -= is_on
    usual, shift = describe(context, state.work, ring, phase, x, limits[0], on_limit)
    evaluate(state.network, state.work, cell)
    weighted = every(0)
    for term in range(TERMS):
        weighted += load(context.terms, term) * load(state.work.outputs, term)
    finer = MEAN_BITS - FINE_BITS
    move = min(max(weighted >> (OUTPUT_BITS - finer), -32767), 32767) << shift
    mean = min(max((base << finer) + move, 0), 0xFFFF << MEAN_BITS)
    spread = usual - 16 + (load(state.work.outputs, TERMS) >> 5)

    # From here on, in steps of the grid, which are whole levels in all but Sony's compressed files.
    grid = at(context, ring, GRID, phase, HERE, x)
    step_bits = log2(grid) >> 5
    origin = grid - (1 << step_bits)
    step_mean = (mean - (origin << MEAN_BITS)) >> step_bits
    step_spread = min(max(spread - step_bits * OCTAVE, 0), _MOST_SPREAD)
    extra_bits = max(step_spread - SPREADS + OCTAVE, 0) >> 5
    centre = (step_mean + 32) >> MEAN_BITS
    fraction = step_mean - (centre << MEAN_BITS)
    table, raw_bits = choose_table(min(abs(fraction), 31), step_spread - extra_bits * OCTAVE)
    raw_bits += extra_bits

    # Near a limit, differences count away from it, and the tables learn how it cuts the distribution off.
    room = _negate_if(is_high, centre - ((limit - origin) >> step_bits))
    buckets = max(room, 0) >> raw_bits
    is_near = buckets < 8
    flip = _choose(is_near, is_high, fraction >> 31)
    near_table = table - ((min(abs(fraction), 31) >> 2) & (raw_bits < 1)) + _NEAR_BINS + 2 * buckets
    near_table -= (_negate_if(flip, fraction) < 0) & (raw_bits < 1)
    # A flag is sent where a neighbour lies on the limit, or the limit is within a few spreads of the mean.
    gap = max(_negate_if(is_high, mean - (limit << MEAN_BITS)) >> finer, 1)
    distance = max((log2(gap) - max(spread, 64) + 32) >> 4, 0)
    flag_table = ((is_high & 16) + neighbours) * _DISTANCES + min(distance, _DISTANCES - 1)
    wanted = at(context, ring, VALUE, phase, HERE, x)
    store(symbols, _TABLE, _choose(is_near, near_table, table))
    store(symbols, _RAW_BITS, raw_bits)
    store(symbols, _DIFFERENCE, _negate_if(flip, ((wanted - origin) >> step_bits) - centre))
    store(symbols, _FLAG_TABLE, flag_table | ((neighbours < 1) & (distance > _DISTANCES - 1)))
    store(symbols, _IS_LIMIT, _equal(wanted, limit))
    _code_lanes(state, coder, stream, lanes, bits)

    is_limit = load(symbols, _IS_LIMIT)
    value = (((centre + _negate_if(flip, load(symbols, _DIFFERENCE))) << step_bits) + origin) & 0xFFFF
    value = _choose(active, _choose(is_limit, limit, value), base >> FINE_BITS)
    error, counts = (value << MEAN_BITS) - mean, active & (is_limit ^ -1)
    remember(context, ring, phase, x, value, (error + 2) >> finer, counts)
    state.countdown -= 1
    if state.countdown <= 0 and not context.is_plain:
        _learn(state, cell, error >> shift, spread - shift * OCTAVE, counts)


@kernel
def code_row(
    states: NDArray[np.void],
    coders: NDArray[np.void],
    stream: Stream,
    ring: Ring,
    weights: NDArray[np.int32],
    limits: NDArray[np.int32],
    sizes: tuple[int, int, int],
    bits: NDArray[np.float32],
) -> None:
    """`weights` and `limits` are by column of the pattern. `bits`, unless empty, gets each sample's cost.

    `sizes` are the picture's width, a strip's width, and the number of the pattern's first cell in this row.
    """
    state, (columns, strip, first_cell) = states[0], sizes
    if not state.lessons:
        round_weights(state.network, state.work)
    phase = 0
    for x in range(strip):
        run_filters(state.context, ring, weights[phase], x * LANES)
        place = (first_cell + phase, phase, x * LANES, (columns - x + strip - 1) // strip)
        _code_group(state, coders[0], stream, ring, place, limits[phase], bits[x * LANES : (x + 1) * LANES])
        phase = phase + 1 if phase + 1 < len(weights) else 0
