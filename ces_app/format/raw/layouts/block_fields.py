"""Range coding what Sony's blocks hold besides their codes. Each kernel both encodes and decodes.

A block is sixteen samples of one colour, in every second of 32 columns. Its step is coded before the codes,
because it limits them; its extremes after them, because the codes nearly settle those.
"""

import numpy as np
from numpy.typing import NDArray

from ces_app.base.kernel_structs import Record
from ces_app.base.kernels import inline, kernel
from ces_app.base.simd import Lanes, first, load, load_pairs, second, store, total
from ces_app.format.entropy.range_coder import LIKELY, Stream, code_bits, code_symbol, even_tables
from ces_app.format.jpeg.bits import Array, widen
from ces_app.format.raw.layouts.layout import Bytes

BLOCK = 16  # samples, and also bytes
MOST_SHIFT = 4
# The last axis of `steps` and of `extremes`, whose first two are the row and the block.
SHIFT, PHASE = range(2)
HIGHEST, LOWEST, REMAINDER = range(3)  # where the maximum and the minimum are; the maximum's low bits

_INDEX = np.arange(BLOCK, dtype=np.int32)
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
def _greatest(keys: Lanes, scratch: Array) -> int:
    store(scratch, 0, keys)
    top = scratch[0]
    for index in range(1, BLOCK):
        top = max(top, scratch[index])
    return widen(top)


@inline
def _code_rank(coder: Record, stream: Stream, table: Record, keys: Lanes, place: int, scratch: Array) -> int:
    """One of sixteen distinct keys, none of them negative, as the number of greater ones."""
    store(scratch, 0, keys)
    rank = 0 if coder.decoding else -total(keys > scratch[place])
    rank = _code_number(coder, stream, table, rank)
    if not coder.decoding:
        return widen(scratch[place])
    top = _greatest(keys, scratch)
    for _ in range(rank):
        top = _greatest(keys | (keys > top - 1), scratch)
    return top


@kernel
def code_extremes(
    coders: NDArray[np.void],
    stream: Stream,
    tables: NDArray[np.void],
    codes: NDArray[np.int16],
    steps: Bytes,
    extremes: Bytes,
) -> None:
    """`codes` is a signed view, as the vector loads need."""
    coder, scratch, index = coders[0], np.empty(BLOCK, np.int32), load(_INDEX, 0)
    for y in range(steps.shape[0]):
        for block in range(steps.shape[1]):
            shift, both = widen(steps[y, block, SHIFT]), load_pairs(codes, (y, first_column(block & ~1)))
            values = (second(both) if block & 1 else first(both)) & 0xFFFF
            keys = ((0xFFFF - values) << 4) + 15 - index  # low and early ones first
            top = _greatest(keys, scratch)
            at_least = -total(keys > (top & ~15) - 1)
            if at_least > 1:
                table = tables[_LOWEST_TABLES + 4 * shift + min(at_least - 2, 3)]
                top = _code_rank(coder, stream, table, keys, extremes[y, block, LOWEST], scratch)
            lowest = 15 - (top & 15)
            # High and late ones first, and the minimum last of all.
            keys = (((values + 1) << 4) & (abs(index - lowest) > 0)) + index
            most = (_greatest(keys, scratch) >> 4) - 1
            at_most = -total(values > most - 1)
            one_below = total(abs(values - most + (1 << shift)) < 1) < 0
            table = tables[_HIGHEST_TABLES + 8 * shift + 2 * min(at_most - 1, 3) + one_below]
            top = _code_rank(coder, stream, table, keys, extremes[y, block, HIGHEST], scratch)
            highest, remainder = top & 15, 0
            if shift:
                store(scratch, 0, values)
                table = tables[
                    _REMAINDER_TABLES + 3 * shift + (2 if scratch[highest] < most else at_most > 1)
                ]
                remainder = code_symbol(coder, stream, table, widen(extremes[y, block, REMAINDER]))
            extremes[y, block, HIGHEST], extremes[y, block, LOWEST] = highest, lowest
            extremes[y, block, REMAINDER] = remainder
