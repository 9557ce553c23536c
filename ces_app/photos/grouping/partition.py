"""The cheapest way to cut a run into brackets and single shots, by dynamic programming."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from ces_app.base.job import Job
from ces_app.photos.grouping.evidence import Candidate, Look, Run
from ces_app.photos.grouping.habits import Habits, habits_in, in_each_phase, seamless_patterns
from ces_app.photos.grouping.patterns import pattern_cost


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

    def brackets(self) -> list[Choice]:
        found, way = [], self
        while way.last and way.before:
            found.append(way.last)
            way = way.before
        return found[::-1]


class Partition:
    """The run is cut first on general grounds, and then again knowing the photographer's habits."""

    def __init__(self, run: Run, job: Job) -> None:
        self.run = run
        self._ending: list[list[Candidate]] = [[]]
        self._looks: dict[range, Look] = {}
        self.habits: Habits = [()] * len(run.shots)
        best, job = self._cut(job), job.part(1.0, 1.0)
        first = [choice.candidate for choice in best.brackets()]
        self.habits = habits = habits_in(run, first)
        if any(habits):
            best = self._cut(job)
            for pattern in seamless_patterns(run, first):
                trials = []
                for turned in in_each_phase(habits, pattern):
                    self.habits = turned
                    trials.append((self._cut(job), turned))
                best, habits = min(trials or [(best, habits)], key=lambda trial: trial[0].cost)
        self.brackets, self.habits = best.brackets(), habits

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

    def _cut(self, job: Job) -> _Way:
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
        return before_bracket[-1]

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
