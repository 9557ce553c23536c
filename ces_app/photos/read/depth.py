"""Samples of odd depths, such as 1, 4 or 12 bits."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def to_full_scale(samples: NDArray[Any], bits: int) -> NDArray[Any]:
    """Stretch samples of any depth up to 16 bits so that white is the largest uint8 or uint16."""
    if bits in (8, 16):
        return samples
    dtype = np.uint8 if bits < 8 else np.uint16
    table = np.rint(np.linspace(0, np.iinfo(dtype).max, 1 << bits)).astype(dtype)
    return table.take(samples, mode="clip")
