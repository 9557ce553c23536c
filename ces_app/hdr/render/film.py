"""A camera-like curve and exposure, shared by the natural rendering and exposure fusion."""

import math

import numpy as np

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
    grey. One whose average lies just under its highlights, snow, is kept lighter.
    """
    dark, median, light, bright, brightest = np.percentile(scene.stops, (5, 50, 85, 95, 99.5))
    middle = float(np.clip(scene.stops, dark, bright).mean())
    middle = min(middle, (middle + median) / 2)  # a big window does not leave the room dark
    key = np.interp(brightest - light, *_NIGHT_KEY) + np.interp(bright - middle, *_SNOW_KEY)
    stops = math.log2(MIDDLE_GREY) + key - middle
    keeps_whites = min(stops, math.log2(_WHITE / 2) - brightest)
    return float(2 ** max(stops + np.interp(stops, *_TOWARDS_REFERENCE), keeps_whites))
