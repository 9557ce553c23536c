"""What the sensor model knows about a sample: four filters' predictions, and what happened nearby.

A row is cut into sixteen strips, one for each lane, which advance side by side. The last few rows are kept in
a ring as (plane, row, column within the strip, lane), so every neighbour is one vector load away.
See docs/development/format/raw.md, Decoding a sample.
"""

import numpy as np
from numpy.typing import NDArray

from ces_app.base.kernel_structs import Record, layout
from ces_app.base.kernels import inline, subroutine
from ces_app.base.simd import LANES, Lanes, every, load, log2, pair, store
from ces_app.format.model.network import OUTPUTS, set_inputs
from ces_app.format.raw.mosaic import MOST_PERIOD

Ring = NDArray[np.int32]  # flat

# The ring's planes. VALUE is in levels. ERROR is in 16ths of one, as are the running means of its size over a
# short and a long distance (FAST, SLOW) and that of the second filter's error (RIVAL).
VALUE, ERROR, FAST, SLOW, RIVAL, GUIDE, GRID, PLANES = range(8)
RING_ROWS = 16
REACH, MARGIN = 4, 12  # how far a tap may lie, in rows and in columns
FINE_BITS = 4
MOST_FINE = 0xFFFF << FINE_BITS

FILTERS, FILTER_BITS, MOST_TAPS = 4, 14, 96
TERMS, INPUTS = OUTPUTS - 1, 32
SAME, NEAR = 6, 4  # how many neighbours of the sample's own colour are described, and of other colours

# Neighbours are numbered: those of the same colour, those of other colours, the sample itself, and the mirror
# images of the first two.
HERE, MIRROR = SAME + NEAR, SAME + NEAR + 1
NEIGHBOURS = MIRROR + 2
CONTEXT = layout(
    neighbours=(
        np.int64,
        (MOST_PERIOD, NEIGHBOURS),
    ),  # by column of the pattern: offsets into one plane of the ring
    taps=(np.int64, (MOST_TAPS,)),  # offsets into the ring
    tap_count=np.int64,
    plane=np.int64,  # the size of one
    guide_shift=np.int64,  # from the guide's units to 16ths
    is_plain=np.bool_,  # the filters would reach above the stripe
    filters=(np.int32, (FILTERS, LANES)),
    terms=(np.int32, (TERMS, LANES)),
    inputs=(np.int32, (INPUTS, LANES)),
)
# Two or three times the usual error. A larger term would multiply the noise of learning its weight.
_MOST_TERM = 96


@inline
def at(context: Record, ring: Ring, plane: int, phase: int, neighbour: int, x: int) -> Lanes:
    return load(ring, plane * context.plane + context.neighbours[np.uint64(phase), np.uint64(neighbour)] + x)


@inline
def _fine(weighted: Lanes) -> Lanes:
    return min(max(weighted >> (FILTER_BITS - FINE_BITS), 0), MOST_FINE)


@subroutine
def run_filters(context: Record, ring: Ring, weights: NDArray[np.int32], x: int) -> None:
    """`weights` is (taps + 1, FILTERS). Its last row is the constants, in 16ths. Sums wrap at 32 bits."""
    count, shift = np.uint64(context.tap_count), FILTER_BITS - FINE_BITS
    a, b = every(weights[count, 0]) << shift, every(weights[count, 1]) << shift
    c, d = every(weights[count, 2]) << shift, every(weights[count, 3]) << shift
    for tap in range(count):
        value = load(ring, context.taps[tap] + x)
        a += value * weights[tap, 0]
        b += value * weights[tap, 1]
        c += value * weights[tap, 2]
        d += value * weights[tap, 3]
    if context.is_plain:
        a = b = c = d = load(ring, context.taps[0] + x) << FILTER_BITS
    store(context.filters, 0, _fine(a))
    store(context.filters, 1, _fine(b))
    store(context.filters, 2, _fine(c))
    store(context.filters, 3, _fine(d))


@inline
def _size(value: Lanes) -> Lanes:
    return log2(abs(value) + 4)


@inline
def _set_term(context: Record, index: int, term: Lanes, shift: Lanes, usual: Lanes) -> None:
    store(context.terms, index, min(max(term >> shift, -_MOST_TERM), _MOST_TERM))
    store(context.inputs, index, max(_size(term) - usual, -96))


@inline
def smoothed(context: Record, ring: Ring, plane: int, phase: int, x: int) -> Lanes:
    """Four times a mean over the nearest samples of the same colour."""
    left, up = at(context, ring, plane, phase, 0, x), at(context, ring, plane, phase, 1, x)
    return left + up + at(context, ring, plane, phase, 2, x) + at(context, ring, plane, phase, 3, x)


@subroutine
def describe(
    context: Record, work: Record, ring: Ring, phase: int, x: int, floor: int, at_limit: Lanes
) -> tuple[Lanes, Lanes]:
    """Set the terms and the network's inputs. Returns the usual error's logarithm, and the terms' shift."""
    base = load(context.filters, 0)
    fast, slow = smoothed(context, ring, FAST, phase, x), smoothed(context, ring, SLOW, phase, x)
    usual = _size((fast + slow) >> 3)
    shift = max((usual >> 5) - 5, 0)
    for index in range(1, FILTERS):
        _set_term(context, index - 1, load(context.filters, index) - base, shift, usual)
    for index in range(SAME):
        value = at(context, ring, VALUE, phase, index, x) << FINE_BITS
        _set_term(context, 3 + index, value - base, shift, usual)
    for index in range(NEAR):
        _set_term(context, 9 + index, at(context, ring, ERROR, phase, SAME + index, x), shift, usual)
    for index in range(2):
        _set_term(context, 13 + index, at(context, ring, ERROR, phase, index, x), shift, usual)
    guide = at(context, ring, GUIDE, phase, HERE, x)
    for index in range(2):
        change = (guide - at(context, ring, GUIDE, phase, index, x)) << context.guide_shift
        before = (at(context, ring, VALUE, phase, index, x) << FINE_BITS) + change
        after = guide - at(context, ring, GUIDE, phase, MIRROR + index, x)
        _set_term(context, 15 + index, before - base, shift, usual)
        _set_term(context, 17 + index, after << context.guide_shift, shift, usual)

    inputs = context.inputs
    level = _size(base - (floor << FINE_BITS))
    store(inputs, 19, usual - 192)
    store(inputs, 20, (level >> 1) - 176)
    store(inputs, 21, (_size(fast >> 2) - usual) << 2)
    store(inputs, 22, (_size(slow >> 2) - usual) << 2)
    store(inputs, 23, (_size(smoothed(context, ring, RIVAL, phase, x) >> 2) - _size(fast >> 2)) << 2)
    for index in range(2):
        store(inputs, 24 + index, (_size(at(context, ring, FAST, phase, SAME + index, x)) - usual) << 1)
        other = _size(at(context, ring, VALUE, phase, SAME + index, x) << FINE_BITS)
        store(inputs, 26 + index, (other - _size(base)) << 1)
    corners = at(context, ring, FAST, phase, SAME + 2, x) + at(context, ring, FAST, phase, SAME + 3, x)
    store(inputs, 28, (_size(corners >> 1) - usual) << 1)
    store(inputs, 29, (_size((guide << context.guide_shift) - base) - usual) >> 1)
    store(inputs, 30, log2(at(context, ring, GRID, phase, HERE, x)) & -32)
    store(inputs, 31, at_limit << 5)
    for index in range(INPUTS // 2):
        set_inputs(work, index, pair(load(inputs, 2 * index) << 1, load(inputs, 2 * index + 1) << 1))
    return usual, shift


@inline
def remember(
    context: Record, ring: Ring, phase: int, x: int, value: Lanes, error: Lanes, counts: Lanes
) -> None:
    """`error` is in 16ths. Lanes where `counts` is 0 are taken to have had no error."""
    here, size = context.neighbours[np.uint64(phase), HERE] + x, abs(error) & counts
    rival = abs((value << FINE_BITS) - load(context.filters, 1)) & counts
    store(ring, here, value)
    store(ring, ERROR * context.plane + here, error & counts)
    store(
        ring, FAST * context.plane + here, (5 * smoothed(context, ring, FAST, phase, x) + 12 * size + 16) >> 5
    )
    store(
        ring, SLOW * context.plane + here, (15 * smoothed(context, ring, SLOW, phase, x) + 4 * size + 32) >> 6
    )
    store(
        ring,
        RIVAL * context.plane + here,
        (5 * smoothed(context, ring, RIVAL, phase, x) + 12 * rival + 16) >> 5,
    )
