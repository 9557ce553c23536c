"""White balance: by temperature and tint, from a picked colour, and by finding the scene's colour cast.

Colours are linear RGB. Temperature and tint scale Bradford's cone responses, so they mean the same in any
primaries.
"""

from functools import lru_cache

import numpy as np

from ces_app.hdr.finish.adjustments import FULL
from ces_app.hdr.radiance import Radiance
from ces_app.photos.colour import BRADFORD, Matrix, Primaries

# Stops of gain on the three cone responses at the end of each slider. Temperature's turns D65 into tungsten.
_WARMER = np.array([0.545, 0.0, -1.47])
_MORE_MAGENTA = np.array([0.0, -0.45, 0.0])

_CAST_SIDE = 192
_SURFACES = (25, 90)  # percentiles of luminance: below is noise, and above are lamps and windows
_MOST_CAST = 3.0  # stops between two channels
_SKY = 0.6  # stops of blue over red, from which a colour is taken for the sky's own
_CLUSTER = (1.0, 0.7, 0.5, 0.35, 0.35)  # stops: the narrowing radius within which colours count as one
_PLAUSIBLE_TINT = 0.35  # stops off the line of warm and cool lights


@lru_cache(maxsize=4)  # each band of a picture asks
def balance_matrix(temperature: float, tint: float, primaries: Primaries) -> Matrix:
    """It leaves the luminance of grey as it was."""
    to_xyz = primaries.to_xyz()
    to_cones = BRADFORD @ to_xyz
    gains = np.exp2((temperature * _WARMER + tint * _MORE_MAGENTA) / FULL)
    matrix = np.linalg.solve(to_cones, gains[:, None] * to_cones)
    return matrix / (to_xyz[1] @ matrix).sum()


def balance_for(colour: np.ndarray, primaries: Primaries) -> tuple[float, float] | None:
    """The temperature and tint that make a colour grey, or as nearly as they reach. None for black."""
    to_cones = BRADFORD @ primaries.to_xyz()
    cones = to_cones @ colour
    if not cones.min() > 0:
        return None
    wanted = np.log2(to_cones.sum(axis=1) / cones)
    temperature, tint, _ = np.linalg.solve(np.column_stack([_WARMER, _MORE_MAGENTA, np.ones(3)]), wanted)
    return float(np.clip(temperature, -1, 1) * FULL), float(np.clip(tint, -1, 1) * FULL)


def colour_cast(radiance: Radiance) -> np.ndarray:
    """The colour that the scene's white surfaces have, with a luminance of 1.

    Walls and ceilings are light, large and of one colour. So this seeks the commonest colour (by mean
    shift, from grey) among the lighter surfaces, of those that a lamp or shade could have caused.
    """
    small = radiance.reduced(_CAST_SIDE)
    pixels, luminance = small.pixels.reshape(-1, 3), small.luminance().ravel()
    darkest, lightest = np.percentile(luminance, _SURFACES)
    usable = (luminance >= darkest) & (luminance <= lightest) & (pixels.min(axis=1) > 0)
    if not usable.any():
        return np.ones(3)
    stops = np.log2(pixels[usable].astype(np.float64))
    stops -= stops.mean(axis=1, keepdims=True)
    warmer = np.log2(balance_matrix(FULL / 2, 0, radiance.primaries).sum(axis=1).clip(1e-3))
    warmer -= warmer.mean()
    off_line = stops - np.outer(stops @ warmer / (warmer @ warmer), warmer)
    weights = luminance[usable] / lightest * _closeness(off_line, _PLAUSIBLE_TINT)
    weights *= np.ptp(stops, axis=1) < _MOST_CAST
    weights *= stops[:, 2] - stops[:, 0] < _SKY
    cast = np.zeros(3)
    for radius in _CLUSTER:
        near = weights * _closeness(stops - cast, radius)
        cast = near @ stops / (near.sum() + 1e-4 * len(stops))  # a few pixels do not make a cast
    colour = np.exp2(cast)
    return colour / (colour @ radiance.weights)


def _closeness(differences: np.ndarray, radius: float) -> np.ndarray:
    return np.exp((differences**2).sum(axis=1) * (-0.5 / radius**2))
