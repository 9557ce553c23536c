"""Shots compared by their thumbnails, for grouping."""

from functools import lru_cache
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from ces_app.analysis.align import align_previews
from ces_app.analysis.geometry import shift_and_rotation
from ces_app.analysis.response import typical_response
from ces_app.analysis.tones import Grey, brightness_of, common_tones, histogram
from ces_app.base.errors import InputError
from ces_app.photos.grouping.shot import Shot
from ces_app.photos.read.thumbnail import grey_thumbnail

Floats = NDArray[Any]  # float32

_SMALL, _LARGE = 160, 480  # pixels on the long side
_GLANCE, _LOOK = (16, 12), (48, 36)
_RANKS = np.sin(np.linspace(0.005, 0.98, 100) * np.pi / 2)  # finer at the top: a dark frame has little else
_SURELY_THE_SAME, _LIKELY_THE_SAME, _SURELY_NOT = (
    0.7,
    0.45,
    0.3,
)  # correlations of the details, at the best shift
_LEAST_RESEMBLANCE = 0.5  # of the masses
_LEAST_CONFIDENCE = 0.3
_LEAST_CONTRAST = 2.0  # standard deviation, in code values, of what both frames show
_LEAST_DETAIL = 0.06  # the same of the details, in square roots of code values; a clear sky has less
_BACKGROUND_SHARE = 0.75
_LARGEST_SHIFT = 0.12  # of the long side; more is a new composition
_LARGEST_TURN = 8.0  # degrees
_WELL_EXPOSED = (8, 247)
_STOPS_TO_BLANK = 2.0


class _Thumbnail(NamedTuple):
    grey: Grey  # a single pixel for a file whose picture cannot be read
    brightness: float
    quantiles: NDArray[np.intp]  # code values, at `_RANKS`


class Likeness:
    """The `Eye` that grouping needs. It reads a thumbnail only when asked, and remembers a bounded number."""

    def __init__(self) -> None:
        self._small = lru_cache(1024)(lambda shot: _thumbnail(shot, _SMALL))
        self._large = lru_cache(8)(lambda shot: _thumbnail(shot, _LARGE))
        self._stops = np.log2(np.maximum(typical_response()[0], 1e-6))

    def brightness(self, shot: Shot) -> float:
        return self._small(shot).brightness

    def resemble(self, first: Shot, second: Shot) -> bool:
        textured, agreement = _compared(self._small(first), self._small(second), _LIKELY_THE_SAME)
        return textured and agreement >= _LIKELY_THE_SAME

    def same_view(self, first: Shot, second: Shot, closely: bool) -> bool | None:
        source, target = ((self._large if closely else self._small)(shot) for shot in (first, second))
        if min(source.grey.size, target.grey.size) == 1:
            return None
        # Most pairs are settled either way without aligning them, which takes fifty times as long.
        textured, agreement = _compared(source, target, _SURELY_THE_SAME)
        if textured and agreement >= _SURELY_THE_SAME:
            return True
        if textured and agreement < _SURELY_NOT and not closely:
            return False
        if not textured and not closely:
            return None
        return _aligns(source.grey, target.grey, textured)

    def stops_between(self, darker: Shot, brighter: Shot) -> float:
        """By matching ranks, which needs no alignment."""
        dark, bright = self._small(darker).quantiles, self._small(brighter).quantiles
        low, high = _WELL_EXPOSED
        usable = (np.minimum(dark, bright) >= low) & (np.maximum(dark, bright) <= high)
        weights = usable * (dark - dark[0] + 1)  # a raised black level hides steps in the shadows
        if not (total := weights.sum()):
            return _STOPS_TO_BLANK if bright.mean() > 1.5 * dark.mean() + 1 else 0.0
        return float((self._stops[bright] - self._stops[dark]) @ weights / total)


def _thumbnail(shot: Shot, long_side: int) -> _Thumbnail:
    try:
        grey = grey_thumbnail(shot, long_side)
    except InputError:
        grey = np.zeros((1, 1), np.uint8)
    return _Thumbnail(grey, brightness_of(grey), np.searchsorted(histogram(grey).cumsum(), _RANKS))


def _compared(first: _Thumbnail, second: _Thumbnail, enough: float) -> tuple[bool, float]:
    """Whether they have detail in common, and its correlation. The search ends once that is `enough`."""
    one, other = map(_details, _matched_by_quantiles(first, second))
    if min(_deviation(one), _deviation(other)) < _LEAST_DETAIL:
        return False, 0.0
    agreement = _correlation(one, other)
    if agreement < enough:
        agreement = max(agreement, _best_over_shifts(one, other))
    if agreement >= enough:
        return True, agreement
    # One bold thing that moves, such as a person before a wall, must not outvote the rest of the picture.
    rank = int(_BACKGROUND_SHARE * one.size)
    limit = max(float(np.partition(np.abs(image), rank, axis=None)[rank]) for image in (one, other))
    if limit < _LEAST_DETAIL:
        return False, agreement
    return True, max(agreement, _best_over_shifts(one.clip(-limit, limit), other.clip(-limit, limit)))


def _best_over_shifts(first: Floats, second: Floats) -> float:
    reach = int(_LARGEST_SHIFT * _LOOK[0])
    return float(cv2.matchTemplate(first, second[reach:-reach, reach:-reach], cv2.TM_CCOEFF_NORMED).max())


def _matched_by_quantiles(first: _Thumbnail, second: _Thumbnail) -> list[Floats]:
    """A rough and quick `common_tones`, applied."""
    paths = [np.concatenate(([0], picture.quantiles, [255])) for picture in (first, second)]
    common = np.concatenate(([0], np.minimum(*(path[1:] - path[:-1] for path in paths)).cumsum()))
    tables = (np.interp(np.arange(256), path, common).astype(np.float32) for path in paths)
    return [cv2.LUT(picture.grey, table) for picture, table in zip((first, second), tables, strict=True)]


def _aligns(source: Grey, target: Grey, textured: bool) -> bool | None:
    matched = [cv2.LUT(*pair) for pair in zip((source, target), common_tones(source, target), strict=True)]
    if _correlation(*map(_masses, matched)) >= _LEAST_RESEMBLANCE:
        alignment = align_previews(source, target)
        if alignment.confidence >= _LEAST_CONFIDENCE:
            right, down, turn = shift_and_rotation(alignment.homography, *source.shape[::-1])
            return bool(
                np.hypot(right, down) <= _LARGEST_SHIFT * max(source.shape) and abs(turn) <= _LARGEST_TURN
            )
    return None if not textured or min(map(_deviation, matched)) < _LEAST_CONTRAST else False


def _masses(image: Floats) -> Floats:
    return np.sqrt(cv2.resize(image, _GLANCE, interpolation=cv2.INTER_AREA))


def _details(image: Floats) -> Floats:
    small = np.sqrt(cv2.resize(image, _LOOK, interpolation=cv2.INTER_AREA) + 4)
    return (small - cv2.blur(small, (7, 7)))[2:-2, 2:-2]


def _deviation(image: Floats) -> float:
    return float(cv2.meanStdDev(image)[1][0, 0])


def _correlation(first: Floats, second: Floats) -> float:
    one, other = first - first.mean(), second - second.mean()
    return float(np.vdot(one, other) / (np.sqrt(np.vdot(one, one) * np.vdot(other, other)) + 1e-6))
