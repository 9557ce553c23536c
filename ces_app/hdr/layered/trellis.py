"""Rate-distortion-optimised quantisation of JPEG blocks.

A coefficient is rounded towards zero, or dropped, wherever the bits that this saves are worth more than
the error that it adds. The best runs of zeros are a shortest path (Ramchandran and Vetterli's idea).
"""

import numpy as np

from ces_app.base.kernels import inline, kernel
from ces_app.format.jpeg.image import ZIGZAG

LARGEST = 1023  # of a quantised coefficient in a baseline JPEG
_END_OF_BLOCK, _SIXTEEN_ZEROS = 0x00, 0xF0
_ALWAYS_KEPT = 2.5  # steps; no path drops a coefficient this large
_SIZES = np.array([value.bit_length() for value in range(LARGEST + 1)], np.int64)
_FIRST_GUESS = 2.0 + np.add.outer(1.2 * np.arange(16), 0.7 * np.arange(16)).ravel()


def symbol_bits(scaled: np.ndarray, price: float) -> np.ndarray:
    """What each Huffman symbol will cost, once blocks like these are quantised by `quantise_blocks`."""
    bits, unused = _FIRST_GUESS, np.empty(scaled.shape, np.int16)
    for _ in range(2):
        counts = quantise_blocks(scaled, price, bits, unused) + 0.5
        bits = np.clip(np.log2(counts.sum() / counts), 1, 16)
    return bits


@inline
def _run_bits(bits: np.ndarray, run: int, size: int) -> float:
    return (run >> 4) * bits[_SIXTEEN_ZEROS] + bits[((run & 15) << 4) | size] + size


@kernel
def quantise_blocks(scaled: np.ndarray, price: float, bits: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Fill (n, 64) `levels` from coefficients in steps, and count the symbols.

    `price` is the squared error in steps that one bit is worth.
    """
    counts = np.zeros(256, np.int64)
    # A node is a coefficient that may be kept. Its cost is relative to dropping everything up to it.
    place, before, kept = np.zeros(64, np.int64), np.zeros(64, np.int64), np.zeros(64, np.int64)
    cost = np.zeros(64)
    for block in range(scaled.shape[0]):
        nodes, oldest = 1, 0
        for position in range(1, 64):
            value = abs(scaled[block, ZIGZAG[position]])
            if value < 0.5:
                continue
            nearest = min(int(value + 0.5), LARGEST)
            place[nodes], cost[nodes] = position, np.inf
            for level in range(nearest, max(nearest - 2, 0), -1):
                size = _SIZES[level]
                if level < nearest and size == _SIZES[nearest]:
                    break
                for node in range(oldest, nodes):
                    total = cost[node] + level * (level - 2 * value)
                    total += price * _run_bits(bits, position - place[node] - 1, size)
                    if total < cost[nodes]:
                        cost[nodes], before[nodes], kept[nodes] = total, node, level
            if value >= _ALWAYS_KEPT:
                oldest = nodes
            nodes += 1

        last, least = oldest, np.inf
        for node in range(oldest, nodes):
            total = cost[node] + (price * bits[_END_OF_BLOCK] if place[node] < 63 else 0.0)
            if total < least:
                last, least = node, total
        for position in range(1, 64):
            levels[block, position] = 0
        levels[block, 0] = min(max(np.rint(scaled[block, 0]), -LARGEST), LARGEST)
        counts[_END_OF_BLOCK] += place[last] < 63
        while last:
            frequency, run = ZIGZAG[place[last]], place[last] - place[before[last]] - 1
            levels[block, frequency] = kept[last] if scaled[block, frequency] > 0 else -kept[last]
            counts[_SIXTEEN_ZEROS] += run >> 4
            counts[((run & 15) << 4) | _SIZES[kept[last]]] += 1
            last = before[last]
    return counts
