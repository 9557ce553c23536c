"""Files that use only some values, such as 12 bits stored in 16, are coded by each value's rank."""

import numpy as np
from numpy.typing import NDArray

from ces_app.base.errors import DamagedPack
from ces_app.format.entropy import byte_compression
from ces_app.format.entropy.varint import Reader, unsigned

Levels = NDArray[np.uint16] | None  # the values in use, rising

VALUES = 1 << 16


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
