"""Kernels for sequential scans (ITU-T T.81, annex F; skeleton.md, Writing a scan).

`habits` has a byte for each block, in the scan's order: how many needless runs of sixteen zeros its encoder
wrote after the last coefficient.
"""

import numpy as np

from ces_app.base.bit_intrinsics import lowest_set_bit
from ces_app.base.kernels import inline, kernel
from ces_app.format.jpeg.bits import (
    BAD_CODE,
    DONE,
    END_OF_BLOCK,
    LARGEST_SIZE,
    LARGEST_VALUE,
    ODD_CODING,
    OUT_OF_DATA,
    SIXTEEN_ZEROS,
    SLACK,
    TOO_LARGE,
    Array,
    look_up,
    pad,
    peek,
    put_symbol,
    signed_value,
    widen,
)
from ces_app.format.jpeg.block_order import BlockOrder, block_start, zigzag_mask
from ces_app.format.jpeg.image import ZIGZAG


@inline
def _read_ac(
    data: Array, position: int, tables: Array, table: int, plane: Array, at: int
) -> tuple[int, int, int]:
    """Returns the outcome, the new position and the block's habit."""
    k = after_value = 1
    rest = peek(data, position)
    while k < 64:
        # The last window still holds the next code, so its look-up need not wait for the new one.
        symbol, taken = look_up(tables, table, rest)
        window = peek(data, position)
        rest = window << taken
        position += taken
        size = symbol & 15
        if size:
            k += symbol >> 4
            if k > 63 or size > LARGEST_SIZE:
                return BAD_CODE if k > 63 else TOO_LARGE, position, 0
            plane[np.uint64(at + ZIGZAG[k & 63])] = signed_value(window, taken, size)
            k = after_value = k + 1
        elif symbol == SIXTEEN_ZEROS:
            k += 16
        elif taken == 0:
            return BAD_CODE, position, 0
        else:
            return DONE if symbol == END_OF_BLOCK else ODD_CODING, position, (k - after_value) >> 4
    return DONE, position, (k - after_value) >> 4


@kernel
def read_scan(
    order: BlockOrder, data: Array, starts: Array, ends: Array, tables: Array, habits: Array, previous: Array
) -> int:
    """Decode each restart interval from bit `starts[i]`, and lower `ends[i]` to the bit where it stopped."""
    members = order.members
    block, verdict = 0, DONE
    for interval in range(len(starts)):
        position = starts[interval]
        for index in range(4):
            previous[index] = 0
        for mcu in range(interval * order.interval, min((interval + 1) * order.interval, order.mcus)):
            for member in range(len(members)):
                index, at = block_start(members, order.columns, mcu, member)
                window = peek(data, position)
                size, taken = look_up(tables, 2 * index, window)
                if taken == 0 or size > 15:
                    return BAD_CODE
                previous[index] += signed_value(window, taken, size)
                if abs(previous[index]) > LARGEST_VALUE:
                    return TOO_LARGE
                plane = order.planes[index]
                plane[at] = previous[index]
                outcome, position, habit = _read_ac(data, position + taken, tables, 2 * index + 1, plane, at)
                if position > ends[interval]:
                    return OUT_OF_DATA
                if outcome != DONE:
                    if outcome != ODD_CODING:
                        return outcome
                    verdict = outcome
                habits[block] = habit
                block += 1
        ends[interval] = position
    return verdict


@inline
def _write_ac(
    out: Array,
    position: int,
    recent: int,
    codes: Array,
    counts: Array,
    table: int,
    plane: Array,
    at: int,
    habit: int,
) -> tuple[int, int]:
    waiting = zigzag_mask(plane, at, 0) & ~1
    k = 1
    while waiting:
        found = lowest_set_bit(waiting)
        waiting &= waiting - 1
        while found - k > 15:
            position, recent = put_symbol(out, position, recent, codes, counts, table, 15, 0)
            k += 16
        value = widen(plane[np.uint64(at + ZIGZAG[found & 63])])
        position, recent = put_symbol(out, position, recent, codes, counts, table, found - k, value)
        k = found + 1
    while k < 64:
        run = 15 if habit else 0
        position, recent = put_symbol(out, position, recent, codes, counts, table, run, 0)
        k += 16 if habit else 64
        habit -= 1
    return position, recent


@kernel
def write_scan(
    order: BlockOrder,
    out: Array,
    padding: Array,
    ends: Array,
    codes: Array,
    counts: Array,
    habits: Array,
    previous: Array,
) -> int:
    """Code every block, count the symbols, and note the byte where each restart interval ends."""
    members = order.members
    block = position = recent = 0
    for interval in range(len(ends)):
        for index in range(4):
            previous[index] = 0
        for mcu in range(interval * order.interval, min((interval + 1) * order.interval, order.mcus)):
            for member in range(len(members)):
                if (position >> 3) > len(out) - SLACK:
                    return OUT_OF_DATA
                index, at = block_start(members, order.columns, mcu, member)
                plane = order.planes[index]
                step = plane[at] - previous[index]
                previous[index] = plane[at]
                position, recent = put_symbol(out, position, recent, codes, counts, 2 * index, 0, step)
                position, recent = _write_ac(
                    out, position, recent, codes, counts, 2 * index + 1, plane, at, habits[block]
                )
                block += 1
        position, recent = pad(out, position, recent, padding[interval])
        ends[interval] = position >> 3
    return DONE
