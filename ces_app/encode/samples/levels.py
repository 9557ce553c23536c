"""Whether a plane is better coded by the ranks of the values that it uses."""

import numpy as np
from numpy.typing import NDArray

from ces_app.format.samples.levels import VALUES, Levels

_SAMPLES_A_LEVEL = 16  # with fewer, gaps are mostly chance


def sparse_levels(counts: NDArray[np.int64]) -> Levels:
    """The values in a histogram, if coding their ranks pays."""
    used, samples = np.flatnonzero(counts), counts.sum()
    # The tails of any histogram have gaps, and so may a clipped value: count the bits saved in between.
    saved = np.log2(np.diff(used, append=used[-1] + 1)) @ np.minimum(counts[used], samples // 256 + 1)
    return None if samples < _SAMPLES_A_LEVEL * len(used) or saved < samples / 8 else used.astype(np.uint16)


def rank_in_place(plane: NDArray[np.uint16]) -> Levels:
    """Replace values by ranks if that pays, and return what the ranks stand for."""
    parts = np.array_split(plane, 16)
    used = sparse_levels(np.sum([np.bincount(part.ravel(), minlength=VALUES) for part in parts], 0))
    if used is not None:
        ranks = np.zeros(VALUES, np.uint16)
        ranks[used] = np.arange(len(used))
        plane[:] = ranks[plane]
    return used
