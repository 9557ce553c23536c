"""Finding the coarsest Compact coding of a picture that still reaches a PSNR, measured on the real file."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from ces_app.base.job import Job
from ces_app.encode.compact.attempt import PRICE, Attempt, Coarsener
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.model.initial_models import Models, Origin
from ces_app.format.predict.prediction import Reference

_FINEST, _COARSEST = 1.0, 200.0
_CLOSE_ENOUGH = 0.04  # dB above the floor: under 1% of the bytes
_NEAR = 0.25  # within this many dB, steps stay and only the price of a bit changes, which acts smoothly
_DECIBELS_PER_DOUBLED_PRICE = 0.7
_USUAL_ATTEMPTS, _MOST_ATTEMPTS = 4, 8
_ROUNDING_ERROR = 0.25  # mean squared, from rounding both files' pixels


@dataclass(frozen=True)
class Found:
    attempt: Attempt
    file: bytes
    psnr: float


def _squared_error(psnr: float) -> float:
    return 255**2 * 10 ** (-psnr / 10)


def _coarseness_for(coarsener: Coarsener, squared_error: float) -> float:
    fine, coarse = _FINEST, _COARSEST
    for _ in range(11):
        middle = math.sqrt(fine * coarse)
        fine, coarse = (
            (middle, coarse) if coarsener.estimated_error(middle) < squared_error else (fine, middle)
        )
    return fine


def reach_quality(
    image: JpegImage,
    references: Sequence[Reference],
    origin: Origin,
    inherited: Sequence[Models],
    floor: float,
    measure: Callable[[JpegImage], tuple[bytes, float]],
    job: Job,
) -> Found | None:
    """`measure` gives the file that would come back, and its PSNR. None where the floor is out of reach."""
    aim = floor + _CLOSE_ENOUGH / 2
    coarsener = Coarsener(image, references, math.sqrt(_squared_error(aim)))
    coarseness, price = _coarseness_for(coarsener, _squared_error(aim) - _ROUNDING_ERROR), PRICE
    best: Found | None = None
    priced: list[tuple[float, float]] = []  # log price and PSNR of the attempts with these steps
    for number in range(_MOST_ATTEMPTS):
        part = job.part(1 - 0.6**number, 1 - 0.6 ** (number + 1))
        attempt = coarsener.attempt(
            coarseness, price, origin, inherited, partial(part.report, doing="Packing")
        )
        file, psnr = measure(attempt.image)
        if psnr >= floor and (best is None or len(attempt.payload) < len(best.attempt.payload)):
            best = Found(attempt, file, psnr)
        if floor <= psnr <= floor + _CLOSE_ENOUGH or (best and number + 1 >= _USUAL_ATTEMPTS):
            break
        if number + 1 >= _USUAL_ATTEMPTS:
            aim += _CLOSE_ENOUGH * 2 ** (number + 1 - _USUAL_ATTEMPTS)
        if abs(psnr - aim) < _NEAR:
            priced.append((math.log2(price), psnr))
            price *= 2 ** ((psnr - aim) / _slope(priced))
            continue
        wanted = coarsener.estimated_error(coarseness) * _squared_error(aim) / max(_squared_error(psnr), 0.01)
        previous, coarseness = coarseness, _coarseness_for(coarsener, wanted)
        if coarseness == previous:
            break
        priced.clear()
    return best


def _slope(priced: Sequence[tuple[float, float]]) -> float:
    """The dB lost when the price doubles, from the last two attempts if there are two."""
    if len(priced) < 2 or priced[-1][0] == priced[-2][0]:
        return _DECIBELS_PER_DOUBLED_PRICE
    return min(max((priced[-2][1] - priced[-1][1]) / (priced[-1][0] - priced[-2][0]), 0.15), 3.0)
