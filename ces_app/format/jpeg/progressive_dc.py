"""Kernels for the DC scans of a progressive JPEG (ITU-T T.81, annex G)."""

from ces_app.base.bit_intrinsics import top_bits
from ces_app.base.kernels import kernel
from ces_app.format.jpeg.bits import (
    BAD_CODE,
    DONE,
    LARGEST_VALUE,
    OUT_OF_DATA,
    SLACK,
    TOO_LARGE,
    Array,
    look_up,
    pad,
    peek,
    put,
    put_symbol,
    signed_value,
)
from ces_app.format.jpeg.block_order import BlockOrder, block_start


@kernel
def read_scan(
    order: BlockOrder,
    data: Array,
    starts: Array,
    ends: Array,
    tables: Array,
    refining: bool,
    low_bit: int,
    previous: Array,
) -> int:
    for interval in range(len(starts)):
        position = starts[interval]
        for index in range(4):
            previous[index] = 0
        for mcu in range(interval * order.interval, min((interval + 1) * order.interval, order.mcus)):
            for member in range(len(order.members)):
                index, at = block_start(order.members, order.columns, mcu, member)
                window = peek(data, position)
                if refining:
                    order.planes[index][at] |= top_bits(window, 1) << low_bit
                    position += 1
                else:
                    size, taken = look_up(tables, 2 * index, window)
                    if taken == 0 or size > 15:
                        return BAD_CODE
                    previous[index] += signed_value(window, taken, size)
                    if abs(previous[index]) > (LARGEST_VALUE >> low_bit) + 1:
                        return TOO_LARGE
                    order.planes[index][at] = previous[index] << low_bit
                    position += taken
                if position > ends[interval]:
                    return OUT_OF_DATA
        ends[interval] = position
    return DONE


@kernel
def write_scan(
    order: BlockOrder,
    out: Array,
    padding: Array,
    ends: Array,
    codes: Array,
    counts: Array,
    refining: bool,
    low_bit: int,
    previous: Array,
) -> int:
    position = recent = 0
    for interval in range(len(ends)):
        for index in range(4):
            previous[index] = 0
        for mcu in range(interval * order.interval, min((interval + 1) * order.interval, order.mcus)):
            for member in range(len(order.members)):
                if (position >> 3) > len(out) - SLACK:
                    return OUT_OF_DATA
                index, at = block_start(order.members, order.columns, mcu, member)
                value = order.planes[index][at] >> low_bit
                if refining:
                    position, recent = put(out, position, recent, value & 1, 1)
                else:
                    step = value - previous[index]
                    previous[index] = value
                    position, recent = put_symbol(out, position, recent, codes, counts, 2 * index, 0, step)
        position, recent = pad(out, position, recent, padding[interval])
        ends[interval] = position >> 3
    return DONE
