"""Why a bracket that was found deserves a second look, in words for the photographer."""

from collections.abc import Iterator

from ces_app.photos.grouping.partition import Choice, Partition
from ces_app.photos.grouping.patterns import distinct, is_part_of
from ces_app.photos.grouping.pauses import excess, pace_of

_CLOSE_CALL = 1.5  # cost by which another grouping lost
_LONG_PAUSE = 1.5  # the logarithm of a ratio


def doubt_about(partition: Partition, index: int) -> str | None:
    """The weightiest reason, for the bracket of this index."""
    choice = partition.brackets[index]
    return next(_oddities(partition, choice), None) or next(_close_calls(partition, index), None)


def _oddities(partition: Partition, choice: Choice) -> Iterator[str]:
    run, candidate = partition.run, choice.candidate
    places, pattern = candidate.places, candidate.pattern
    if choice.look.odd_one is not None:
        yield f"{run.shots[choice.look.odd_one].path.name} does not look like the other frames"
    habits = [len(habit) for habit in partition.habits[places.start] if is_part_of(pattern, habit)]
    if habits and min(habits) > len(places):
        yield f"a frame seems to be missing, as the brackets around it have {min(habits)}"
    if len(distinct(pattern)) < len(pattern):
        yield "two frames have the same exposure"
    if choice.look.unseen:
        yield "the frames have too little detail to compare, so time and tags decided"
    between = run.pauses_in(places)
    for place, pause in zip(places[1:], between, strict=False):
        if excess(pause, pace_of(between)) > _LONG_PAUSE:
            yield f"{run.shots[place].path.name} came after an unusually long pause"
    if not candidate.recorded and all(run.shots[place].header.metadata.exposure_time for place in places):
        yield "the frames differ in brightness, but their settings show no bracketing"
    if len(places) == 2 and not candidate.burst:
        yield "only two photos, which may be a shot and its retake"


def _close_calls(partition: Partition, index: int) -> Iterator[str]:
    choice, shots = partition.brackets[index], partition.run.shots
    start, stop = choice.candidate.places.start, choice.candidate.places.stop
    rival = choice.cost + _CLOSE_CALL
    beside = partition.brackets[max(index - 1, 0) : index + 2]
    for place in (start - 1, stop):
        other = next((other for other in beside if place in other.candidate.places), None)
        added, saved = (other.candidate.places, other.cost) if other else (range(place, place + 1), 0.0)
        joined = range(min(start, added.start), max(stop, added.stop))
        if partition.cost(joined, rival + saved) < rival + saved:
            yield f"{shots[place].path.name} may belong to it too"
    if stop - start > 2:
        for place, rest in ((start, range(start + 1, stop)), (stop - 1, range(start, stop - 1))):
            if partition.cost(rest, rival) < rival:
                yield f"{shots[place].path.name} may not belong to it"
    for cut in range(start + 2, stop - 1):
        if partition.cost(range(start, cut)) + partition.cost(range(cut, stop)) < rival:
            yield f"a second bracket may start at {shots[cut].path.name}"
