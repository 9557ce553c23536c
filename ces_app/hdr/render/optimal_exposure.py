"""Optimal Exposure Extraction: Algorithm 1 of Debattista et al., "Optimal Exposure Compression".

The best single exposure is the window of `bit_depth` stops that holds the most pixels.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ces_app.base.errors import InputError
from ces_app.hdr.radiance import Radiance
from ces_app.hdr.render.noise import SHOWN_FLOOR

BIT_DEPTHS = (8, 10, 12)
_MOST_SAMPLES = 1 << 21
_FINEST_BIN = 1 / 128  # stops; also the width when the interquartile range is zero
_COARSEST_BIN = 1 / 2


@dataclass(frozen=True)
class ExposureWindow:
    """A window on the histogram of log₂ luminance. All positions are in those stops."""

    low: float
    bit_depth: int
    edges: np.ndarray  # (bins + 1,)
    counts: np.ndarray  # (bins,)
    total: int  # pixels counted, with the black ones that no bin holds

    @property
    def high(self) -> float:
        return self.low + self.bit_depth

    @property
    def gain(self) -> float:
        """The factor on radiance that puts the top of the window at 1.0."""
        return 2.0**-self.high

    @property
    def share_inside(self) -> float:
        below = np.concatenate([[0], np.cumsum(self.counts)])
        first, last = np.interp([self.low, self.high], self.edges, below)
        return float(last - first) / self.total

    def moved_to(self, low: float) -> "ExposureWindow":
        """The window as dragged by hand. It always touches the histogram."""
        return replace(self, low=float(np.clip(low, self.edges[0] - self.bit_depth, self.edges[-1])))

    def picture(self, radiance: Radiance) -> np.ndarray:
        """The exposure as gamma 2.2 codes of `bit_depth` bits: (h, w, 3), uint8 or uint16."""
        top = 2**self.bit_depth - 1
        exposed = np.clip(radiance.pixels * np.float32(self.gain), 0, 1)
        exposed **= np.float32(1 / 2.2)
        return np.rint(exposed * top).astype(np.uint8 if self.bit_depth == 8 else np.uint16)


def optimal_exposure(radiance: Radiance, bit_depth: int = 8) -> ExposureWindow:
    """Find the window. A scene narrower than it gets its brightest pixel at the top, if its noise allows."""
    if bit_depth not in BIT_DEPTHS:
        raise InputError(f"the optimal exposure is for 8, 10 or 12 bits, not {bit_depth}")
    luminance = radiance.sampled(_MOST_SAMPLES).luminance()
    stops = np.log2(luminance[luminance > 0])
    if stops.size == 0:
        return ExposureWindow(-bit_depth, bit_depth, np.array([-bit_depth, 0.0]), np.zeros(1, int), 1)

    darkest, first_quartile, third_quartile, brightest = map(float, np.percentile(stops, [0, 25, 75, 100]))
    freedman_diaconis = 2 * (third_quartile - first_quartile) / stops.size ** (1 / 3)
    window_bins = round(bit_depth / np.clip(freedman_diaconis, _FINEST_BIN, _COARSEST_BIN))
    width = bit_depth / window_bins
    bins = max(math.ceil((brightest - darkest) / width), 1)
    edges = brightest - width * np.arange(bins, -1, -1)
    counts = np.bincount(np.clip((stops - edges[0]) / width, 0, bins - 1).astype(int).ravel(), minlength=bins)

    low = brightest - bit_depth
    if bins > window_bins:
        below = np.concatenate([[0], np.cumsum(counts)])
        low = edges[np.argmax(below[window_bins:] - below[:-window_bins])]
    if radiance.noise_floor:
        low = max(low, math.log2(radiance.noise_floor / SHOWN_FLOOR) - bit_depth)
    return ExposureWindow(float(low), bit_depth, edges, counts, luminance.size)
