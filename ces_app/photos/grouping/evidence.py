"""What speaks for and against some neighbouring shots being one bracket.

Everything is weighed as a cost, on the scale of a negative log-likelihood. Leaving a shot single costs 0, so
a bracket has to cost less than that. docs/development/grouping.md gives the reasons for the weights.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, pairwise
from math import inf
from typing import Protocol

from ces_app.base.limits import MOST_FRAMES
from ces_app.photos.grouping import pauses
from ces_app.photos.grouping.patterns import SAME_EXPOSURE, Pattern, distinct, is_ladder, pattern_of
from ces_app.photos.grouping.pauses import Pause
from ces_app.photos.grouping.shot import Shot
from ces_app.photos.metadata.camera import recorded_stops

_OPENING, _TAG_GAIN = 4.0, 2.0  # for a bracket; and for a burst that is tagged as one
_FRAME_GAIN = 5.0  # for each of its frames after the first
_SEQUENCE_GAIN = 3.0  # for a maker's sequence number that counts on
_UNRECORDED_STEP = 0.5
_SERIES_GAIN, _REPEAT_GAIN = 2.5, 0.5  # for a single shot that repeats the one before: steadily, or not
_UNSEEN, _ODD_FRAME = 0.5, 7.0

_MOST_REPEATS = 3
_LEAST_SPAN, _LEAST_SPAN_OF_TWO = 0.45, 0.8  # stops
_LEAST_MEAN_STEP = 0.2  # a time-lapse fades more slowly than this
_LEAST_VOUCHED_STEP = 0.12  # a third of a stop, on the shoulder of a tone curve
_LEAST_UNRECORDED_STEP = 0.6  # flicker and a restless meter do less
_BURST_PAUSE = 2.0  # seconds
_STEADY, _SEAMLESS = 0.7, 0.3  # logarithms of a ratio of pauses
_PAUSE_UNSEEN = 60.0  # the longest beside a frame that shows too little to be compared


class Eye(Protocol):
    """Judges shots by their pixels."""

    def brightness(self, shot: Shot) -> float:
        """Rises with exposure."""

    def resemble(self, first: Shot, second: Shot) -> bool:
        """A quick and lenient `same_view`, for shots that their times or tags already join."""

    def same_view(self, first: Shot, second: Shot, closely: bool) -> bool | None:
        """None if they have too little detail in common to tell. Looking `closely` is slower."""

    def stops_between(self, darker: Shot, brighter: Shot) -> float: ...


@dataclass(frozen=True)
class Candidate:
    """Shots that may be a bracket. `cost` is that of their times and tags."""

    places: range
    pattern: Pattern
    cost: float
    recorded: bool  # the settings show the pattern; else it was measured
    burst: bool  # a camera set the pace, and a quick one
    steady: bool  # and it never missed a beat


@dataclass(frozen=True)
class Look:
    """What the pixels say of a candidate."""

    cost: float
    unseen: bool = False  # no two frames could be compared
    odd_one: int | None = None  # the place of a frame that looks unlike the rest


class Run:
    """Shots of one camera, in order, with nothing between two of them that rules a bracket out."""

    def __init__(self, shots: Sequence[Shot], between: Sequence[Pause], eye: Eye) -> None:
        self.shots, self.pauses = shots, between
        self._tags = [shot.header.metadata for shot in shots]
        self.tagged = self._tags[0].auto_bracket
        self._settings = recorded_stops(self._tags)
        self._brightness = cache(lambda place: eye.brightness(shots[place]))
        self._stops = cache(lambda darker, brighter: eye.stops_between(shots[darker], shots[brighter]))
        self._resemble = cache(lambda one, other: eye.resemble(shots[one], shots[other]))
        self._same_view = cache(lambda one, other, closely: eye.same_view(shots[one], shots[other], closely))

    def candidates_ending(self, stop: int) -> Iterator[Candidate]:
        """Every stretch that ends just before `stop` and has few enough repeats, the shortest first."""
        for start in range(stop - 2, max(stop - MOST_FRAMES, 0) - 1, -1):
            places = range(start, stop)
            recorded = self._recorded(places)
            pattern = pattern_of(recorded or self._measured(places))
            exposures = len(distinct(pattern))
            if len(pattern) - exposures > _MOST_REPEATS:
                return
            if exposures > 1:
                pace, burst = self._pace_cost(places)
                cost = pace + self._tag_cost(places, burst)
                if not recorded and self._settings[start] is not None:
                    cost += _UNRECORDED_STEP * (len(places) - 2)
                between = self.pauses_in(places)
                steady = burst and pauses.excess(max(between), min(between)) < _SEAMLESS
                yield Candidate(places, pattern, cost, bool(recorded), burst, steady)

    def series_cost(self, place: int) -> float:
        """Of a single shot after another. A burst, a focus stack or a time-lapse holds on to its frames."""
        if place == 0:
            return 0.0
        before, now = self._settings[place - 1], self._settings[place]
        if before is None or now is None:
            if self._span(range(place - 1, place + 1)) >= SAME_EXPOSURE:
                return 0.0
        elif abs(now - before) >= SAME_EXPOSURE and self._recorded(range(place - 1, place + 1)):
            return 0.0
        if not self.pauses:
            return -_REPEAT_GAIN
        pause = self.pauses[place - 1]
        if pause.likely > _BURST_PAUSE and not self._may_match(place - 1, place):
            return 0.0
        beside = [*self.pauses[max(place - 2, 0) : place - 1], *self.pauses[place : place + 1]]
        steady = any(pauses.difference(pause, other) < _STEADY for other in beside)
        return -(_SERIES_GAIN if steady else _REPEAT_GAIN) - pauses.burst_gain(pause)

    def stranding_cost(self, place: int) -> float:
        """Of a single shot on one side of `place`, and a bracket on the other. A burst leaves none over."""
        return pauses.burst_gain(self.pauses[place - 1]) if 0 < place <= len(self.pauses) else 0.0

    def look(self, candidate: Candidate) -> Look:
        """Never costs less than 0, so it need only be asked of a candidate that is winning."""
        if self._span(candidate.places) < self._least_span(candidate):
            return Look(inf)
        chain = self._by_brightness(candidate.places)
        verdicts = self._verdicts(chain, candidate)
        if verdicts[-1] is not False:
            return Look(_UNSEEN * verdicts.count(None), unseen=not any(verdicts))
        if candidate.burst and candidate.recorded and len(chain) > 2:
            for odd_one in chain[len(verdicts) - 1 : len(verdicts) + 1]:
                rest = self._verdicts([place for place in chain if place != odd_one], candidate)
                if rest[-1] is not False and any(rest):
                    return Look(_ODD_FRAME, odd_one=odd_one)
        return Look(inf)

    def runs_on(self, places: range) -> bool:
        """Whether another shot follows these with no longer a pause than they have between them."""
        if places.stop == len(self.shots) or not self.pauses:
            return places.stop < len(self.shots)
        return pauses.excess(self.pauses[places.stop - 1], max(self.pauses_in(places))) < _SEAMLESS

    def pauses_in(self, places: range) -> Sequence[Pause]:
        return self.pauses[places.start : places.stop - 1]

    def _recorded(self, places: range) -> list[float] | None:
        """Exposures in stops by the bias or the settings, if these show that someone meant them to differ."""
        tags = self._tags[places.start : places.stop]
        biases = _varying([tag.bias for tag in tags])
        metered = all(tag.metered for tag in tags)
        if biases and (self.tagged or metered):
            return biases
        return None if metered and not self.tagged else _varying(self._settings[places.start : places.stop])

    def _measured(self, places: range) -> list[float]:
        chain = self._by_brightness(places)
        steps = (self._stops(*pair) for pair in pairwise(chain))
        levels = dict(zip(chain, accumulate(steps, initial=0.0), strict=True))
        return [levels[place] for place in places]

    def _may_match(self, one: int, other: int) -> bool:
        return self._resemble(one, other) or self._same_view(one, other, False) is not False

    def _by_brightness(self, places: range) -> list[int]:
        return sorted(places, key=self._brightness)

    def _span(self, places: range) -> float:
        return sum(self._stops(*pair) for pair in pairwise(self._by_brightness(places)))

    def _least_span(self, candidate: Candidate) -> float:
        steps = len(candidate.places) - 1
        if candidate.recorded and (self.tagged or (candidate.steady and is_ladder(candidate.pattern))):
            return _LEAST_VOUCHED_STEP * steps
        denied = not candidate.recorded and self._settings[candidate.places.start] is not None
        step = _LEAST_UNRECORDED_STEP if denied else _LEAST_MEAN_STEP
        return max(_LEAST_SPAN_OF_TWO if steps == 1 else _LEAST_SPAN, step * steps)

    def _pace_cost(self, places: range) -> tuple[float, bool]:
        """And whether the shots came as a burst."""
        between = self.pauses_in(places)
        if not between:
            return 0.0, False
        by_camera = pauses.camera_paced_cost(between)
        by_hand = pauses.hand_paced_cost(between, automatic=self.tagged)
        quick = pauses.pace_of(between).likely <= _BURST_PAUSE
        return min(by_camera, by_hand), quick and by_camera < by_hand

    def _tag_cost(self, places: range, burst: bool) -> float:
        cost = _OPENING - _FRAME_GAIN * (len(places) - 1)
        if not self.tagged:
            return cost
        numbers = pairwise(tag.sequence for tag in self._tags[places.start : places.stop])
        counted = sum(before is not None and now == before + 1 for before, now in numbers)
        return cost - _TAG_GAIN * burst - _SEQUENCE_GAIN * counted

    def _verdicts(self, chain: Sequence[int], candidate: Candidate) -> list[bool | None]:
        """Each frame against the next brighter, which is the easiest to recognise, up to the first False."""
        vouched = candidate.recorded and (candidate.burst or self.tagged)
        between = self.pauses_in(candidate.places)
        expected = candidate.steady or (not candidate.burst and (self.tagged or is_ladder(candidate.pattern)))
        prompt = bool(between) and max(pause.least for pause in between) <= _PAUSE_UNSEEN
        verdicts = []
        for darker, brighter in pairwise(chain):
            verdict = (vouched and self._resemble(darker, brighter)) or self._same_view(
                darker, brighter, False
            )
            if (verdict is None and not vouched) or (verdict is False and expected):
                verdict = self._same_view(darker, brighter, True)
            if verdict is None and not (candidate.recorded and prompt):
                verdict = False
            verdicts.append(verdict)
            if verdict is False:
                break
        return verdicts


def _varying(levels: Sequence[float | None]) -> list[float] | None:
    known = [level for level in levels if level is not None]
    return known if len(known) == len(levels) and max(known) - min(known) > SAME_EXPOSURE else None
