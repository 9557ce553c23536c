"""Finding the quality that gives a size."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ces_app.hdr.layered.settings import HIGHEST_QUALITY, LOWEST_QUALITY

_MOST_TRIES = 16
_ABOVE_HIGHEST = HIGHEST_QUALITY + 1


@dataclass(frozen=True)
class Aim:
    """A quality, and how steeply the logarithm of the size rises with its log-odds there."""

    quality: float = 75.0
    slope: float = 0.6


def meet(size_at: Callable[[float], float], target: float, tolerance: float, start: Aim) -> Aim:
    """The quality, among those tried, whose size is nearest the target.

    Secant steps, until the target lies between two tries; from then on they stay between those.
    """
    least, most = _odds(LOWEST_QUALITY), _odds(HIGHEST_QUALITY)
    at, slope = _odds(start.quality), start.slope
    misses: dict[float, float] = {}
    for _ in range(_MOST_TRIES):
        size = size_at(_quality(at))
        miss = math.log(size / target)
        if misses:
            last, last_miss = next(reversed(misses.items()))
            slope = min(max((miss - last_miss) / (at - last), slope / 4), 4.0)
        misses[at] = miss
        if abs(size / target - 1) <= tolerance:
            break
        at = min(max(at - miss / slope, least), most)
        low = max((tried for tried in misses if misses[tried] < 0), default=-math.inf)
        high = min((tried for tried in misses if misses[tried] > 0 and tried > low), default=math.inf)
        if math.isfinite(high - low) and not low < at < high:
            at = (low + high) / 2
        if at in misses:
            break
    return Aim(_quality(min(misses, key=lambda tried: abs(misses[tried]))), max(slope, 0.1))


def _odds(quality: float) -> float:
    return math.log(quality / (_ABOVE_HIGHEST - quality))


def _quality(odds: float) -> float:
    return min(max(_ABOVE_HIGHEST / (1 + math.exp(-odds)), LOWEST_QUALITY), HIGHEST_QUALITY)
