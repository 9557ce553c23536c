"""Range coding what Sony's blocks hold besides their codes. Each kernel both encodes and decodes.

A block is sixteen samples of one colour, in every second of 32 columns. Its step is coded before the codes,
because it limits them; its extremes after them, because the codes nearly settle those.
"""

import numpy as np
from numpy.typing import NDArray

from ces_app.base.kernel_structs import Record
from ces_app.base.kernels import inline, kernel
from ces_app.format.entropy.range_coder import LIKELY, Stream, code_bits, code_symbol, even_tables
from ces_app.format.jpeg.bits import Array, widen
from ces_app.format.raw.layouts.layout import Bytes, Codes

BLOCK = 16  # samples, and also bytes
MOST_SHIFT = 4
# The last axis of `steps` and of `extremes`, whose first two are the row and the block.
SHIFT, PHASE = range(2)
HIGHEST, LOWEST, REMAINDER = range(3)  # where the maximum and the minimum are; the maximum's low bits

_SHIFTS = MOST_SHIFT + 1
_LOWEST_TABLES, _HIGHEST_TABLES, _REMAINDER_TABLES = 0, 4 * _SHIFTS, 12 * _SHIFTS


def step_tables() -> NDArray[np.void]:
    return even_tables(4**5 * 3, LIKELY + 1)


def extreme_tables() -> NDArray[np.void]:
    return even_tables(_REMAINDER_TABLES + 3 * _SHIFTS)


@inline
def first_column(block: int) -> int:
    return (block >> 1) * 2 * BLOCK + (block & 1)


@inline
def _code_number(coder: Record, stream: Stream, table: Record, number: int) -> int:
    """0 to 15. The usual one, 0, becomes the symbol that the coder tries first."""
    return code_symbol(coder, stream, table, number ^ LIKELY) ^ LIKELY


@inline
def _shift_at(steps: Array, y: int, block: int) -> int:
    return min(widen(steps[y, block, SHIFT]), 3) if y >= 0 and block >= 0 else 0


@kernel
def code_steps(coders: NDArray[np.void], stream: Stream, tables: NDArray[np.void], steps: Bytes) -> None:
    coder = coders[0]
    for y in range(steps.shape[0]):
        for block in range(steps.shape[1]):
            same_colour, earlier = _shift_at(steps, y - 2, block), _shift_at(steps, y - 4, block)
            context = ((y & 1) * 2 + (block & 1)) * 4 + same_colour
            context = context * 4 + _shift_at(steps, y - 1, block)
            context = context * 4 + _shift_at(steps, y - 1, block ^ 1)
            context = context * 4 + _shift_at(steps, y, block - 1)
            context = context * 3 + (earlier >= same_colour) + (earlier > same_colour)
            shift = _code_number(coder, stream, tables[context], widen(steps[y, block, SHIFT]))
            shift = min(shift, MOST_SHIFT)
            phase = code_bits(coder, stream, widen(steps[y, block, PHASE]), shift) if shift else 0
            steps[y, block, SHIFT], steps[y, block, PHASE] = shift, phase


@inline
def _code_rank(coder: Record, stream: Stream, table: Record, keys: Array, top: int, place: int) -> int:
    """One of sixteen distinct keys, as the number of greater ones. `top` is the greatest."""
    rank = 0
    if not coder.decoding and keys[place] != top:
        for index in range(BLOCK):
            rank += keys[index] > keys[place]
    for _ in range(_code_number(coder, stream, table, rank)):
        following = -1
        for index in range(BLOCK):
            following = max(following, keys[index] if keys[index] < top else -1)
        top = following
    return top


@kernel
def code_extremes(
    coders: NDArray[np.void],
    stream: Stream,
    tables: NDArray[np.void],
    codes: Codes,
    steps: Bytes,
    extremes: Bytes,
) -> None:
    coder, values, keys = coders[0], np.empty(BLOCK, np.int32), np.empty(BLOCK, np.int32)
    for y in range(steps.shape[0]):
        for block in range(steps.shape[1]):
            shift, left = widen(steps[y, block, SHIFT]), first_column(block)
            least, most = 0xFFFF, 0
            for index in range(BLOCK):
                value = widen(codes[np.uint64(y), np.uint64(left + 2 * index)])
                values[index], least, most = value, min(least, value), max(most, value)
            at_least = at_most = one_below = top = 0
            for index in range(BLOCK):
                at_least += values[index] == least
                at_most += values[index] == most
                one_below += values[index] == most - (1 << shift)
                keys[index] = (0xFFFF - values[index] << 4) + 15 - index  # low and early ones first
                top = max(top, keys[index])
            if at_least > 1:
                table = tables[_LOWEST_TABLES + 4 * shift + min(at_least - 2, 3)]
                top = _code_rank(coder, stream, table, keys, top, extremes[y, block, LOWEST])
            lowest, top = 15 - (top & 15), 0
            for index in range(BLOCK):  # high and late ones first, and the minimum last of all
                keys[index] = (0 if index == lowest else values[index] + 1 << 4) + index
                top = max(top, keys[index])
            table = tables[_HIGHEST_TABLES + 8 * shift + 2 * min(at_most - 1, 3) + (one_below > 0)]
            highest = _code_rank(coder, stream, table, keys, top, extremes[y, block, HIGHEST]) & 15
            remainder = 0
            if shift:
                table = tables[_REMAINDER_TABLES + 3 * shift + (2 if values[highest] < most else at_most > 1)]
                remainder = code_symbol(coder, stream, table, widen(extremes[y, block, REMAINDER]))
            extremes[y, block, HIGHEST], extremes[y, block, LOWEST] = highest, lowest
            extremes[y, block, REMAINDER] = remainder
