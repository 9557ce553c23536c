"""Filtering a panorama whose left and right edges meet."""

from collections.abc import Callable

import numpy as np

_BLEND = 1 / 8  # of the width, to each side of the seam


def all_round(filtered: Callable[[np.ndarray], np.ndarray], image: np.ndarray) -> np.ndarray:
    """Apply a filter, which gives an (h, w) map, to two turns of the panorama.

    A pyramid treats the two a little differently, so they are blended where the edges meet.
    """
    width = image.shape[1]
    half = width // 2
    twice = filtered(np.hstack([image[:, width - half :], image, image[:, : width - half]]))
    own = twice[:, half : half + width]
    other = np.hstack([twice[:, half + width :], twice[:, :half]])
    columns = np.arange(width, dtype=np.float32) + 0.5
    share = np.maximum(1 - np.minimum(columns, width - columns) / (_BLEND * width), 0) / 2
    return own + share * (other - own)
