"""Which shots form brackets. Time and tags propose; the pixels decide.

Shots of one camera are first joined into *runs* of the same view. A run is then cut wherever the
bracket starts over, and each piece is kept if it really spans a range of exposures.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise
from typing import Protocol

from ces_app.base.job import Job
from ces_app.base.limits import MOST_FRAMES
from ces_app.photos.grouping.folder import natural_order
from ces_app.photos.grouping.shot import Shot
from ces_app.photos.metadata.camera import recorded_stops
from ces_app.photos.read.header import Kind, alike_in_size

_LONGEST_PAUSE = 600.0  # seconds between the frames of a bracket made by hand
_BURST_PAUSE = 2.0  # the longest within a burst, given clocks that count whole seconds
_PAUSE_AFTER_BURST = 8.0
_AFTERTHOUGHT = 10  # times the longest pause so far
_PAUSE_UNSEEN = 60.0  # the longest before a frame that is all black or white
_ZOOM_TOLERANCE = 1.03
_SAME_EXPOSURE = 0.2  # stops
_LEAST_SPAN, _LEAST_SPAN_OF_TWO = 0.45, 0.8
_LEAST_MEAN_STEP = 0.2  # a time-lapse fades more slowly than this


class Eye(Protocol):
    """Judges shots by their pixels."""

    def brightness(self, shot: Shot) -> float:
        """Rises with exposure."""

    def same_view(self, first: Shot, second: Shot, closely: bool) -> bool | None:
        """None if one of them is too dark or too bright to tell. Looking `closely` is slower."""

    def stops_between(self, darker: Shot, brighter: Shot) -> float: ...


def group(shots: Sequence[Shot], eye: Eye, job: Job) -> tuple[list[list[Shot]], list[Shot]]:
    """Brackets, each in the order of shooting, and single shots. A bracket never spans two folders."""
    rolls: dict[tuple[object, ...], list[Shot]] = defaultdict(list)
    for shot in shots:
        metadata, is_raw = shot.header.metadata, shot.header.kind is Kind.RAW
        if not metadata.exported:
            rolls[shot.path.parent, metadata.camera, metadata.taken is None, is_raw].append(shot)
    brackets: list[list[Shot]] = []
    singles = [shot for shot in shots if shot.header.metadata.exported]
    for roll in rolls.values():
        roll.sort(key=lambda shot: (shot.header.metadata.taken or datetime.min, natural_order(shot.path)))
        for run in _runs(roll, eye, job):
            job.report((len(singles) + sum(map(len, brackets))) / len(shots), "Finding brackets")
            for piece in _pieces(run, eye):
                if _is_bracket(piece, eye):
                    brackets.append(piece)
                else:
                    singles += piece
    brackets.sort(key=lambda bracket: min(natural_order(shot.path) for shot in bracket))
    return brackets, sorted(singles, key=lambda shot: natural_order(shot.path))


def _pause(earlier: Shot, later: Shot) -> float | None:
    """Seconds with the shutter closed. Stamps mark either end of an exposure; a dark frame may double it."""
    first, second = earlier.header.metadata, later.header.metadata
    if first.taken is None or second.taken is None:
        return None
    return (second.taken - first.taken).total_seconds() - 2 * max(
        first.exposure_time or 0, second.exposure_time or 0
    )


def _runs(roll: Sequence[Shot], eye: Eye, job: Job) -> Iterator[list[Shot]]:
    run = [roll[0]]
    for shot in roll[1:]:
        job.check()
        if not _continues(run, shot, eye):
            yield run
            run = []
        run.append(shot)
    yield run


def _continues(run: Sequence[Shot], shot: Shot, eye: Eye) -> bool:
    before, now = run[-1].header.metadata, shot.header.metadata
    pause = _pause(run[-1], shot)
    zoom = (before.focal_length or 1) / (now.focal_length or 1)
    if (
        (pause or 0) > _LONGEST_PAUSE
        or not alike_in_size(run[-1].header, shot.header)
        or (before.focal_length and now.focal_length and max(zoom, 1 / zoom) > _ZOOM_TOLERANCE)
        or before.auto_bracket != now.auto_bracket
        or (before.sequence and now.sequence and now.sequence < before.sequence)
    ):
        return False
    # Frames come in any order, and the nearest exposure is the easiest to recognise.
    nearest = min(run[-MOST_FRAMES:], key=lambda other: abs(eye.brightness(other) - eye.brightness(shot)))
    rapid = pause is not None and pause <= _BURST_PAUSE
    verdict = eye.same_view(nearest, shot, closely=False)
    if verdict is None or (not verdict and (rapid or now.auto_bracket)):
        verdict = eye.same_view(nearest, shot, closely=True)
    if verdict is not None:
        return verdict
    first, second = recorded_stops([nearest.header.metadata, now])
    stepped = first is not None and second is not None and abs(second - first) > _SAME_EXPOSURE
    return stepped and pause is not None and pause <= _PAUSE_UNSEEN


def _pieces(run: Sequence[Shot], eye: Eye) -> Iterator[list[Shot]]:
    """Cut a run where its rhythm breaks or the exposures start over. One repeated exposure cuts nothing."""
    levels = _levels(run, eye) if len(run) > 3 else []
    start = 0
    for place in range(2, len(run)):
        piece = run[start:place]
        covered = (
            len(piece) > 2
            and min(levels[start:place]) - _SAME_EXPOSURE
            <= levels[place]
            <= max(levels[start:place]) + _SAME_EXPOSURE
        )
        if len(piece) > 1 and (
            _rhythm_breaks(piece, run[place], covered) or _starts_over(levels, start, place)
        ):
            yield list(piece)
            start = place
    yield list(run[start:])


def _levels(run: Sequence[Shot], eye: Eye) -> list[float]:
    """Exposures in stops: by the bias of an automatic bracket, else by the settings, else by the pixels."""
    metadata = [shot.header.metadata for shot in run]
    biases = [shot.bias if shot.auto_bracket else None for shot in metadata]
    for choice in (biases, recorded_stops(metadata)):
        known = [value for value in choice if value is not None]
        if len(known) == len(run) and max(known) - min(known) > _SAME_EXPOSURE:
            return known
    order = sorted(run, key=eye.brightness)
    found = {order[0].path: 0.0}
    for darker, brighter in pairwise(order):
        found[brighter.path] = found[darker.path] + eye.stops_between(darker, brighter)
    return [found[shot.path] for shot in run]


def _starts_over(levels: Sequence[float], start: int, place: int) -> bool:
    """Whether the shots from `place` repeat the piece before them."""
    before = levels[start:place]
    after = levels[place : place + len(before)]
    if len(after) < 2 or max(before) - min(before) < _LEAST_SPAN:
        return False
    if all(abs(first - second) <= _SAME_EXPOSURE for first, second in zip(before, after, strict=False)):
        return True
    # The same steps from a base that was metered or set anew: the two sets then share most of their range.
    offsets = [second - first for first, second in zip(before, after, strict=False)]
    same_steps = len(after) == len(before) > 2 and max(offsets) - min(offsets) <= 2 * _SAME_EXPOSURE
    return same_steps and abs(offsets[0]) < 0.6 * (max(before) - min(before))


def _rhythm_breaks(piece: Sequence[Shot], shot: Shot, covered: bool) -> bool:
    """After an automatic burst a short pause is enough. By hand, it takes a long one and no new exposure."""
    pause = _pause(piece[-1], shot)
    if pause is None or len(piece) < 3:
        return False
    usual = max(_BURST_PAUSE, *(_pause(earlier, later) or 0 for earlier, later in pairwise(piece)))
    if shot.header.metadata.auto_bracket and usual == _BURST_PAUSE:
        return pause > _PAUSE_AFTER_BURST
    return covered and pause > _AFTERTHOUGHT * usual


def _is_bracket(piece: Sequence[Shot], eye: Eye) -> bool:
    """Bursts, focus stacks and time-lapses show one view too, but at one brightness."""
    if not 2 <= len(piece) <= MOST_FRAMES:
        return False
    span = sum(eye.stops_between(*pair) for pair in pairwise(sorted(piece, key=eye.brightness)))
    return span >= max(
        _LEAST_SPAN_OF_TWO if len(piece) == 2 else _LEAST_SPAN, _LEAST_MEAN_STEP * (len(piece) - 1)
    )
