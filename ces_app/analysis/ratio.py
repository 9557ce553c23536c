"""The exposure ratio of two frames, measured from their pixels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ces_app.analysis.pairs import PixelPairs, Response

_CODES = np.arange(256)
_BLACK = 1e-6
_MODEL_ERROR = 0.02  # in the logarithm of light: what no response curve explains


def weighted_median(values: NDArray[Any], weights: NDArray[Any]) -> float:
    """The m that minimises the sum of weights × |values − m|."""
    order = np.argsort(values)
    running = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(running, running[-1] / 2)]])


def optimal_ratio(frame: NDArray[Any], neighbour: NDArray[Any]) -> float | None:
    """Sekmen and Akyüz's equation 4: the k that minimises the mean of linear |frame − k × neighbour|.

    That mean is one of neighbour × |frame ÷ neighbour − k|, so a weighted median finds k exactly.
    Clipped pixels count, as in the paper. None if either frame is black.
    """
    lit = neighbour > 0
    return (weighted_median(frame[lit] / neighbour[lit], neighbour[lit]) or None) if lit.any() else None


def measured_stops(pairs: PixelPairs, response: Response) -> float | None:
    """The exposure difference in stops, from pixels well exposed in both frames; None without any."""
    tones = pairs.tones
    logarithm = np.log(np.maximum(response, 1e-9))
    slope = np.gradient(logarithm, axis=1)
    steps, variances = np.zeros(len(tones.count)), np.full(len(tones.count), _MODEL_ERROR**2)
    lit = np.ones(len(steps), bool)
    for channel in range(3):
        chosen = tones.channel == channel
        for sign, codes in ((1, tones.bright[chosen]), (-1, tones.dark[chosen])):
            steps[chosen] += sign * np.interp(codes, _CODES, logarithm[channel])
            variances[chosen] += np.interp(codes, _CODES, slope[channel]) ** 2
            lit[chosen] &= np.interp(codes - 2, _CODES, response[channel]) > _BLACK
    if not lit.any():
        return None
    return weighted_median(steps[lit], (np.sqrt(tones.count) / variances)[lit]) / float(np.log(2))
