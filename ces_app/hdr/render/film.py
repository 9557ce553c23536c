"""A camera-like curve and exposure, shared by the natural rendering and exposure fusion."""

import math

import numpy as np

from ces_app.hdr.render.noise import SHOWN_FLOOR, stops_of_room
from ces_app.hdr.render.scene import MIDDLE_GREY, Scene

_CONTRAST = 1.5
_WHITE = MIDDLE_GREY * 2**3.7
_GREY_ON_SCREEN = 0.2
# Interpolation tables: from how far the highlights stand out, to where the scene's average is placed
# relative to middle grey. All are in stops.
_NIGHT_KEY = ((1.5, 3.0, 6.0), (-0.1, -0.8, -1.3))
_SNOW_KEY = ((0.0, 0.8, 2.0), (0.1, 0.9, 0.0))
# From the metered gain to a correction that pulls it towards the photographer's own exposure, in stops.
# The pull fades for large gains, which mean that the radiance is not scaled to a reference frame.
_TOWARDS_REFERENCE = ((-5.0, -1.5, 0.0, 1.5, 4.0, 9.0), (0.0, 1.2, 0.6, 0.0, -1.0, 0.0))
# The same for RAW, which cameras brighten by most of a stop. A dark scene is pulled more than a bright one.
_TOWARDS_CAMERA = ((-5.0, -2.0, 0.5, 4.0, 6.0, 12.0), (0.0, 0.45, 0.25, -1.2, -1.4, 0.0))
_SNOW_RANGE = (
    (1.2, 2.4),
    (1.0, 0.0),
)  # a scene whose tones span more stops than this is sky and land, not snow
_STRONGEST_CHANNEL = 0.4  # a pure blue light is metered as this share of its blue, not by its faint luminance

# y = top · xᶜ / (xᶜ + knee), through (middle grey, its place on the screen) and (white, 1).
_GREY_POWER, _WHITE_POWER = MIDDLE_GREY**_CONTRAST, _WHITE**_CONTRAST
_KNEE = _GREY_POWER * _WHITE_POWER * (1 - _GREY_ON_SCREEN) / (_GREY_ON_SCREEN * _WHITE_POWER - _GREY_POWER)
_TOP = 1 + _KNEE / _WHITE_POWER


def film_curve(light: np.ndarray) -> np.ndarray:
    """An S-curve. Applied to each channel, it lets bright colours pale to white as film does."""
    power = np.clip(light, 0, _WHITE) ** _CONTRAST
    return _TOP * power / (power + _KNEE)


def inverse_film_curve(shown: np.ndarray) -> np.ndarray:
    return (_KNEE * shown / (_TOP - shown)) ** (1 / _CONTRAST)


def metered_gain(scene: Scene) -> float:
    """The factor that exposes the scene well.

    A scene whose few highlights lie far above the rest, a street at night, is kept darker than middle
    grey. One whose average lies just under its highlights, snow, is kept lighter. A scene
    that is dark even in its brightest frame is raised only as far as its noise allows.
    """
    gain = _sensor_gain(scene) if scene.small.from_sensor else _picture_gain(scene)
    return min(gain, 2 ** noise_room(scene))


def noise_room(scene: Scene) -> float:
    """The stops of gain at which the scene's noise would begin to show through the curve."""
    return stops_of_room(scene.small.noise_floor, float(inverse_film_curve(np.array(SHOWN_FLOOR))))


def _picture_gain(scene: Scene) -> float:
    middle, night, snow = _meter(scene.stops)
    stops = math.log2(MIDDLE_GREY) + night + snow - middle
    keeps_whites = min(stops, math.log2(_WHITE / 2) - scene.percentile(99.5))
    return float(2 ** max(stops + np.interp(stops, *_TOWARDS_REFERENCE), keeps_whites))


def _meter(stops: np.ndarray) -> tuple[float, float, float]:
    """The scene's middle tone, and how far from middle grey it belongs for night and for snow. In stops."""
    dark, median, light, bright, brightest = np.percentile(stops, (5, 50, 85, 95, 99.5))
    middle = float(np.clip(stops, dark, bright).mean())
    middle = min(middle, (middle + median) / 2)  # a big window does not leave the room dark
    return middle, np.interp(brightest - light, *_NIGHT_KEY), np.interp(bright - middle, *_SNOW_KEY)


def _sensor_gain(scene: Scene) -> float:
    """RAW differs: no camera has tamed its strong colours, and those who shoot it expose to the right."""
    strongest = np.maximum(scene.small.pixels.max(axis=2) * _STRONGEST_CHANNEL, np.float32(1e-30))
    tones = np.maximum(scene.stops, np.log2(strongest))
    middle, night, snow = _meter(tones)
    snow *= np.interp(np.ptp(np.percentile(tones, (20, 95))), *_SNOW_RANGE)
    stops = math.log2(MIDDLE_GREY) + night + snow - middle
    return float(2 ** (stops + np.interp(stops, *_TOWARDS_CAMERA)))
