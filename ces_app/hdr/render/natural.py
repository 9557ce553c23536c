"""The default rendering: dodge and burn large areas, leave detail alone, then a camera-like curve.

The dodging is a local Laplacian filter (Paris et al.; Aubry et al.'s fast form), which makes no halos:
steps across edges follow a global curve, while variations within `_DETAIL` stops keep their contrast.
"""

import math

import cv2
import numpy as np

from ces_app.hdr.render.film import film_curve, metered_gain
from ces_app.hdr.render.local_gain import LocalGain
from ces_app.hdr.render.renderer import Curve, Renderer
from ces_app.hdr.render.scene import MIDDLE_GREY, Scene

_DETAIL = 1.7  # stops
_HIGHLIGHT_ROOM = ((95, 2.3), (99.7, 2.5))  # percentiles, and the stops above middle grey they may keep
_OVERSHOOT = 1.2  # compress a little extra, because the filter adds the detail back
_STRONGEST = 0.9
_EASE = 0.7  # stops
_SHADOW_ROOM = ((25, 1.9), (3, 2.9))  # percentiles, and the stops below the average they may keep
_MOST_LIFT = 2.1  # stops; more would show the noise and turn night into day
_COARSEST_SIDE = 12
_MOST_LEVELS = 32


def natural(scene: Scene) -> Renderer:
    gain = metered_gain(scene)
    grey = math.log2(MIDDLE_GREY / gain)
    shade = min(grey, scene.average)  # shadows begin here, so that a dark scene stays dark
    light = (grey + shade) / 2  # and highlights here
    burn = max(
        _strength(scene.percentile(share) - light, grey + room - light) for share, room in _HIGHLIGHT_ROOM
    )
    dodge = max(_strength(shade - scene.percentile(share), room) for share, room in _SHADOW_ROOM)

    def wanted_gain(stops: np.ndarray) -> np.ndarray:
        lift = _MOST_LIFT * np.tanh(dodge / _MOST_LIFT * _eased(np.maximum(shade - stops, 0)))
        return lift - burn * _eased(np.maximum(stops - light, 0))

    local = LocalGain.fit(scene.stops, _local_laplacian(scene.stops, wanted_gain))
    return Renderer(gain, film_curve, local=local)


def _eased(distance: np.ndarray) -> np.ndarray:
    """A soft knee: flat near zero, so that mid-tones are left alone, and of slope 1 far from it."""
    return distance * distance / (distance + _EASE)


def _strength(extent: float, room: float) -> float:
    """The factor on `_eased` that takes enough off `extent` to bring it within `room`."""
    excess = _OVERSHOOT * (extent - room)
    return min(excess * (extent + _EASE) / extent**2, _STRONGEST) if excess > 0 else 0.0


def _local_laplacian(stops: np.ndarray, wanted_gain: Curve) -> np.ndarray:
    """A gain in stops that follows `wanted_gain(stops)` across edges and is flat across texture."""
    guides = _gaussian_pyramid(stops)
    wanted = wanted_gain(stops)
    lowest, highest = float(stops.min()), float(stops.max())
    spacing = max(_DETAIL / 2, (highest - lowest) / _MOST_LEVELS)
    bands = [np.zeros_like(guide) for guide in guides[:-1]]
    for level in np.arange(lowest, highest + spacing, spacing).tolist():
        is_edge = 1 - np.exp((stops - level) ** 2 * (-0.5 / _DETAIL**2))
        beyond_detail = _gaussian_pyramid((wanted - float(wanted_gain(np.array(level)))) * is_edge)
        for band, guide, fine, coarse in zip(bands, guides, beyond_detail, beyond_detail[1:], strict=False):
            band += np.maximum(1 - np.abs(guide - level) / spacing, 0) * (fine - _expand(coarse, fine))
    gain = _gaussian_pyramid(wanted)[-1]
    for band in reversed(bands):
        gain = band + _expand(gain, band)
    return gain


def _gaussian_pyramid(image: np.ndarray) -> list[np.ndarray]:
    levels = [image]
    while max(levels[-1].shape) > _COARSEST_SIDE and min(levels[-1].shape) > 2:
        levels.append(cv2.pyrDown(levels[-1]))
    return levels


def _expand(coarse: np.ndarray, like: np.ndarray) -> np.ndarray:
    return cv2.pyrUp(coarse, dstsize=like.shape[::-1])
