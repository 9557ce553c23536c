"""Which shots form brackets.

Each camera's roll is broken into *runs* wherever no bracket can continue. Within a run nothing is final until
all of it has been weighed, so one missing or stray frame does not spoil its neighbours.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ces_app.base.job import Job
from ces_app.photos.grouping.doubts import doubt_about
from ces_app.photos.grouping.evidence import Eye, Run
from ces_app.photos.grouping.folder import natural_order
from ces_app.photos.grouping.partition import Partition
from ces_app.photos.grouping.pauses import Pause, excess, pauses_between
from ces_app.photos.grouping.rolls import rolls
from ces_app.photos.grouping.shot import Shot
from ces_app.photos.read.header import alike_in_size

_LONGEST_PAUSE = 600.0  # seconds between the frames of a bracket made by hand
_ZOOM_TOLERANCE = 1.03
_OUT_OF_STEP = 0.5  # the logarithm of a ratio of pauses
_ENOUGH_PAIRS = 50


@dataclass(frozen=True)
class Group:
    """A bracket, in the order of shooting. `doubt` says why it may be wrong."""

    shots: Sequence[Shot]
    doubt: str | None = None


def group(shots: Sequence[Shot], eye: Eye, job: Job) -> list[Group]:
    found, done = [], 0
    for roll in rolls(shots):
        for frames, between in _runs(roll):
            start, done = done, done + len(frames)
            if len(frames) < 2:
                continue
            partition = Partition(Run(frames, between, eye), job.part(start / len(shots), done / len(shots)))
            for index, choice in enumerate(partition.brackets):
                members = [frames[place] for place in choice.candidate.places]
                found.append(Group(members, doubt_about(partition, index)))
    return _by_name(found)


def group_by_count(shots: Sequence[Shot], count: int) -> list[Group]:
    """Every `count` shots of a roll, on the user's word. What is left over at its end stays single."""
    found = []
    for roll in rolls(shots):
        between = pauses_between(roll)
        for start in range(0, len(roll) - count + 1, count):
            places = range(start, start + count)
            found.append(Group(roll[start : places.stop], next(_signs_of_slip(roll, between, places), None)))
    return _by_name(found)


def why_no_bracket(shots: Sequence[Shot], eye: Eye) -> str:
    """What most often keeps a shot from the next, as a clause."""
    pairs = [link for roll in rolls(shots) for link in _links(roll, pauses_between(roll))]
    if len(pairs) < len(shots) / 4:
        return "the photos are in different folders, or from different cameras"
    sample = pairs[:: max(len(pairs) // _ENOUGH_PAIRS, 1)]
    reasons = Counter(_break(one, other, pause) or _mismatch(one, other, eye) for one, other, pause in sample)
    reason, times = reasons.most_common(1)[0]
    share = "" if times == len(sample) else "most " if 2 * times > len(sample) else "many "
    return f"{share}neighbouring photos {reason}"


def _by_name(groups: list[Group]) -> list[Group]:
    return sorted(groups, key=lambda found: min(natural_order(shot.path) for shot in found.shots))


def _links(roll: Sequence[Shot], between: Sequence[Pause]) -> Iterator[tuple[Shot, Shot, Pause | None]]:
    for place, (earlier, later) in enumerate(pairwise(roll)):
        yield earlier, later, between[place] if between else None


def _runs(roll: Sequence[Shot]) -> Iterator[tuple[Sequence[Shot], Sequence[Pause]]]:
    between = pauses_between(roll)
    starts = [place for place, link in enumerate(_links(roll, between), 1) if _break(*link)]
    for start, stop in pairwise([0, *starts, len(roll)]):
        yield roll[start:stop], between[start : stop - 1]


def _break(earlier: Shot, later: Shot, pause: Pause | None) -> str | None:
    """Why no bracket can hold both, as it is said of two photos."""
    before, now = earlier.header.metadata, later.header.metadata
    zoom = before.focal_length / now.focal_length if before.focal_length and now.focal_length else 1.0
    if pause is not None and pause.least > _LONGEST_PAUSE:
        return "were taken more than ten minutes apart"
    if not alike_in_size(earlier.header, later.header):
        return "differ in size"
    if max(zoom, 1 / zoom) > _ZOOM_TOLERANCE:
        return "differ in focal length"
    if before.auto_bracket != now.auto_bracket:
        return "were taken in different modes"
    if before.sequence and now.sequence and now.sequence < before.sequence:
        return "belong to different bursts"
    return None


def _mismatch(first: Shot, second: Shot, eye: Eye) -> str:
    same_view = eye.same_view(first, second, closely=False)
    if same_view is None:
        return "have too little detail to compare"
    if not same_view:
        return "show different views"
    return "differ too little in exposure, as in a burst, a focus stack or a time-lapse"


def _signs_of_slip(roll: Sequence[Shot], between: Sequence[Pause], places: range) -> Iterator[str]:
    """One missing or extra photo puts every later set of a fixed count out of step."""
    around = [between[link] for link in (places.start - 1, places.stop - 1) if 0 <= link < len(between)]
    for place in places[1:]:
        pause, name = between[place - 1] if between else None, roll[place].path.name
        if reason := _break(roll[place - 1], roll[place], pause):
            yield f"{name} and the photo before it {reason}"
        if pause and around and excess(pause, min(around)) > _OUT_OF_STEP:
            yield f"the pause before {name} is longer than that between brackets, so the count may be out"
