"""The local Laplacian filter (Paris et al.; Aubry et al.'s fast form), which changes tones without halos."""

from collections.abc import Callable

import cv2
import numpy as np

from ces_app.hdr.render.renderer import Curve
from ces_app.hdr.render.wrapping import all_round

COARSEST_SIDE = 12
_MOST_LEVELS = 32


def edge_aware_gain(
    stops: np.ndarray,
    wanted_gain: Curve,
    detail: float,
    coarsest_side: int = COARSEST_SIDE,
    wraps: bool = False,
) -> np.ndarray:
    """A gain that follows `wanted_gain(stops)` across edges, and is flat across texture.

    `stops` is log₂ luminance, (h, w) float32, and the gain is in stops too. Variations within `detail`
    stops are texture, up to the size of one pixel of a copy that is `coarsest_side` wide. With
    `wraps`, the left and right edges meet.
    """
    if wraps:
        return all_round(lambda twice: edge_aware_gain(twice, wanted_gain, detail, 2 * coarsest_side), stops)
    wanted = wanted_gain(stops)

    def beyond_detail(level: float) -> np.ndarray:
        is_edge = 1 - np.exp((stops - level) ** 2 * (-0.5 / detail**2))
        return (wanted - float(wanted_gain(np.array(level)))) * is_edge

    return _filtered(stops, beyond_detail, wanted, detail / 2, coarsest_side)


def texture(
    stops: np.ndarray, detail: float, coarsest_side: int = COARSEST_SIDE, wraps: bool = False
) -> np.ndarray:
    """The variations within `detail` stops, without the edges. As a gain, it doubles their contrast."""
    if wraps:
        return all_round(lambda twice: texture(twice, detail, 2 * coarsest_side), stops)

    def within_detail(level: float) -> np.ndarray:
        return (stops - level) * np.exp((stops - level) ** 2 * (-0.5 / detail**2))

    return _filtered(stops, within_detail, np.zeros_like(stops), detail / 2, coarsest_side)


def _filtered(
    stops: np.ndarray,
    gain_around: Callable[[float], np.ndarray],
    broad_gain: np.ndarray,
    spacing: float,
    coarsest_side: int,
) -> np.ndarray:
    """Each Laplacian coefficient comes from `gain_around` its own level; the residual from `broad_gain`."""
    guides = _gaussian_pyramid(stops, coarsest_side)
    lowest, highest = float(stops.min()), float(stops.max())
    spacing = max(spacing, (highest - lowest) / _MOST_LEVELS)
    bands = [np.zeros_like(guide) for guide in guides[:-1]]
    for level in np.arange(lowest, highest + spacing, spacing).tolist():
        gains = _gaussian_pyramid(gain_around(level), coarsest_side)
        for band, guide, fine, coarse in zip(bands, guides, gains, gains[1:], strict=False):
            band += np.maximum(1 - np.abs(guide - level) / spacing, 0) * (fine - _expand(coarse, fine))
    gain = _gaussian_pyramid(broad_gain, coarsest_side)[-1]
    for band in reversed(bands):
        gain = band + _expand(gain, band)
    return gain


def _gaussian_pyramid(image: np.ndarray, coarsest_side: int) -> list[np.ndarray]:
    levels = [image]
    while max(levels[-1].shape) > coarsest_side and min(levels[-1].shape) > 2:
        levels.append(cv2.pyrDown(levels[-1]))
    return levels


def _expand(coarse: np.ndarray, like: np.ndarray) -> np.ndarray:
    return cv2.pyrUp(coarse, dstsize=like.shape[::-1])
