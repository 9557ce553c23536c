"""The cheapest way to cut a run into brackets and single shots, by dynamic programming."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from ces_app.base.job import Job
from ces_app.photos.grouping.evidence import Candidate, Look, Run
from ces_app.photos.grouping.patterns import Pattern, distinct, is_part_of, pattern_cost, rotations

_NEARBY = 4  # brackets to either side


class Choice(NamedTuple):
    """A candidate with all of its costs summed."""

    candidate: Candidate
    look: Look
    cost: float


@dataclass(frozen=True)
class _Way:
    """One grouping of the first shots of a run: its last bracket, and the way that led up to that."""

    cost: float
    last: Choice | None = None
    before: "_Way | None" = None

    def plus(self, cost: float) -> "_Way":
        return _Way(self.cost + cost, self.last, self.before)


class Partition:
    """The run is cut twice: first on general grounds, then knowing the photographer's habits."""

    def __init__(self, run: Run, job: Job) -> None:
        self.run = run
        self._ending: list[list[Candidate]] = [[]]
        self._looks: dict[range, Look] = {}
        self.habits: list[tuple[Pattern, ...]] = [()] * len(run.shots)
        self.brackets = self._cut(job)
        self.habits = _habits(self.brackets, run)
        if any(self.habits):
            self.brackets = self._cut(job.part(1.0, 1.0))

    def cost(self, places: range, below: float = inf) -> float:
        """Of these shots as one bracket, or of one as a single. Infinite unless it is under `below`."""
        if len(places) == 1:
            return 0.0
        for candidate in self._ending[places.stop] if places.stop < len(self._ending) else ():
            if candidate.places == places and (cost := self._cost_unseen(candidate)) < below:
                return cost + self._look(candidate).cost
        return inf

    def _cost_unseen(self, candidate: Candidate) -> float:
        return candidate.cost + pattern_cost(
            candidate.pattern, self.habits[candidate.places.start], candidate.steady
        )

    def _look(self, candidate: Candidate) -> Look:
        if candidate.places not in self._looks:
            self._looks[candidate.places] = self.run.look(candidate)
        return self._looks[candidate.places]

    def _cut(self, job: Job) -> list[Choice]:
        run, count = self.run, len(self.run.shots)
        # The best way through the shots so far that ends in a bracket, or in a single shot.
        in_bracket, single = _Way(0.0), _Way(inf)
        before_bracket = [_Way(0.0)]  # at each place, the better of the two if a bracket is to follow
        for stop in range(1, count + 1):
            job.report(stop / count, "Finding brackets")
            if stop == len(self._ending):
                self._ending.append(list(run.candidates_ending(stop)))
            single = _cheaper(
                in_bracket.plus(run.stranding_cost(stop - 1)), single.plus(run.series_cost(stop - 1))
            )
            stranded = single.plus(run.stranding_cost(stop))
            in_bracket = self._ending_in_bracket(stop, before_bracket, below=stranded.cost)
            before_bracket.append(_cheaper(in_bracket, stranded))
        found, way = [], before_bracket[-1]
        while way.last and way.before:
            found.append(way.last)
            way = way.before
        return found[::-1]

    def _ending_in_bracket(self, stop: int, before_bracket: Sequence[_Way], below: float) -> _Way:
        """Pixels are slow, so candidates are looked at in order of promise, while any may still win."""
        offers = [
            (before_bracket[candidate.places.start], self._cost_unseen(candidate), candidate)
            for candidate in self._ending[stop]
        ]
        best = _Way(inf)
        for before, cost, candidate in sorted(offers, key=lambda offer: offer[0].cost + offer[1]):
            if before.cost + cost >= min(best.cost, below):
                break
            look = self._look(candidate)
            choice = Choice(candidate, look, cost + look.cost)
            best = _cheaper(best, _Way(before.cost + choice.cost, choice, before))
        return best


def _cheaper(first: _Way, second: _Way) -> _Way:
    return first if first.cost <= second.cost else second


def _habits(brackets: Sequence[Choice], run: Run) -> list[tuple[Pattern, ...]]:
    """For each shot, the patterns that two or more of the brackets near it share.

    Where sets follow one another without a pause, the first cut may have started them all at the wrong frame.
    Every rotation is then a habit, and the ends of the series decide.
    """
    habits: list[tuple[Pattern, ...]] = []
    runs_on = [run.runs_on(choice.candidate.places) for choice in brackets]
    for index, choice in enumerate(brackets):
        seen: dict[Pattern, list[bool]] = defaultdict(list)
        for other in range(max(index - _NEARBY, 0), min(index + _NEARBY + 1, len(brackets))):
            pattern = brackets[other].candidate.pattern
            pattern = distinct(pattern) if runs_on[other] else pattern  # a repeat is then of the next set
            alike = (known for known in seen if len(known) == len(pattern) and is_part_of(pattern, known))
            seen[next(alike, pattern)].append(runs_on[other])
        shared = tuple(
            habit
            for pattern, seamless in seen.items()
            if len(seamless) > 1
            for habit in (rotations(pattern) if 2 * sum(seamless) >= len(seamless) else [pattern])
        )
        stop = len(run.shots) if choice is brackets[-1] else choice.candidate.places.stop
        habits += [shared] * (stop - len(habits))
    return habits or [()] * len(run.shots)
