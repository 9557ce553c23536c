"""One stripe of one plane, coded sample by sample. The same kernel encodes and decodes.

Two linear filters predict each sample: the first from this frame alone, the second with the guide's help.
They are blended by how well each did nearby, so that a clipped or moved guide costs little. Nearby errors
also choose the table that codes the difference.

Specification: samples.md, Stripe.
"""

import numpy as np
from numpy.typing import NDArray

from ces_app.base.bit_intrinsics import bit_length
from ces_app.base.kernel_structs import Record
from ces_app.base.kernels import inline, kernel
from ces_app.format.entropy.range_coder import (
    FASTEST_RATE,
    SYMBOLS,
    TABLE,
    TABLE_TOTAL,
    Stream,
    code_bits,
    code_symbol,
)
from ces_app.format.jpeg.bits import widen

Layers = NDArray[np.int32]  # (layers, rows, columns) inside a margin: the frame's planes, then the guide's

MARGIN = 3
WEIGHT_BITS = 12
FINE_BITS = 4  # predictions and errors are in 16ths
MOST_FINE = 0xFFFF << FINE_BITS

# Taps, as (down, across). Each list starts with the one that the others are measured from when fitting.
_BEFORE = [(-1, 0), (0, -1), (0, -2), (-1, -1), (-1, 1), (-2, 0), (-1, -2), (-1, 2), (-2, -1), (-2, 1)]
_AROUND = [(0, 0), (-1, 0), (0, -1), (-1, -1), (-1, 1), (0, 1), (1, 0), (1, -1), (1, 1), (0, -2), (-2, 0)]
_LEFT, _FAR_LEFT = 1, 2  # in _BEFORE: these two are not known until the row is being coded
_COPY_LEFT = np.array([[1 << WEIGHT_BITS, 0]] * 2, np.int32)

FIRST, SECOND, BLEND, EARLIER = range(4)  # layers of errors: each filter's, their blend's, the last plane's
# Weights of the errors around a sample.
_CLOSE = {(-1, 0): 3, (-1, -1): 2, (-1, 1): 2, (-2, 0): 1, (-1, -2): 1, (-1, 2): 1}
_ABOVE = _CLOSE | {(-2, -1): 1, (-2, 1): 1, (-1, 3): 1, (-3, 0): 1, (-2, 2): 1, (-2, -2): 1}
_IN_EARLIER = {(0, 0): 3, (0, 1): 1, (1, 0): 1, (0, -1): 1, (1, 1): 1}

_SPREADS = 96  # four to an octave
_WIDE = 23  # from this spread on, each octave sends one more low bit raw
_REACH, _ESCAPE = 7, SYMBOLS - 1
_SHARE_BITS = 6  # of the second filter's share in the blend
_ERROR_FLOOR = 8  # added to each filter's nearby error, so that neither takes the whole blend by chance
_ESCAPE_STEP = 8  # after an escape, the difference is sent again as if its spread were this much wider


def taps_of(plane: int, planes: int, guided: bool) -> NDArray[np.int64]:
    """(layer, down, across) of each weight of a plane's filters."""
    layers = [*range(plane - 1, -1, -1)]
    if guided:
        layers += [planes + plane, planes + plane - 1][: plane + 1]
    taps = [(plane, *tap) for tap in _BEFORE] + [(layer, *tap) for layer in layers for tap in _AROUND]
    return np.array(taps, np.int64)


def fresh_tables() -> NDArray[np.void]:
    """Three for each spread: for a mean near a whole value, for one far from it, and after an escape."""
    shares = np.array([1, 2, 4, 8, 16, 28, 42, 52, 42, 28, 16, 8, 4, 2, 1, 2])
    tables = np.zeros(3 * _SPREADS, TABLE)
    tables["bounds"], tables["rate"] = shares.cumsum() * (TABLE_TOTAL // 256), FASTEST_RATE
    return tables


@inline
def _code_difference(
    coder: Record, stream: Stream, tables: NDArray[np.void], spread: int, kind: int, difference: int
) -> int:
    while True:
        raw_bits = min(max((spread - _WIDE + 4) >> 2, 0), 16)
        half = (1 << raw_bits) >> 1
        bucket = (difference + half) >> raw_bits
        symbol = bucket + _REACH if abs(bucket) <= _REACH else _ESCAPE
        symbol = code_symbol(coder, stream, tables[3 * spread + kind], symbol)
        if symbol != _ESCAPE or raw_bits == 16:
            low = code_bits(coder, stream, difference + half, raw_bits) if raw_bits else 0
            return ((symbol - _REACH) << raw_bits) + low - half
        spread, kind = min(max(spread + _ESCAPE_STEP, _WIDE), _SPREADS - 1), 2


@inline
def _add_row(sums: NDArray[np.int32], source: NDArray[np.int32], weight: int) -> None:
    """Sums wrap around at 32 bits."""
    for x in range(len(sums)):
        sums[x] += weight * source[x]


@inline
def _spread(usual: int) -> int:
    """Four times the binary logarithm, roughly."""
    size = bit_length(usual + 4)
    return min(4 * size + ((usual + 4) >> (size - 3)) - 16, _SPREADS - 1)


@kernel
def prepare_row(
    layers: Layers, y: int, taps: NDArray[np.int64], weights: NDArray[np.int32], sums: NDArray[np.int32]
) -> None:
    """For each row of `weights`, the weighted sum of the taps at every sample of row `y`."""
    for which in range(len(sums)):
        sums[which] = 0
        for tap in range(len(taps)):
            if weights[which, tap]:
                source = layers[taps[tap, 0], y + taps[tap, 1], MARGIN + taps[tap, 2] :]
                _add_row(sums[which], source, weights[which, tap])


@kernel
def code_row(
    coders: NDArray[np.void],
    stream: Stream,
    tables: NDArray[np.void],
    row: NDArray[np.int32],
    errors: NDArray[np.int32],
    sums: NDArray[np.int32],
    nearby: NDArray[np.int32],
    left_weights: NDArray[np.int32],
) -> None:
    """Code `row`, and leave its errors in `errors`. `sums` and `nearby` lack only the samples on the left."""
    coder = coders[0]
    left = far_left = row[MARGIN - 1]
    first_error = second_error = recent = 0
    for x in range(sums.shape[1]):
        first = _fine(sums[0, x] + left_weights[0, 0] * left + left_weights[0, 1] * far_left)
        second = _fine(sums[1, x] + left_weights[1, 0] * left + left_weights[1, 1] * far_left)
        first_cost, second_cost = (
            (nearby[FIRST, x] + first_error + _ERROR_FLOOR) ** 2,
            (nearby[SECOND, x] + second_error + _ERROR_FLOOR) ** 2,
        )
        share = np.uint64(first_cost << _SHARE_BITS) // np.uint64(first_cost + second_cost)
        mean = first + (((second - first) * widen(share) + (1 << (_SHARE_BITS - 1))) >> _SHARE_BITS)
        rounded = (mean + 8) >> FINE_BITS
        fraction = mean - (rounded << FINE_BITS)
        sign = (fraction >> 63) | 1  # -1 or 1
        spread = _spread((nearby[BLEND, x] + 3 * recent) >> 5)
        kind = 1 if abs(fraction) > 3 and spread < _WIDE else 0
        difference = _code_difference(coder, stream, tables, spread, kind, (row[MARGIN + x] - rounded) * sign)
        value = (rounded + difference * sign) & 0xFFFF
        row[MARGIN + x], far_left, left = value, left, value
        at, fine = MARGIN + x, value << FINE_BITS
        errors[FIRST, at], errors[SECOND, at], errors[BLEND, at] = (
            abs(fine - first),
            abs(fine - second),
            abs(fine - mean),
        )
        first_error = (first_error >> 1) + 2 * abs(fine - first)
        second_error = (second_error >> 1) + 2 * abs(fine - second)
        recent = (2 * recent // 3) + abs(fine - mean)


@inline
def _fine(weighted: int) -> int:
    """A filter's weighted sum as a prediction, in 16ths."""
    return min(max((weighted + 128) >> (WEIGHT_BITS - FINE_BITS), 0), MOST_FINE)


def _error_filters(has_earlier: bool) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """Taps and weights that sum the errors above a sample, and around it in the plane before."""
    parts = [(FIRST, FIRST, _CLOSE), (SECOND, SECOND, _CLOSE), (BLEND, BLEND, _ABOVE)]
    parts.append((BLEND, EARLIER, _IN_EARLIER) if has_earlier else (BLEND, BLEND, _CLOSE))
    taps = [(layer, *tap) for _, layer, part in parts for tap in part]
    weights = [
        [weight * (to == row) for to, _, part in parts for weight in part.values()] for row in range(3)
    ]
    return np.array(taps, np.int64), np.array(weights, np.int32)


def code_stripe(
    coder: NDArray[np.void], stream: Stream, stack: Layers, filters: list[NDArray[np.int32]]
) -> None:
    """Code the frame's planes, which are the first layers of `stack`. Decoding fills them in."""
    planes, (_, height, width) = len(filters), stack.shape
    errors = np.zeros((4, height, width), np.int32)
    sums, nearby = (np.empty((count, width - 2 * MARGIN), np.int32) for count in (2, 3))
    for index, weights in enumerate(filters):
        plane, tables = stack[index], fresh_tables()
        taps, error_filters = taps_of(index, planes, len(stack) > planes), _error_filters(index > 0)
        above = weights.copy()
        above[:, [_LEFT, _FAR_LEFT]] = 0
        left = np.ascontiguousarray(weights[:, [_LEFT, _FAR_LEFT]])
        errors[EARLIER] = errors[BLEND]
        for y in range(MARGIN, height - MARGIN):
            plane[y, :MARGIN] = plane[y - 1, MARGIN]
            top = y == MARGIN  # nothing lies above, so each sample is predicted by the one on its left
            prepare_row(stack, y, taps, above * (not top), sums)
            prepare_row(errors, y, *error_filters, nearby)
            found = np.zeros((3, width), np.int32)
            code_row(coder, stream, tables, plane[y], found, sums, nearby, _COPY_LEFT if top else left)
            errors[:3, y] = found
            plane[y, -MARGIN:] = plane[y, -MARGIN - 1]
            if top:
                plane[y, :MARGIN] = plane[y, MARGIN]
                plane[:y] = plane[y]
        plane[-MARGIN:] = plane[-MARGIN - 1]
