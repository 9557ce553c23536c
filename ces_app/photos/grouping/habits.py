"""The exposure patterns that a photographer keeps to, as a first cut of a run shows them."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ces_app.photos.grouping.evidence import Candidate, Run
from ces_app.photos.grouping.patterns import Pattern, distinct, is_part_of, pattern_of

Habits = list[tuple[Pattern, ...]]  # for each shot

_NEARBY = 4  # brackets to either side
_MOST_SERIES = 3  # in one run whose phase is searched for; this keeps the time linear


def habits_in(run: Run, brackets: Sequence[Candidate]) -> Habits:
    """The patterns that two or more of the brackets near each shot share."""
    patterns = [_own_pattern(run, bracket) for bracket in brackets]
    habits: Habits = []
    for index, bracket in enumerate(brackets):
        stop = len(run.shots) if bracket is brackets[-1] else bracket.places.stop
        habits += [_recurring(patterns[max(index - _NEARBY, 0) : index + _NEARBY + 1])] * (stop - len(habits))
    return habits or [()] * len(run.shots)


def seamless_patterns(run: Run, brackets: Sequence[Candidate]) -> list[Pattern]:
    """The commonest among sets with no pause after them. These may all have been cut at the wrong frame."""
    seen = Counter(_own_pattern(run, bracket) for bracket in brackets if run.runs_on(bracket.places))
    return [pattern for pattern, _ in seen.most_common(_MOST_SERIES)] if seen.total() > 1 else []


def in_each_phase(habits: Habits, pattern: Pattern) -> Iterator[Habits]:
    """The habits, with a series of `pattern` taken to start at each of its frames in turn."""
    phases = [pattern_of(pattern[first:] + pattern[:first]) for first in range(len(pattern))]
    alike = {habit for near in set(habits) for habit in near if any(_alike(habit, each) for each in phases)}
    for phase in phases if alike else ():
        turned = {near: tuple(phase if habit in alike else habit for habit in near) for near in set(habits)}
        yield [turned[near] for near in habits]


def _own_pattern(run: Run, bracket: Candidate) -> Pattern:
    """Where no pause follows, a repeated exposure is likely to be of the next set."""
    return distinct(bracket.pattern) if run.runs_on(bracket.places) else bracket.pattern


def _recurring(patterns: Sequence[Pattern]) -> tuple[Pattern, ...]:
    seen: Counter[Pattern] = Counter()
    for pattern in patterns:
        seen[next((known for known in seen if _alike(pattern, known)), pattern)] += 1
    return tuple(pattern for pattern, times in seen.items() if times > 1)


def _alike(first: Pattern, second: Pattern) -> bool:
    return len(first) == len(second) and is_part_of(first, second)
