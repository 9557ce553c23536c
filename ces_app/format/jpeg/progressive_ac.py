"""Kernels for the AC scans of a progressive JPEG (ITU-T T.81, annex G; skeleton.md, Writing a scan).

Sets of zigzag positions are the bits of a word. `ahead` is what is left of the band, and `history` the
coefficients that earlier scans made non-zero. Runs of zeros pass over those, and each gets a correction bit.
A first scan is a refining scan in which the history is empty.

The plainest coding makes every end-of-band run as long as it can be. A block's habit is not 0 where its
encoder did otherwise: `NEW_RUN`, or the number of needless runs of sixteen zeros after its last value.
"""

import numpy as np

from ces_app.base.bit_intrinsics import bit_length, count_ones, lowest_set_bit, top_bits
from ces_app.base.kernels import inline, kernel
from ces_app.format.jpeg.bits import (
    BAD_CODE,
    DONE,
    LARGEST_SIZE,
    OUT_OF_DATA,
    SIXTEEN_ZEROS,
    SLACK,
    TOO_LARGE,
    Array,
    look_up,
    pad,
    peek,
    put,
    put_symbol,
    signed_value,
    widen,
)
from ces_app.format.jpeg.block_order import BlockOrder, block_start, zigzag_mask
from ces_app.format.jpeg.image import ZIGZAG

NEW_RUN = 8
LONGEST_RUN = 0x7FFF
AC_TABLE = 1


@inline
def _after_zeros(zeros: int, run: int) -> int:
    """The member of `zeros` that follows the first `run` of them, or 0 if there is none."""
    for _ in range(run):
        zeros &= zeros - 1
    return zeros & -zeros


@inline
def _place(at: int, positions: int) -> np.uint64:
    """The index in the plane of the first of these positions."""
    return np.uint64(at + ZIGZAG[lowest_set_bit(positions) & 63])


@inline
def _read_corrections(data: Array, position: int, plane: Array, at: int, passed: int, low_bit: int) -> int:
    while passed:
        value = plane[_place(at, passed)]
        step = (top_bits(peek(data, position), 1) << low_bit) & ~abs(value)
        plane[_place(at, passed)] = value + step * ((value >> 15) | 1)
        position += 1
        passed &= passed - 1
    return position


@kernel
def read_scan(
    order: BlockOrder,
    data: Array,
    starts: Array,
    ends: Array,
    tables: Array,
    habits: Array,
    refining: bool,
    low_bit: int,
    band: int,
) -> int:
    plane = order.planes[0]
    for interval in range(len(starts)):
        position = starts[interval]
        blocks_left = last_run = 0
        for block in range(interval * order.interval, min((interval + 1) * order.interval, order.mcus)):
            at = block_start(order.members, order.columns, block, 0)[1]
            history = zigzag_mask(plane, at, 0) if refining else 0
            ahead, habit = band, 0
            while ahead and not blocks_left:
                window = peek(data, position)
                symbol, taken = look_up(tables, AC_TABLE, window)
                run, size = symbol >> 4, symbol & 15
                if taken == 0 or (refining and size > 1):
                    return BAD_CODE
                position += taken
                if size == 0 and symbol != SIXTEEN_ZEROS:
                    if ahead == band and 0 < last_run < LONGEST_RUN:
                        habit = NEW_RUN
                    blocks_left = last_run = (1 << run) | top_bits(window << taken, run)
                    position += run
                    break
                target = _after_zeros(ahead & ~history, run)
                position = _read_corrections(
                    data, position, plane, at, ahead & history & (target - 1), low_bit
                )
                ahead &= -target << 1
                habit, last_run = 0 if size else habit + 1, 0
                if size:
                    if target == 0 or size + low_bit > LARGEST_SIZE:
                        return TOO_LARGE if target else BAD_CODE
                    plane[_place(at, target)] = signed_value(window, taken, size) << low_bit
            if blocks_left:
                position = _read_corrections(data, position, plane, at, ahead & history, low_bit)
                blocks_left -= 1
            if position > ends[interval]:
                return OUT_OF_DATA
            habits[block] = habit
        ends[interval] = position
    return DONE


@inline
def _write_corrections(
    out: Array, position: int, recent: int, plane: Array, at: int, passed: int, low_bit: int
) -> tuple[int, int]:
    while passed:
        position, recent = put(out, position, recent, (abs(plane[_place(at, passed)]) >> low_bit) & 1, 1)
        passed &= passed - 1
    return position, recent


@inline
def _history_and_new(plane: Array, at: int, refining: bool, low_bit: int, band: int) -> tuple[int, int]:
    history = zigzag_mask(plane, at, (2 << low_bit) - 1) if refining else 0
    return history, zigzag_mask(plane, at, (1 << low_bit) - 1) & band & ~history


@kernel
def write_scan(
    order: BlockOrder,
    out: Array,
    padding: Array,
    ends: Array,
    codes: Array,
    counts: Array,
    habits: Array,
    refining: bool,
    low_bit: int,
    band: int,
) -> int:
    plane = order.planes[0]
    position = recent = run_end = 0
    for interval in range(len(ends)):
        stop = min((interval + 1) * order.interval, order.mcus)
        for block in range(interval * order.interval, stop):
            if (position >> 3) > len(out) - SLACK:
                return OUT_OF_DATA
            at = block_start(order.members, order.columns, block, 0)[1]
            history, new = _history_and_new(plane, at, refining, low_bit, band)
            ahead, needless = band, habits[block] % NEW_RUN
            while new or (needless and ahead):
                target, value = new & -new, 0
                run = count_ones(ahead & ~history & (target - 1))
                if new and run < 16:
                    value = widen(plane[_place(at, target)])
                    value = (abs(value) >> low_bit) * ((value >> 63) | 1)
                    new ^= target
                else:
                    target, run = _after_zeros(ahead & ~history, 15), 15
                    needless -= new == 0
                position, recent = put_symbol(out, position, recent, codes, counts, AC_TABLE, run, value)
                passed = ahead & history & (target - 1)
                position, recent = _write_corrections(out, position, recent, plane, at, passed, low_bit)
                ahead &= -target << 1
            if ahead and block >= run_end:
                run_end = block + 1
                while run_end < min(stop, block + LONGEST_RUN) and not habits[run_end]:
                    later = block_start(order.members, order.columns, run_end, 0)[1]
                    if _history_and_new(plane, later, refining, low_bit, band)[1]:
                        break
                    run_end += 1
                size = bit_length(run_end - block) - 1
                position, recent = put_symbol(out, position, recent, codes, counts, AC_TABLE, size, 0)
                position, recent = put(out, position, recent, run_end - block - (1 << size), size)
            position, recent = _write_corrections(out, position, recent, plane, at, ahead & history, low_bit)
        position, recent = pad(out, position, recent, padding[interval])
        ends[interval] = position >> 3
    return DONE
