"""The response of Robertson, Borman and Stevenson, "Dynamic Range Improvement Through Multiple Exposures"."""

from collections.abc import Sequence

import numpy as np

from ces_app.analysis.pairs import PixelPairs, Response
from ces_app.analysis.response import typical_response
from ces_app.analysis.response_samples import Samples, fit_response

_CODES = np.arange(256)
_CERTAINTY = np.exp(-4 * ((_CODES - 127.5) / 127.5) ** 2)
_ROUNDS = 150
_SMOOTHING = np.array([1, 4, 6, 4, 1]) / 16


def robertson(pairs: Sequence[PixelPairs], stops: Sequence[float]) -> Response | None:
    """The response under which each pair lies its `stops` apart; None if the pixels support none."""
    return fit_response(_fit, pairs, stops)


def _fit(samples: Samples) -> np.ndarray:
    """Estimate each sample's radiance from the curve and the curve from the radiances, in turn.

    Equal exposure steps cannot tell a curve from one that ripples, so each round's departure from a
    typical curve is smoothed. Codes that no sample has follow their neighbours.
    """
    dark, bright, ratio, count = samples
    dark_weight, bright_weight = _CERTAINTY[dark], _CERTAINTY[bright] * ratio
    total_weight = dark_weight + bright_weight * ratio
    uses = np.bincount(dark, count, 256) + np.bincount(bright, count, 256)
    seen = uses > 0
    curve = typical = typical_response()[0]
    for _ in range(_ROUNDS):
        radiance = count * (dark_weight * curve[dark] + bright_weight * curve[bright]) / total_weight
        light = np.bincount(dark, radiance, 256) + np.bincount(bright, radiance * ratio, 256)
        departure = np.interp(_CODES, _CODES[seen], np.log(light[seen] / uses[seen] / typical[seen]))
        departure = np.convolve(np.pad(departure, 2, "edge"), _SMOOTHING, "valid")
        curve = typical * np.exp(departure - departure[128])
    return curve
