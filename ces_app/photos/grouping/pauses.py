"""How long the shutter stayed closed between shots, and what that says about who or what set the pace.

Costs are explained in `evidence`.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import log
from typing import NamedTuple

import numpy as np

from ces_app.photos.grouping.rolls import numbers_skipped
from ces_app.photos.grouping.shot import Shot

_NEARBY = 8  # shots to either side
_MARKED_TIME_ERROR = 0.07  # "30 s" lasts 32
_SHORTEST_DARK_FRAME = 1.0  # seconds; cameras take none after shorter exposures
_MOST_DELETED = 3  # frames that one pause is taken to hide
_JITTER = 0.5  # seconds added to both of two pauses that are compared

_BURST_PACE, _SLOWEST_DRIVE = 1.0, 4.5  # seconds
_QUICKEST_HAND = 2.0  # seconds to turn a dial and press again
_BURST_GAIN = 3.0
_OFF_BEAT, _MOST_OFF_BEAT = 7.0, 20.0  # for each factor of e between a pause and the camera's pace
_USUAL_UNSTEADINESS = 0.1
_USUAL_HESITATION, _MOST_HESITATION, _AUTOMATIC_HESITATION = 0.5, 1.6, 8.0
_HASTE, _DAWDLING = 6.0, 0.15  # for each factor of e under or over the quickest hand


class Pause(NamedTuple):
    """Seconds. Whole-second clocks, rounded exposure times and deleted frames leave room for doubt."""

    likely: float
    least: float
    most: float


def pauses_between(roll: Sequence[Shot]) -> list[Pause]:
    """One for each two neighbours. Empty for shots with no time."""
    stamps = [taken for shot in roll if (taken := shot.header.metadata.taken)]
    if len(stamps) < 2:
        return []
    gaps = np.array([(later - earlier).total_seconds() for earlier, later in pairwise(stamps)])
    times = np.array([shot.header.metadata.exposure_time or 0.0 for shot in roll])
    ticks = np.array(
        [0.0 if one.microsecond or other.microsecond else 1.0 for one, other in pairwise(stamps)]
    )
    longer = np.maximum(times[:-1], times[1:])
    slack = ticks + 2 * _MARKED_TIME_ERROR * longer
    shortest = (_MARKED_TIME_ERROR * longer).tolist()  # that can be told from none
    closed = _shutter_closed(gaps, times, slack)
    pauses = []
    for place, (pause, error) in enumerate(zip(closed.tolist(), slack.tolist(), strict=True)):
        likely, least = pause, pause - error
        if deleted := min(numbers_skipped(roll[place], roll[place + 1]), _MOST_DELETED):
            # Each took a pause, and an exposure that may have been the longest, and a dark frame.
            nearby = times[max(place - _NEARBY, 0) : place + _NEARBY].max()
            longest = np.clip(nearby, 4 * longer[place], 32 * longer[place])
            likely, least = pause / (deleted + 1), (least - 2 * deleted * float(longest)) / (deleted + 1)
        pauses.append(Pause(max(likely, shortest[place]), max(least, 0.0), max(pause + error, 0.0)))
    return pauses


def _shutter_closed(gaps: np.ndarray, times: np.ndarray, slack: np.ndarray) -> np.ndarray:
    """Cameras stamp either end of an exposure, and may follow it with a dark frame of the same length.

    Of the four readings, each pause takes the one that makes the pauses near it shortest, but not negative.
    """
    dark = np.where(times >= _SHORTEST_DARK_FRAME, times, 0.0)[:-1]
    readings = gaps - np.array([times[:-1], times[1:], times[:-1] + dark, times[1:] + dark])
    misfit = np.log1p(np.maximum(readings, slack)) + 100.0 * (readings < -slack - 0.1)
    window = np.ones(2 * _NEARBY + 1)
    nearby = [np.convolve(row, window)[_NEARBY:-_NEARBY] for row in misfit]
    return readings[np.argmin(nearby, axis=0), np.arange(len(gaps))]


def pace_of(pauses: Sequence[Pause]) -> Pause:
    """The usual pause: the lower median. The errors of several pauses partly cancel."""
    likely, least, most = sorted(pauses)[(len(pauses) - 1) // 2]
    share = 0.5 if len(pauses) > 2 else 1.0
    return Pause(likely, likely - share * (likely - least), likely + share * (most - likely))


def excess(pause: Pause, over: Pause) -> float:
    """The logarithm of how many times longer it surely is; 0 if it may not be longer."""
    return log((pause.least + _JITTER) / (over.most + _JITTER)) if pause.least > over.most else 0.0


def difference(first: Pause, second: Pause) -> float:
    """The `excess` of whichever is longer."""
    return excess(first, second) + excess(second, first)


def burst_gain(pause: Pause) -> float:
    """How strongly so short a pause says that the shutter button stayed down."""
    slowness = log(max(pause.likely, _BURST_PACE) / _BURST_PACE) / log(_SLOWEST_DRIVE / _BURST_PACE)
    return _BURST_GAIN * max(1.0 - slowness, 0.0)


def camera_paced_cost(pauses: Sequence[Pause]) -> float:
    """A camera keeps a short and steady beat."""
    pace = pace_of(pauses)
    off_beat = (_OFF_BEAT * max(difference(pause, pace) - _USUAL_UNSTEADINESS, 0.0) for pause in pauses)
    return sum(min(cost, _MOST_OFF_BEAT) for cost in off_beat) - sum(
        burst_gain(max(pause, pace)) for pause in pauses
    )


def hand_paced_cost(pauses: Sequence[Pause], automatic: bool) -> float:
    """A person takes seconds or minutes, and may stop to think; less so if the camera sets the exposures."""
    pace, cost = pace_of(pauses), 0.0
    for pause in pauses:
        hesitation = max(excess(pause, pace) - _USUAL_HESITATION, 0.0)
        cost += _AUTOMATIC_HESITATION * hesitation if automatic else min(hesitation, _MOST_HESITATION)
        slowness = log((pause.likely + _JITTER) / (_QUICKEST_HAND + _JITTER))
        cost += _DAWDLING * slowness if slowness > 0 else -_HASTE * slowness
    return cost
