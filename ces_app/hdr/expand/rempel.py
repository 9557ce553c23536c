"""Rempel et al.'s LDR2HDR: a smooth brightness enhancement around saturated pixels, stopped at edges."""

import cv2
import numpy as np

from ces_app.hdr.expand import maps
from ces_app.hdr.radiance import Radiance

_SATURATED = 0.92  # of the brightest channel's code
_SIGMA = 30 / 1920  # of the long side
_EDGE = 0.1  # the change of code, as a share of white, over four pixels of the map
_GAMMA = 2.2
_OPENING = np.ones((3, 3), np.uint8)


def rempel(photo: Radiance, peak: float) -> np.ndarray:
    """The factor on every pixel, from 1 to `peak`, their α."""
    red, green, blue = cv2.split(photo.pixels)
    brightest = np.maximum(np.maximum(red, green), blue) ** np.float32(1 / _GAMMA)
    small = cv2.bilateralFilter(maps.reduced(brightest), 5, 0.03, 1.5)  # against compression artefacts
    saturated = small > _SATURATED
    enhancement = maps.blurred(saturated.astype(np.float32), max(max(small.shape) * _SIGMA, 1))
    reached = _flooded(saturated, small, enhancement > 0.001)
    return 1 + (peak - 1) * maps.following_edges(enhancement * reached, small, brightest, 1)


def _flooded(saturated: np.ndarray, codes: np.ndarray, near: np.ndarray) -> np.ndarray:
    """A flood fill from the saturated pixels that stops at edges: 1 where it reaches."""
    difference = np.array([[-1, 0, 0, 0, 1]], np.float32)
    gradient = cv2.magnitude(cv2.filter2D(codes, -1, difference), cv2.filter2D(codes, -1, difference.T))
    _, regions = cv2.connectedComponents(
        (saturated | (near & (gradient < _EDGE))).astype(np.uint8), connectivity=4
    )
    reached = np.isin(regions, np.unique(regions[saturated])).astype(np.uint8)
    return maps.blurred(
        (cv2.morphologyEx(reached, cv2.MORPH_OPEN, _OPENING) | saturated).astype(np.float32), 0.7
    )
