"""Ward's median threshold bitmaps: the whole-pixel shift between two exposures.

G. Ward, "Fast, robust image registration for compositing high dynamic range photographs from
hand-held exposures", Journal of Graphics Tools, 2003.
"""

from itertools import product

import cv2
import numpy as np
from numpy.typing import NDArray

from ces_app.analysis.tones import Grey, histogram
from ces_app.photos.regions import shrink

Shift = tuple[int, int]  # right, down

_SMALLEST_SIDE = 24
_TOP_REACH = 4  # pixels searched each way at the top of the pyramid; below it, one
_MOST_COMPARED = 400_000  # pixels; larger images are compared on evenly spaced rows
_EXCLUSIONS = (4, 2)  # Ward's band around the threshold, and a narrower one for frames with little contrast
_ENOUGH_DECIDED = 0.02
_PERCENTILES = np.array([50, 33, 67, 17, 83, 8, 92, 4, 96, 2, 98, 1, 99, 0.3, 99.7]) / 100


class Bitmaps:
    """Threshold and exclusion bitmaps for a pair of exposures, which hold at any scale.

    A table maps a pixel to −1 below the threshold, +1 above it and 0 where it is too near to tell,
    so the bitmaps disagree exactly where the product of two pixels is negative.
    """

    def __init__(self, first: Grey, second: Grey) -> None:
        at_most = [np.cumsum(histogram(image)) for image in (first, second)]
        thresholds = [np.searchsorted(shares, _PERCENTILES).clip(0, 255) for shares in at_most]
        for exclusion in _EXCLUSIONS:
            decided = np.minimum(
                *(_decided(*pair, exclusion) for pair in zip(at_most, thresholds, strict=True))
            )
            if decided.max() >= _ENOUGH_DECIDED:
                break
        best = int(decided.argmax())
        self.percentile = 100 * float(_PERCENTILES[best])
        offsets = [np.arange(256) - candidates[best] for candidates in thresholds]
        self._tables = [(np.sign(offset) * (abs(offset) > exclusion)).astype(np.int8) for offset in offsets]

    def search(self, first: Grey, second: Grey) -> Shift:
        """The shift from `first` to `second`, found down a pyramid."""
        if min(*first.shape, *second.shape) < 2 * _SMALLEST_SIDE:
            return self.improve(first, second, (0, 0), min(_TOP_REACH, min(*first.shape, *second.shape) // 4))
        right, down = self.search(shrink(first, 2), shrink(second, 2))
        return self.improve(first, second, (2 * right, 2 * down), 1)

    def improve(self, first: Grey, second: Grey, guess: Shift, reach: int) -> Shift:
        """The best shift within `reach` of `guess`. Ties go to no shift at all, then to the nearest."""
        steps = sorted(
            product(range(-reach, reach + 1), repeat=2), key=lambda step: abs(step[0]) + abs(step[1])
        )
        shifts = [(0, 0), *((guess[0] + right, guess[1] + down) for right, down in steps)]
        height, width = np.minimum(first.shape, second.shape)
        (left, top), (right, bottom) = -np.min(shifts, axis=0), (width, height) - np.max(shifts, axis=0)
        if right <= left or bottom <= top:
            return 0, 0
        stride = 1 + (right - left) * (bottom - top) // _MOST_COMPARED
        fixed = cv2.LUT(first[top:bottom:stride, left:right], self._tables[0])
        rows = {
            down: cv2.LUT(second[top + down : bottom + down : stride], self._tables[1])
            for down in {down for _, down in shifts}
        }
        errors = [np.count_nonzero(fixed * rows[y][:, left + x : right + x] < 0) for x, y in shifts]
        return shifts[int(np.argmin(errors))]


def _decided(
    at_most: NDArray[np.float64], thresholds: NDArray[np.intp], exclusion: int
) -> NDArray[np.float64]:
    """For each threshold, the smaller of the shares of pixels clearly above it and clearly below it."""
    padded = np.concatenate([np.zeros(exclusion + 1), at_most, np.ones(exclusion)])
    return np.minimum(padded[thresholds], 1 - padded[thresholds + 2 * exclusion + 1])
