"""The camera's response as a polynomial: Mitsunaga and Nayar, "Radiometric self calibration", CVPR 1999.

The polynomial is a sum of rising Bernstein terms with positive weights, so it is monotonic.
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

Floats = NDArray[Any]

_DEGREE = 16
_CODES = np.arange(256.0)
_ROUNDS = 8
_FEWEST_POINTS = 12
SMALLEST_STEP = 0.2  # stops; nearer exposures say nothing about the curve
_MODEL_ERROR = 0.01  # in the logarithm of light
_AMPLE_SAMPLES = 30
_WORST_FIT = 8.0  # median error, in code values
_SMOOTHNESS, _FAMILY_LIKENESS = 4.0, 30.0
_RIGID = 1e3
_GREY = 128
_HIGHEST_BLACK = 48


def linear_response() -> Response:
    return np.tile(_CODES / 255, (3, 1))


def typical_response(black: Floats | None = None) -> Response:
    """The fallback: between sRGB's curve and the deeper toe and longer shoulder that cameras give it."""
    values = _scaled(_CODES, (np.zeros(3) if black is None else black)[:, None])
    return _normalised(values**1.3 * 2 ** (2 * values**2))


def is_sound(response: Response) -> bool:
    return bool(np.isfinite(response).all() and (np.diff(response) > 0).all() and response.min() >= 0)


def black_level(pairs: Sequence[PixelPairs]) -> Floats:
    """Each channel's code value for no light: above zero in film scans and "matte" picture styles.

    It shows as shadows that stay put in the darkest pair while the highlights rise.
    """
    filled = [pair for pair in pairs if len(pair.dark)]
    if filled:
        darkest = min(filled, key=lambda pair: float(pair.dark.mean()))
        (floor, top), (next_floor, next_top) = (
            np.quantile(values, [0.1, 0.9995], axis=0) for values in (darkest.dark, darkest.bright)
        )
        stays = (floor > 4) & (floor < _HIGHEST_BLACK) & (next_floor < 1.1 * floor)
        if stays.all() and next_top.mean() > 1.15 * top.mean():
            return floor
    return np.zeros(3)


@dataclass(frozen=True)
class _Evidence:
    """Tone points of all pairs, on a scale from black at 0 to white at 1."""

    dark: Floats
    bright: Floats
    trust: Floats
    channel: Floats
    pair: Floats

    def of(self, chosen: NDArray[np.bool_]) -> "_Evidence":
        return _Evidence(*(values[chosen] for values in vars(self).values()))


def mitsunaga_nayar(
    pairs: Sequence[PixelPairs], stops: Sequence[float], black: Floats, by_channel: bool = True
) -> Response | None:
    """The response that best explains the pairs; None if the pixels support none.

    `stops` are first guesses at each pair's step, and are refined along with the curve. Their sum
    is kept, because any power of a response fits as well as the response itself.
    """
    telling = [(pair.tones, step) for pair, step in zip(pairs, stops, strict=True) if step >= SMALLEST_STEP]
    if not telling:
        return None
    columns = [
        (tones.dark, tones.bright, tones.count, tones.channel, np.full(len(tones.count), index))
        for index, (tones, _) in enumerate(telling)
    ]
    dark, bright, count, channel, pair = (np.concatenate(column) for column in zip(*columns, strict=True))
    trust = np.minimum(count / _AMPLE_SAMPLES, 1.0)
    evidence = _Evidence(_scaled(dark, black[channel]), _scaled(bright, black[channel]), trust, channel, pair)
    evidence = evidence.of(np.minimum(dark, bright) > black[channel] + 2)
    if len(evidence.dark) < _FEWEST_POINTS:
        return None
    guess = np.concatenate([_typical_weights(), np.log(2) * np.array([step for _, step in telling])])
    shared, error = _fit(evidence, guess, _shared_restraint(guess))
    if not error < _WORST_FIT:
        return None
    fits = [shared] * 3
    if by_channel:
        fits = [
            _fit(evidence.of(evidence.channel == index), shared, _channel_regulariser(shared))[0]
            for index in range(3)
        ]
    curves = [
        _terms(_scaled(_CODES, level))[0] @ np.exp(fit[:_DEGREE])
        for level, fit in zip(black, fits, strict=True)
    ]
    response = _normalised(np.array(curves))
    return response if is_sound(response) else None


def _normalised(curves: Floats) -> Response:
    """Scale the curves to 1 at white, and make them rise below the black level too."""
    rising = curves / curves[:, -1:] + 1e-9 * _CODES
    return rising / rising[:, -1:]


def _scaled(codes: Floats, black: Floats) -> Floats:
    return np.maximum(codes - black, 0) / (255 - black)


def _terms(values: Floats) -> tuple[Floats, Floats]:
    """The basis, (n, degree): polynomials that each rise from 0 to 1. Also their slopes per code value."""

    def bernstein(degree: int) -> Floats:
        k, x = np.arange(degree + 1), values[:, None]
        return np.array([comb(degree, each) for each in range(degree + 1)]) * x**k * (1 - x) ** (degree - k)

    return np.cumsum(bernstein(_DEGREE)[:, :0:-1], axis=1)[:, ::-1], bernstein(_DEGREE - 1) * _DEGREE / 255


@cache
def _typical_weights() -> Floats:
    """The terms' weights for a typical camera, as logarithms like all weights here."""
    return np.log(np.diff(np.interp(np.linspace(0, 255, _DEGREE + 1), _CODES, typical_response()[0])))


def _regulariser(stiffness: float, of_weights: Floats, of_steps: Floats) -> Floats:
    """Least-squares penalty rows: the given ones, and one for a rough departure from the prior."""
    unit = np.eye(_DEGREE)
    curve = np.vstack(
        [
            stiffness * np.diff(unit, 2, axis=0),
            stiffness / 4 * np.diff(unit, axis=0),
            np.ones(_DEGREE),
            of_weights,
        ]
    )
    return np.block(
        [[curve, np.zeros((len(curve), of_steps.shape[1]))], [np.zeros((len(of_steps), _DEGREE)), of_steps]]
    )


def _shared_restraint(guess: Floats) -> Floats:
    steps = guess[_DEGREE:]
    return _regulariser(
        _SMOOTHNESS, np.empty((0, _DEGREE)), np.vstack([np.diag(20 / steps), np.full(len(steps), _RIGID)])
    )


def _channel_regulariser(shared: Floats) -> Floats:
    """A penalty that holds mid-grey to the shared curve, so that per-channel fits add no colour cast."""
    grey, white = _terms(np.array([_GREY / 255, 1.0]))[0] * np.exp(shared[:_DEGREE])
    same_grey = _RIGID * (grey / grey.sum() - white / white.sum())
    return _regulariser(_FAMILY_LIKENESS, same_grey, _RIGID * np.eye(len(shared) - _DEGREE))


def _fit(evidence: _Evidence, prior: Floats, regulariser: Floats) -> tuple[Floats, float]:
    """Gauss-Newton on errors measured in code values. Gives the unknowns and the median error.

    The unknowns are the logarithms of the terms' weights, then of each pair's exposure ratio.
    """
    (dark, dark_slope), (bright, bright_slope) = _terms(evidence.dark), _terms(evidence.bright)
    own_step = np.eye(len(prior) - _DEGREE)[evidence.pair]
    penalty = regulariser.T @ regulariser
    unknowns, errors = prior.copy(), np.zeros(1)
    for _ in range(_ROUNDS if len(dark) else 0):
        weights = np.exp(unknowns[:_DEGREE])
        low, high = dark @ weights, bright @ weights
        noise = np.sqrt(
            (dark_slope @ weights / low) ** 2 + (bright_slope @ weights / high) ** 2 + _MODEL_ERROR**2
        )
        errors = (np.log(high / low) - own_step @ unknowns[_DEGREE:]) / noise
        outlier = max(2 * float(np.median(np.abs(errors))), 0.5)
        pull = np.sqrt(evidence.trust / (1 + (errors / outlier) ** 2)) / outlier
        jacobian = (
            np.hstack([(bright / high[:, None] - dark / low[:, None]) * weights, -own_step])
            * (pull / noise)[:, None]
        )
        gradient = jacobian.T @ (errors * pull) + penalty @ (unknowns - prior)
        step = np.linalg.solve(jacobian.T @ jacobian + penalty, gradient)
        unknowns -= step / max(1.0, float(np.abs(step).max()))
    return unknowns, float(np.median(np.abs(errors)))
