"""How much a sequence of exposures looks like one bracket. Costs are explained in `evidence`."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from statistics import median_low

Pattern = tuple[float, ...]  # stops from the first frame, in the order of shooting

SAME_EXPOSURE = 0.2  # stops
_ROUNDING = 0.25  # stops by which marked settings can misstate a step

_SLIP, _REPEAT = 4.6, 7.8
_RUNG_GAIN, _MISSING_RUNG = 1.5, 2.0  # of a ladder of equal steps
_CENTRE_FIRST, _TWO_SWEEPS, _SHUFFLED = 0.1, 1.0, 1.3  # the last is for each frame
_RETAKE = 14.0
_TIE_BREAK = 0.001  # so small that it adds up to nothing over a long series
_HABIT_GAIN, _MISSING_FROM_HABIT, _AGAINST_HABIT = 2.5, 1.5, 1.0


def pattern_of(levels: Sequence[float]) -> Pattern:
    return tuple(round(level - levels[0], 1) for level in levels)


@lru_cache(4096)
def distinct(pattern: Pattern) -> Pattern:
    """In order, without the exposures that repeat an earlier one."""
    kept: list[float] = []
    for level in pattern:
        if all(abs(level - other) >= SAME_EXPOSURE - 1e-6 for other in kept):
            kept.append(level)
    return tuple(kept)


@lru_cache(4096)
def pattern_cost(pattern: Pattern, habits: tuple[Pattern, ...], steady: bool) -> float:
    """`habits` are the patterns that recur in the brackets nearby. `steady` says that no pause stands out."""
    levels = distinct(pattern)
    repeats = len(pattern) - len(levels)
    ladder = _ladder_cost(levels)
    cost = ladder + _order_cost(levels) + (_AGAINST_HABIT if habits and len(levels) > 2 else 0.0)
    if _is_retake(pattern) and not (steady and ladder):  # a shuffled ladder may look like one by chance
        cost += _RETAKE
    # The shutter pressed again before the dial is turned, midway, is a slip however often it happens.
    stutters = sum(abs(one - other) < SAME_EXPOSURE - 1e-6 for one, other in pairwise(pattern[1:-1]))
    if stutters == repeats:
        cost += _SLIP * repeats
    else:
        # So is any one repeat. Against a habit, or with only two exposures, it is the next set starting.
        cost += _REPEAT * (repeats - 1) + (_REPEAT if habits or len(levels) == 2 else _SLIP)
    for habit in habits:
        if is_part_of(pattern, habit):
            missing = len(habit) - len(pattern)
            as_habit = _MISSING_FROM_HABIT * min(missing, 2) - _HABIT_GAIN * (len(pattern) - 1)
            cost = min(cost, as_habit + _TIE_BREAK * _rarity(habit))
    return cost


def is_ladder(pattern: Pattern) -> bool:
    """Whether it has three or more exposures, equally spaced."""
    return pattern == distinct(pattern) and _ladder_cost(pattern) < 0


@lru_cache(4096)
def is_part_of(pattern: Pattern, whole: Pattern) -> bool:
    """Whether deleting frames from `whole`, or none, leaves `pattern`."""
    for first in range(len(whole) - len(pattern) + 1):
        rest = iter(whole[first:])
        if all(any(abs(other - whole[first] - level) <= _ROUNDING for other in rest) for level in pattern):
            return True
    return False


def _ladder_cost(levels: Pattern) -> float:
    steps = [higher - lower for lower, higher in pairwise(sorted(levels))]
    if len(steps) < 2:
        return 0.0
    usual = median_low(steps)
    rungs = [max(round(step / usual), 1) for step in steps]
    unit = sum(steps) / sum(rungs)
    tolerance = min(0.1 + unit / 8, _ROUNDING)
    if any(abs(step - count * unit) > tolerance for step, count in zip(steps, rungs, strict=True)):
        return 0.0
    return min(_MISSING_RUNG * (sum(rungs) - len(steps)) - _RUNG_GAIN * (len(steps) - 1), 0.0)


def _rarity(pattern: Pattern) -> float:
    """Most cameras take the darker frames first: 0 − + or − 0 +."""
    return _order_cost(pattern) + (pattern[-1] < pattern[-2])


def _order_cost(levels: Pattern) -> float:
    """Any order will do, but cameras and people have favourites."""
    if _is_sweep(levels):
        return 0.0
    outwards = all(abs(one) <= abs(other) + _ROUNDING for one, other in pairwise(levels))
    if outwards or _is_sweep(levels[1:]):
        return _CENTRE_FIRST
    if any(_is_sweep(levels[:turn]) and _is_sweep((0.0, *levels[turn:])) for turn in range(2, len(levels))):
        return _TWO_SWEEPS
    return _SHUFFLED * (len(levels) - 2)


def _is_sweep(levels: Pattern) -> bool:
    return len({later > earlier for earlier, later in pairwise(levels)}) < 2


def _is_retake(pattern: Pattern) -> bool:
    """The same steps again, from a base that was metered or set anew, over much the same range."""
    for length in range(3, len(pattern) // 2 + 1):
        first, second = pattern[:length], pattern[length : 2 * length]
        shifts = [other - one for one, other in zip(first, second, strict=True)]
        if max(shifts) - min(shifts) <= _ROUNDING and abs(shifts[0]) < 0.6 * (max(first) - min(first)):
            return True
    return False
