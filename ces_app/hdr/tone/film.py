"""A camera-like curve and exposure, shared by the natural rendering and exposure fusion."""

import math

import numpy as np

from ces_app.hdr.tone.scene import MIDDLE_GREY, Scene

_CONTRAST = 1.3
_WHITE = MIDDLE_GREY * 2**4.2
_GREY_ON_SCREEN = 0.2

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

    A scene whose average lies near its shadows, a street at night, is kept darker than middle grey, and
    one whose average lies near its highlights, snow, is kept lighter (Reinhard's estimate of the key).
    """
    dark, bright = scene.percentile(1), scene.percentile(99.5)
    middle = float(np.clip(scene.stops, scene.percentile(5), scene.percentile(95)).mean())
    lightness = (2 * middle - dark - bright) / max(bright - dark, 4.0)
    return 2 ** (math.log2(MIDDLE_GREY) - 0.3 + 1.5 * lightness - middle)
