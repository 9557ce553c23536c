"""Shots compared by their thumbnails, for grouping."""

from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np

from ces_app.analysis.align import align_previews
from ces_app.analysis.geometry import shift_and_rotation
from ces_app.analysis.response import typical_response
from ces_app.analysis.tones import Grey, brightness_of, common_tones
from ces_app.base.errors import InputError
from ces_app.photos.grouping.shot import Shot
from ces_app.photos.read.pixels import to_grey
from ces_app.photos.read.thumbnail import thumbnail

_SMALL, _LARGE = 160, 480  # pixels on the long side
_GLANCE, _LOOK = (16, 12), (48, 36)
_SURELY_THE_SAME = 0.85
_LEAST_RESEMBLANCE = 0.5
_LEAST_CONFIDENCE = 0.3
_LEAST_CONTRAST = 2.0  # standard deviation, in code values, of what both frames show
_LARGEST_SHIFT = 0.12  # of the long side; more is a new composition
_LARGEST_TURN = 8.0  # degrees
_WELL_EXPOSED = (8, 247)
_STOPS_TO_BLANK = 2.0


class Likeness:
    """The `Eye` that grouping needs. It reads a thumbnail only when asked, and remembers a bounded number."""

    def __init__(self) -> None:
        self._small = lru_cache(1024)(lambda path: _grey(path, _SMALL))
        self._large = lru_cache(8)(lambda path: _grey(path, _LARGE))
        self._stops = np.log2(np.maximum(typical_response()[0], 1e-6))

    def brightness(self, shot: Shot) -> float:
        return brightness_of(self._small(shot.path))

    def same_view(self, first: Shot, second: Shot, closely: bool) -> bool | None:
        source, target = ((self._large if closely else self._small)(shot.path) for shot in (first, second))
        if min(source.size, target.size) == 1:
            return False
        matched = [
            cv2.LUT(*pair) for pair in zip((source, target), common_tones(source, target), strict=True)
        ]
        faint = min(float(image.std()) for image in matched) < _LEAST_CONTRAST
        # Most pairs are settled either way without aligning them.
        if _correlation(*map(_details, matched)) >= _SURELY_THE_SAME:
            return True
        if _correlation(*map(_masses, matched)) >= _LEAST_RESEMBLANCE:
            alignment = align_previews(source, target)
            if alignment.confidence >= _LEAST_CONFIDENCE:
                right, down, turn = shift_and_rotation(alignment.homography, *source.shape[::-1])
                return bool(
                    np.hypot(right, down) <= _LARGEST_SHIFT * max(source.shape) and abs(turn) <= _LARGEST_TURN
                )
        return None if faint else False

    def stops_between(self, darker: Shot, brighter: Shot) -> float:
        """By matching ranks, which needs no alignment."""
        ranks = np.linspace(0.005, 0.995, 100)
        dark, bright = (np.quantile(self._small(shot.path), ranks) for shot in (darker, brighter))
        usable = (np.minimum(dark, bright) >= _WELL_EXPOSED[0]) & (
            np.maximum(dark, bright) <= _WELL_EXPOSED[1]
        )
        if not usable.any():
            return _STOPS_TO_BLANK if bright.mean() > 1.5 * dark.mean() + 1 else 0.0
        low, high = (np.interp(values[usable], np.arange(256), self._stops) for values in (dark, bright))
        return float(np.average(high - low, weights=dark[usable]))


def _grey(path: Path, long_side: int) -> Grey:
    """A single pixel for a file whose picture cannot be read."""
    try:
        return to_grey(thumbnail(path, long_side))
    except InputError:
        return np.zeros((1, 1), np.uint8)


def _masses(image: Grey) -> Grey:
    return np.sqrt(cv2.resize(image, _GLANCE, interpolation=cv2.INTER_AREA))


def _details(image: Grey) -> Grey:
    small = np.sqrt(cv2.resize(image, _LOOK, interpolation=cv2.INTER_AREA))
    return small - cv2.blur(small, (7, 7))


def _correlation(first: Grey, second: Grey) -> float:
    one, other = first - first.mean(), second - second.mean()
    return float((one * other).sum() / (np.sqrt((one**2).sum() * (other**2).sum()) + 1e-6))
