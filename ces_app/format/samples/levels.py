"""Files that use only some values, such as 12 bits stored in 16, are coded by each value's rank."""

import numpy as np
from numpy.typing import NDArray

from ces_app.base.errors import DamagedPack
from ces_app.format.entropy import byte_compression
from ces_app.format.entropy.varint import Reader, unsigned

Levels = NDArray[np.uint16] | None  # the values in use, rising

VALUES = 1 << 16
_SAMPLES_A_LEVEL = 16  # with fewer, gaps are mostly chance


def rank_in_place(plane: NDArray[np.uint16]) -> Levels:
    """Replace values by ranks if that pays, and return what the ranks stand for."""
    counts = np.sum([np.bincount(part.ravel(), minlength=VALUES) for part in np.array_split(plane, 16)], 0)
    used = np.flatnonzero(counts)
    # The tails of any histogram have gaps, and so may a clipped value: count the bits saved in between.
    saved = np.log2(np.diff(used, append=used[-1] + 1)) @ np.minimum(counts[used], plane.size // 256 + 1)
    if plane.size < _SAMPLES_A_LEVEL * len(used) or saved < plane.size / 8:
        return None
    ranks = np.zeros(VALUES, np.uint16)
    ranks[used] = np.arange(len(used))
    plane[:] = ranks[plane]
    return used.astype(np.uint16)


def restore_in_place(plane: NDArray[np.uint16], levels: Levels) -> None:
    if levels is not None:
        plane[:] = np.pad(levels, (0, VALUES - len(levels)))[plane]


def write_levels(levels: Levels) -> bytes:
    if levels is None:
        return unsigned(0)
    used = np.zeros(VALUES, bool)
    used[levels] = True
    return unsigned(1) + byte_compression.compress(np.packbits(used).tobytes())


def read_levels(reader: Reader) -> Levels:
    if not reader.unsigned(1):
        return None
    used = np.unpackbits(np.frombuffer(byte_compression.decompress(reader, VALUES // 8), np.uint8))
    if not used.any():
        raise DamagedPack("a photo's samples have no values")
    return np.flatnonzero(used).astype(np.uint16)
