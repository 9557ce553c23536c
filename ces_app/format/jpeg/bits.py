"""Reading and writing bits and Huffman symbols, in scan data whose stuffed zeros are taken out.

A position counts bits. Buffers end in `SLACK` spare bytes, more than any block can take, so the kernels
compare their position with the end only once a block. Indices are cast to unsigned where speed matters:
numba then leaves out its test for negative ones.
"""

from typing import Any

import numpy as np

from ces_app.base.bit_intrinsics import bit_length, load_word, store_word, top_bits
from ces_app.base.kernels import inline
from ces_app.format.jpeg.huffman import LONGEST_CODE, QUICK_BITS, QUICK_ENTRIES

Array = Any  # inside a kernel
widen: Any = np.int64  # a cast that the type checker takes for a plain int

SLACK = 1024
LARGEST_VALUE = 2047
LARGEST_SIZE = 11  # the bits of LARGEST_VALUE
END_OF_BLOCK, SIXTEEN_ZEROS = 0x00, 0xF0

# What a scan's kernel returns.
DONE, BAD_CODE, OUT_OF_DATA, TOO_LARGE, ODD_CODING = range(5)


@inline
def peek(data: Array, position: int) -> int:
    """At least the next 57 bits, at the top of a word."""
    return load_word(data, position >> 3) << (position & 7)


@inline
def look_up(tables: Array, table: int, window: int) -> tuple[int, int]:
    """The symbol at the top of `window`, and the bits that it and its value take: 0 for no code."""
    entry = widen(tables[np.uint64(table), top_bits(window, QUICK_BITS)])
    if entry == 0:
        entry = widen(tables[np.uint64(table), QUICK_ENTRIES + top_bits(window, LONGEST_CODE)])
    return entry >> 8, entry & 63


@inline
def signed_value(window: int, taken: int, size: int) -> int:
    """The value in the last `size` of the top `taken` bits. A leading 0 marks a negative one."""
    ones = (1 << size) - 1
    bits = top_bits(window, taken) & ones
    return bits - (ones & ((2 * bits - ones) >> 63))


@inline
def put(out: Array, position: int, recent: int, bits: int, count: int) -> tuple[int, int]:
    """Append up to 56 bits. `recent` holds the bits written last; the new position and `recent` return."""
    recent = (recent << count) | bits
    store_word(out, position >> 3, (recent << 1) << (63 - (position & 7) - count))
    return position + count, recent


@inline
def put_symbol(
    out: Array, position: int, recent: int, codes: Array, counts: Array, table: int, run: int, value: int
) -> tuple[int, int]:
    """Append and count the symbol for `run` zeros and a value, and then the value's bits."""
    size = bit_length(abs(value))
    symbol = np.uint64((run << 4) | min(size, 15))
    counts[np.uint64(table), symbol] += 1
    entry = codes[np.uint64(table), symbol]
    bits = (value + (value >> 63)) & ((1 << size) - 1)
    return put(out, position, recent, ((entry >> 8) << size) | bits, (entry & 31) + size)


@inline
def pad(out: Array, position: int, recent: int, padding: int) -> tuple[int, int]:
    """Fill the last byte with the low bits of `padding`."""
    count = -position & 7
    return put(out, position, recent, padding & ((1 << count) - 1), count)
