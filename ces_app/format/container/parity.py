"""Mending one run of wrong bytes, from a stripe of parity and one checksum.

Cut the data into rows of STRIPE bytes. Parity makes every column XOR to zero. A run shorter than a row
touches no column twice, so the columns' XOR is the error itself, wrapped round, and its untouched
columns show where it starts. That leaves the row. CRC-32 is linear: the checksum is wrong by the
checksum of the error alone, followed by zeros to the end, and one pass tries that for every row.
"""

import re
import zlib
from collections.abc import Iterator

import numpy as np

LONGEST_RUN = 4096
_GAP = 32
STRIPE = LONGEST_RUN + _GAP

_GAPS = re.compile(b"\0{%d,}" % _GAP)
_ALL_ONES = 0xFFFFFFFF  # zlib inverts before and after; this undoes both


def add_parity(data: bytearray, start: int) -> None:
    """Fill the stripe at `start`, so that every column of `data` XORs to zero."""
    _xor_into(data, start, np.roll(_columns(data), -start).tobytes())


def mend(data: bytearray, checksum: int) -> bool:
    """Undo one run of damage in place, if that makes the CRC-32 of `data` right."""
    wrong_by = zlib.crc32(data) ^ checksum
    if not wrong_by:
        return True
    row = bytes(STRIPE)
    for column, error in _possible_errors(_columns(data).tobytes()):
        after = (len(data) - len(error) - column) % STRIPE
        running = zlib.crc32(error + bytes(after), _ALL_ONES)
        for start in range(len(data) - len(error) - after, -1, -STRIPE):
            if (running ^ _ALL_ONES) == wrong_by:
                _xor_into(data, start, error)
                return True
            running = zlib.crc32(row, running)
    return False


def _columns(data: bytearray) -> np.ndarray:
    rows, rest = divmod(len(data), STRIPE)
    words = np.frombuffer(data, np.uint64, rows * STRIPE // 8).reshape(rows, STRIPE // 8)
    columns = np.bitwise_xor.reduce(words, axis=0).view(np.uint8)
    columns[:rest] ^= np.frombuffer(data, np.uint8)[rows * STRIPE :]
    return columns


def _possible_errors(columns: bytes) -> Iterator[tuple[int, bytes]]:
    """The first column and the bytes of each run that would give these columns."""
    twice = columns * 2
    for first in {gap.end() % STRIPE for gap in _GAPS.finditer(twice) if gap.end() < len(twice)}:
        yield first, twice[first : first + STRIPE].rstrip(b"\0")


def _xor_into(data: bytearray, start: int, change: bytes) -> None:
    np.frombuffer(data, np.uint8)[start : start + len(change)] ^= np.frombuffer(change, np.uint8)
