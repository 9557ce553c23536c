"""Histogram matching: two exposures brought to one brightness, with no knowledge of the camera."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

Grey = NDArray[Any]  # uint8, (height, width)
Table = NDArray[np.float32]

_CODES = np.arange(256)
_SMOOTHING = 2.0  # code values
_CLIPPED = 250


def histogram(grey: NDArray[Any]) -> NDArray[np.float64]:
    """The share of pixels at each of the 256 values."""
    counts = cv2.calcHist([grey], [0], None, [256], [0, 256]).ravel().astype(np.float64)
    return counts / counts.sum()


def brightness_of(grey: Grey) -> float:
    """A mean code value that leans towards the highlights, which are all that a very dark frame has."""
    return float((histogram(grey) @ _CODES**3) ** (1 / 3))


def common_tones(first: Grey, second: Grey) -> tuple[Table, Table]:
    """A table for each image, after which the two look alike.

    Each tone gets the lower of its two contrasts. So what one frame clips or crushes is flat in
    both, and no noise is amplified.
    """
    ranks = np.linspace(0.0, 1.0, 4097)
    ranks = 0.5 - 0.5 * np.cos(np.pi * ranks)  # finer at both ends, where a lamp may be all there is
    first_values, second_values = (_quantiles(image, ranks) for image in (first, second))
    # Walking along the sum of the two values treats both images alike, however steep the curve between them.
    sums = np.arange(2 * _CLIPPED + 1.0)
    along_first = np.interp(sums, first_values + second_values, first_values)
    along_second = np.interp(sums, first_values + second_values, second_values)
    paths = [_smoothed(path) for path in (along_first, along_second)]
    common = np.concatenate([[0.0], np.cumsum(np.minimum(np.diff(paths[0]), np.diff(paths[1])).clip(0))])
    first_table, second_table = (np.interp(_CODES, path, common).astype(np.float32) for path in paths)
    return first_table, second_table


def _quantiles(grey: Grey, ranks: NDArray[np.float64]) -> NDArray[np.float64]:
    below = np.concatenate([[0.0], np.cumsum(histogram(grey))])
    used = slice(np.flatnonzero(below == 0)[-1], np.flatnonzero(below >= below[-1])[0] + 1)
    return np.clip(np.interp(ranks, below[used], np.arange(257)[used] - 0.5), 0, _CLIPPED)


def _smoothed(path: NDArray[Any]) -> NDArray[Any]:
    return cv2.GaussianBlur(path[None], (0, 0), 2 * _SMOOTHING, borderType=cv2.BORDER_REPLICATE).ravel()
