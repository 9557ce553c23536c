"""The response of Debevec and Malik, "Recovering High Dynamic Range Radiance Maps from Photographs", 1997."""

from collections.abc import Sequence

import numpy as np

from ces_app.analysis.pairs import PixelPairs, Response
from ces_app.analysis.response_samples import Samples, fit_response

_CODES = np.arange(256)
_HAT = (np.minimum(_CODES, 255 - _CODES) + 1) / 128  # equation 4, but above zero, to tie the ends in
_SMOOTHNESS = 30.0  # λ, for samples whose weights sum to one


def debevec_malik(pairs: Sequence[PixelPairs], stops: Sequence[float]) -> Response | None:
    """The response under which each pair lies its `stops` apart; None if the pixels support none."""
    return fit_response(_fit, pairs, stops)


def _fit(samples: Samples) -> np.ndarray:
    """Equation 3. Each sample's unknown radiance is eliminated, which leaves the 256 values of g."""
    dark, bright = _HAT[samples.dark] ** 2, _HAT[samples.bright] ** 2
    weight = samples.repeats * dark * bright / (dark + bright)
    weight /= weight.sum()
    links = np.bincount(samples.dark * 256 + samples.bright, weight, 256 * 256).reshape(256, 256)
    links = links + links.T
    pull = weight * np.log(samples.ratio)
    bending = np.diff(np.eye(256), 2, axis=0) * _HAT[1:-1, None]
    normal = np.diag(links.sum(axis=1)) - links + _SMOOTHNESS * bending.T @ bending
    normal[128, 128] += 1  # g(128) = 0
    wanted = np.bincount(samples.bright, pull, 256) - np.bincount(samples.dark, pull, 256)
    return np.exp(np.linalg.lstsq(normal, wanted, rcond=None)[0])
