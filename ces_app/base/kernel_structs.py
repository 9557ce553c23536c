"""Kernel state as numpy records: one pointer to pass around, and fields at offsets known when compiling."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Record = Any  # one element of an array from `allocate`, as a kernel sees it

_CACHE_LINE = 64


def layout(**fields: Any) -> np.dtype[np.void]:
    """A record type whose fields each start on a cache line. A field is a type or (type, shape)."""
    formats = [np.dtype(field) for field in fields.values()]
    ends = np.cumsum([-(-field.itemsize // _CACHE_LINE) * _CACHE_LINE for field in formats]).tolist()
    return np.dtype(
        {"names": list(fields), "formats": formats, "offsets": [0, *ends[:-1]], "itemsize": ends[-1]}
    )


def allocate(kind: np.dtype[np.void], count: int = 1) -> NDArray[np.void]:
    """Zeroed records that start on a cache line."""
    memory = np.zeros(kind.itemsize * count + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + kind.itemsize * count].view(kind)
