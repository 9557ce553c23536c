"""The expansions that are mainly a curve on luminance. Each gives the factor on every pixel."""

import cv2
import numpy as np

from ces_app.hdr.expand import maps
from ces_app.hdr.radiance import Radiance

_BLACK = np.float32(1e-6)
_LANDIS_THRESHOLD, _LANDIS_EXPONENT = 0.5, 2.25
_DIFFUSE_SHARE = 0.66  # ρ: of the screen's range
_HIGHLIGHT_SIZE = 1 / 50  # of the long side
_BRIGHTEST_DIFFUSE = 0.9  # so that a large clipped area does not hide every highlight


def landis(photo: Radiance, peak: float) -> np.ndarray:
    """Above a threshold, a power function blends towards the photo scaled to the peak."""
    above = np.clip((photo.luminance() - _LANDIS_THRESHOLD) / (1 - _LANDIS_THRESHOLD), 0, 1)
    return 1 + (peak - 1) * above**_LANDIS_EXPONENT


def akyuz(photo: Radiance, peak: float) -> np.ndarray:
    """Luminance stretched from black to the peak, with the γ of 1 that their viewers liked best."""
    luminance = photo.luminance()
    darkest, brightest = float(luminance.min()), float(luminance.max())
    if brightest - darkest < _BLACK:
        return np.full_like(luminance, peak)
    return peak / (brightest - darkest) * (luminance - darkest) / np.maximum(luminance, _BLACK)


def meylan(photo: Radiance, peak: float) -> np.ndarray:
    """One slope for diffuse surfaces and a steeper one for highlights. The first is scaled to 1 here."""
    luminance = photo.luminance()
    diffuse = brightest_diffuse(maps.reduced(luminance))
    top = min(diffuse / _DIFFUSE_SHARE, peak)
    if diffuse >= 1 or top <= 1:
        return np.ones_like(luminance)
    added = np.maximum(luminance - diffuse, 0) * ((top - 1) / (1 - diffuse))
    # The steep slope would show the photo's steps, so what it adds is smoothed.
    return 1 + maps.blurred(added, 1.0) * (luminance > diffuse) / np.maximum(luminance, _BLACK)


def brightest_diffuse(luminance: np.ndarray) -> float:
    """ω, by the survey's figure 5: highlights are brighter than any area of their own size."""
    size = max(round(max(luminance.shape) * _HIGHLIGHT_SIZE), 2)
    seed, rim = (
        min(float(cv2.blur(luminance, (m, m)).max()), _BRIGHTEST_DIFFUSE) for m in (size, 2 * size + 1)
    )
    seeds = (luminance > seed).astype(np.uint8)
    seeds &= cv2.boxFilter(seeds, -1, (3, 3), normalize=False) > 1  # a lone pixel is noise
    _, regions = cv2.connectedComponents((luminance > min(seed, rim)).astype(np.uint8))
    specular = np.isin(regions, np.unique(regions[seeds > 0]))
    return float(luminance[specular].min()) if specular.any() else 1.0
