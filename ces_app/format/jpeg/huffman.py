"""Huffman tables in the forms that the kernels look up, and the best table for given symbol counts."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ces_app.format.jpeg.tables import HuffmanTable

LONGEST_CODE = 16
QUICK_BITS = 10  # Free: nearly every code is this short, and such a table stays in the L1 cache
QUICK_ENTRIES = 1 << QUICK_BITS
_CACHED_TABLES = 16  # Free: a camera uses the same four tables for every frame and preview


def _codes(table: HuffmanTable) -> Iterator[tuple[int, int, int]]:
    """Symbol, code and length, shortest first."""
    symbols, code = iter(table.symbols), 0
    for length, count in enumerate(table.counts, 1):
        for _ in range(count):
            yield next(symbols), code, length
            code += 1
        code <<= 1


def reading_tables(tables: Sequence[HuffmanTable], exact: bool) -> NDArray[np.uint16]:
    """A row per table, indexed by the next 10 bits and, after those entries, by the next 16.

    An entry is `symbol << 8 | bits`, where `bits` counts the code and the value after it; 0 is no code.
    With `exact`, a symbol's second code is left out, as the writer would never choose it.
    """
    return np.stack([_reading_row(table, exact) for table in tables])


def writing_tables(tables: Sequence[HuffmanTable]) -> NDArray[np.int32]:
    """A row per table, indexed by symbol. An entry is `code << 8 | length`; 0 is no code."""
    return np.stack([_writing_row(table) for table in tables])


@lru_cache(_CACHED_TABLES)
def _reading_row(table: HuffmanTable, exact: bool) -> NDArray[np.uint16]:
    row = np.zeros(QUICK_ENTRIES + (1 << LONGEST_CODE), np.uint16)
    quick, full, seen = row[:QUICK_ENTRIES], row[QUICK_ENTRIES:], set()
    for symbol, code, length in _codes(table):
        if exact and symbol in seen:
            continue
        seen.add(symbol)
        part, spare = (quick, QUICK_BITS - length) if length <= QUICK_BITS else (full, LONGEST_CODE - length)
        part[code << spare : (code + 1) << spare] = (symbol << 8) | (length + (symbol & 15))
    return row


@lru_cache(_CACHED_TABLES)
def _writing_row(table: HuffmanTable) -> NDArray[np.int32]:
    row = np.zeros(256, np.int32)
    for symbol, code, length in reversed(list(_codes(table))):
        row[symbol] = (code << 8) | length
    return row


def optimal_table(counts: NDArray[np.int64]) -> HuffmanTable:
    """The shortest code of at most 16 bits for these 256 counts, by package-merge.

    A spare symbol of no weight takes the code of all ones, which JPEG forbids.
    """
    spare = 256
    leaves: list[tuple[int, tuple[int, ...]]] = [(0, (spare,))]
    leaves += sorted((int(counts[symbol]), (symbol,)) for symbol in np.flatnonzero(counts).tolist())
    level = leaves
    for _ in range(LONGEST_CODE - 1):
        packages = [(a[0] + b[0], a[1] + b[1]) for a, b in zip(level[::2], level[1::2], strict=False)]
        level = sorted(leaves + packages, key=lambda item: item[0])
    lengths = [0] * (spare + 1)
    for _, symbols in level[: 2 * len(leaves) - 2]:
        for symbol in symbols:
            lengths[symbol] += 1
    used = sorted((length, symbol) for symbol, length in enumerate(lengths[:spare]) if length)
    per_length = bytes(lengths[:spare].count(length) for length in range(1, LONGEST_CODE + 1))
    return HuffmanTable(per_length, bytes(symbol for _, symbol in used))
