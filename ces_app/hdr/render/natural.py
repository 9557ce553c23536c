"""The default rendering: dodge and burn large areas, leave detail alone, then a camera-like curve.

The dodging is a local Laplacian filter (Paris et al.; Aubry et al.'s fast form), which makes no halos:
steps across edges follow a global curve, while variations within `_DETAIL` stops keep their contrast.
"""

import math

import numpy as np

from ces_app.hdr.render.film import film_curve, metered_gain
from ces_app.hdr.render.local_gain import LocalGain
from ces_app.hdr.render.local_laplacian import edge_aware_gain
from ces_app.hdr.render.renderer import Renderer
from ces_app.hdr.render.scene import MIDDLE_GREY, Scene

_DETAIL = 1.7  # stops
_HIGHLIGHT_ROOM = ((95, 2.3), (99.7, 2.5))  # percentiles, and the stops above middle grey they may keep
# What a camera would have done to a picture from RAW. Without it a sky turns pale and cyan.
_SKY_ROOM = ((85, 1.2),)
_HUE_HOLD = 0.7  # not all: a sunset should still run from red to yellow
_COLOURFULNESS = 1.12
_OVERSHOOT = 1.2  # compress a little extra, because the filter adds the detail back
_STRONGEST = 0.9
_EASE = 0.7  # stops
_SHADOW_ROOM = ((25, 1.9), (3, 2.9))  # percentiles, and the stops below the average they may keep
_MOST_LIFT = 2.1  # stops; more would show the noise and turn night into day


def natural(scene: Scene) -> Renderer:
    gain = metered_gain(scene)
    grey = math.log2(MIDDLE_GREY / gain)
    shade = min(grey, scene.average)  # shadows begin here, so that a dark scene stays dark
    light = (grey + shade) / 2  # and highlights here
    rooms = _HIGHLIGHT_ROOM + (_SKY_ROOM if scene.small.from_sensor else ())
    burn = max(_strength(scene.percentile(share) - light, grey + room - light) for share, room in rooms)
    dodge = max(_strength(shade - scene.percentile(share), room) for share, room in _SHADOW_ROOM)

    def wanted_gain(stops: np.ndarray) -> np.ndarray:
        lift = _MOST_LIFT * np.tanh(dodge / _MOST_LIFT * _eased(np.maximum(shade - stops, 0)))
        return lift - burn * _eased(np.maximum(stops - light, 0))

    wraps = scene.small.wraps
    local = LocalGain.fit(scene.stops, edge_aware_gain(scene.stops, wanted_gain, _DETAIL, wraps=wraps), wraps)
    if scene.small.from_sensor:
        return Renderer(gain, film_curve, local=local, hue_hold=_HUE_HOLD, colourfulness=_COLOURFULNESS)
    return Renderer(gain, film_curve, local=local)


def _eased(distance: np.ndarray) -> np.ndarray:
    """A soft knee: flat near zero, so that mid-tones are left alone, and of slope 1 far from it."""
    return distance * distance / (distance + _EASE)


def _strength(extent: float, room: float) -> float:
    """The factor on `_eased` that takes enough off `extent` to bring it within `room`."""
    excess = _OVERSHOOT * (extent - room)
    return min(excess * (extent + _EASE) / extent**2, _STRONGEST) if excess > 0 else 0.0
