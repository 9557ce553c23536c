"""The camera's response as a polynomial: Mitsunaga and Nayar, "Radiometric self calibration", CVPR 1999.

The polynomial is a sum of rising Bernstein terms with positive weights, so it cannot but rise.
Where the photos say nothing, it keeps the shape of a typical camera's curve.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ces_app.analysis.pairs import PixelPairs, Response
from ces_app.photos.colour import srgb_to_linear

Floats = NDArray[Any]

_DEGREE = 16
_CODES = np.arange(256.0)
_ROUNDS = 8
_FEWEST_POINTS = 12
_SMALLEST_STEP = 0.2  # stops; nearer exposures say nothing about the curve
_MODEL_ERROR = 0.01  # in the logarithm of light
_AMPLE_SAMPLES = 30
_WORST_FIT = 8.0  # median error, in code values
_SMOOTHNESS, _FAMILY_LIKENESS = 4.0, 30.0
_GREY = 128


def linear_response() -> Response:
    return np.tile(_CODES / 255, (3, 1))


def typical_response() -> Response:
    """The fallback: sRGB's curve with the extra mid-tone contrast and the shoulder that cameras add."""
    shown = srgb_to_linear(_CODES / 255)
    light = shown / (1 - 0.55 * shown)
    return np.tile((light / light[-1]) ** 0.85, (3, 1))


def is_sound(response: Response) -> bool:
    return bool(np.isfinite(response).all() and (np.diff(response) > 0).all() and response.min() >= 0)


@dataclass(frozen=True)
class _Evidence:
    dark: Floats
    bright: Floats
    log_ratio: Floats
    trust: Floats
    channel: Floats

    def of(self, chosen: NDArray[np.bool_]) -> "_Evidence":
        return _Evidence(*(values[chosen] for values in vars(self).values()))


def mitsunaga_nayar(pairs: Sequence[PixelPairs], stops: Sequence[float]) -> Response | None:
    """The response under which each pair lies its `stops` apart; None if the pixels support none."""
    telling = [(pair, step) for pair, step in zip(pairs, stops, strict=True) if step >= _SMALLEST_STEP]
    if not telling:
        return None
    black = _black_level([pair for pair, _ in telling])
    columns = [
        (tones.dark, tones.bright, np.full(len(tones.count), step * np.log(2)), tones.count, tones.channel)
        for tones, step in ((pair.tones, step) for pair, step in telling)
    ]
    dark, bright, log_ratio, count, channel = (
        np.concatenate(column) for column in zip(*columns, strict=True)
    )
    trust = np.minimum(count / _AMPLE_SAMPLES, 1.0)
    evidence = _Evidence(_scaled(dark, black), _scaled(bright, black), log_ratio, trust, channel)
    evidence = evidence.of(np.minimum(dark, bright) > black + 2)
    if len(evidence.dark) < _FEWEST_POINTS:
        return None
    shared, error = _fit(evidence, _typical_weights(), _SMOOTHNESS, keep_grey=False)
    if not error < _WORST_FIT:
        return None
    terms = _terms(_scaled(_CODES, black))[0]
    curves = [
        terms
        @ np.exp(_fit(evidence.of(evidence.channel == channel), shared, _FAMILY_LIKENESS, keep_grey=True)[0])
        for channel in range(3)
    ]
    response = np.array([curve / curve[-1] for curve in curves]) + 1e-9 * _CODES  # rising below black too
    response /= response[:, -1:]
    return response if is_sound(response) else None


def _black_level(pairs: Sequence[PixelPairs]) -> float:
    """The code value that more light does not raise: above zero in film scans and "matte" picture styles."""
    darkest = min(pairs, key=lambda pair: float(pair.dark.mean()) if len(pair.dark) else np.inf)
    if not len(darkest.dark):
        return 0.0
    dark, bright = (float(np.quantile(values.min(axis=1), 0.02)) for values in (darkest.dark, darkest.bright))
    return dark if dark < 48 and bright - dark < 0.1 * dark else 0.0


def _scaled(codes: Floats, black: float) -> Floats:
    return np.maximum(codes - black, 0) / (255 - black)


def _terms(values: Floats) -> tuple[Floats, Floats]:
    """(n, degree): polynomials that each rise from 0 to 1, later and later; their slopes per code value."""

    def bernstein(degree: int) -> Floats:
        k, x = np.arange(degree + 1), values[:, None]
        return np.array([comb(degree, each) for each in range(degree + 1)]) * x**k * (1 - x) ** (degree - k)

    return np.cumsum(bernstein(_DEGREE)[:, :0:-1], axis=1)[:, ::-1], bernstein(_DEGREE - 1) * _DEGREE / 255


@cache
def _typical_weights() -> Floats:
    """As logarithms, like all weights here."""
    return np.log(np.diff(np.interp(np.linspace(0, 255, _DEGREE + 1), _CODES, typical_response()[0])))


def _fit(evidence: _Evidence, prior: Floats, stiffness: float, keep_grey: bool) -> tuple[Floats, float]:
    """Gauss-Newton on errors measured in code values. Gives the weights and the median error.

    `keep_grey` holds mid-grey at the prior's share of white, so channels fitted apart add no colour cast.
    """
    (dark, dark_slope), (bright, bright_slope) = _terms(evidence.dark), _terms(evidence.bright)
    identity = np.eye(_DEGREE)
    restraint = np.vstack(
        [stiffness * np.diff(identity, 2, axis=0), stiffness / 4 * np.diff(identity, axis=0)]
    )
    restraint = np.vstack([restraint, np.ones(_DEGREE)])
    if keep_grey:
        grey, white = _terms(np.array([_GREY / 255, 1.0]))[0] * np.exp(prior)
        restraint = np.vstack([restraint, 1e3 * (grey / grey.sum() - white / white.sum())])
    logarithms, errors = prior.copy(), np.zeros(1)
    for _ in range(_ROUNDS if len(dark) else 0):
        weights = np.exp(logarithms)
        low, high = dark @ weights, bright @ weights
        noise = np.sqrt(
            (dark_slope @ weights / low) ** 2 + (bright_slope @ weights / high) ** 2 + _MODEL_ERROR**2
        )
        errors = (np.log(high / low) - evidence.log_ratio) / noise
        outlier = max(2 * float(np.median(np.abs(errors))), 0.5)
        pull = np.sqrt(evidence.trust / (1 + (errors / outlier) ** 2)) / outlier
        jacobian = (bright / high[:, None] - dark / low[:, None]) * weights * (pull / noise)[:, None]
        gradient = jacobian.T @ (errors * pull) + restraint.T @ restraint @ (logarithms - prior)
        step = np.linalg.solve(jacobian.T @ jacobian + restraint.T @ restraint, gradient)
        logarithms -= step / max(1.0, float(np.abs(step).max()))
    return logarithms, float(np.median(np.abs(errors)))
