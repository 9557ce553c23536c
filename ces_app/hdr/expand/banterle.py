"""Banterle et al.: the inverse of Reinhard's curve, applied where light sources crowd together."""

import cv2
import numpy as np

from ces_app.hdr.expand import maps
from ces_app.hdr.radiance import Radiance

_CUTS = 11  # levels of median cut, which give 2048 point lights
_RADIUS = 1 / 100  # of the long side; the deviation of the density's kernel
_ORDINARY = 0.75  # the map is 0 up to the density of lights in an area of this luminance


def banterle(photo: Radiance, peak: float) -> np.ndarray:
    """The factor by which to multiply each pixel."""
    luminance = np.minimum(photo.luminance(), 1)
    small = maps.reduced(luminance)
    radius = max(max(small.shape) * _RADIUS, 1)
    weight = maps.following_edges(expand_map(small, peak, radius), small, luminance, round(radius))
    return 1 + weight * (inverse_reinhard_factor(luminance, peak) - 1)


def inverse_reinhard_factor(shown: np.ndarray, peak: float) -> np.ndarray:
    """World over display luminance, with L_white = L_max = `peak`: 1 at black, and the peak at white.

    It is the survey's formula with the root moved to the denominator, where shadows lose no digits.
    """
    return 2 / (1 - shown + np.sqrt((1 - shown) ** 2 + 4 / peak**2 * shown))


def expand_map(luminance: np.ndarray, peak: float, radius: float) -> np.ndarray:
    """The density of the lights, from 0 at ordinary tones to 1 inside a white area."""
    ordinary = _ORDINARY * float(inverse_reinhard_factor(np.array(_ORDINARY), peak))
    energy = np.maximum(luminance * inverse_reinhard_factor(luminance, peak) - ordinary, 0)
    lights = np.zeros_like(luminance)
    rows, columns, powers = median_cut(energy, _CUTS)
    np.add.at(lights, (rows, columns), powers)
    # Where much is clipped the lights lie far apart, and the kernel must span their gaps.
    spacing = np.sqrt(energy.sum() / (peak - ordinary) / 2**_CUTS)
    return np.minimum(maps.blurred(lights, max(radius, 1.5 * spacing)) / np.float32(peak - ordinary), 1)


def median_cut(energy: np.ndarray, cuts: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Debevec's sampling: rows, columns and powers of the centroids of 2 ** cuts regions of like energy."""
    height, width = energy.shape
    summed = cv2.integral(energy.astype(np.float64))
    boxes = [(0, height, 0, width)]
    for _ in range(cuts):
        boxes = [half for box in boxes for half in _halves(summed, *box)]
    top, bottom, left, right = np.array(boxes).T

    def in_boxes(table: np.ndarray) -> np.ndarray:
        return table[bottom, right] - table[top, right] - table[bottom, left] + table[top, left]

    powers = np.maximum(in_boxes(summed), 0)
    down, across = (
        in_boxes(cv2.integral(energy * place)) / np.maximum(powers, 1e-9)
        for place in np.indices(energy.shape, float)
    )
    return (
        np.clip(np.rint(down), top, bottom - 1).astype(int),
        np.clip(np.rint(across), left, right - 1).astype(int),
        powers,
    )


def _halves(
    summed: np.ndarray, top: int, bottom: int, left: int, right: int
) -> list[tuple[int, int, int, int]]:
    if bottom - top == right - left == 1:
        return [(top, bottom, left, right)]
    if bottom - top > right - left:
        cut = top + _median(summed[top : bottom + 1, right] - summed[top : bottom + 1, left])
        return [(top, cut, left, right), (cut, bottom, left, right)]
    cut = left + _median(summed[bottom, left : right + 1] - summed[top, left : right + 1])
    return [(top, bottom, left, cut), (top, bottom, cut, right)]


def _median(running: np.ndarray) -> int:
    return 1 + int(np.abs(running[1:-1] - (running[0] + running[-1]) / 2).argmin())
