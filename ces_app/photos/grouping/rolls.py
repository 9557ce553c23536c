"""Shots sorted into rolls: what one camera took, in the order in which it took them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

from ces_app.photos.grouping.folder import natural_order
from ces_app.photos.grouping.shot import Shot
from ces_app.photos.read.header import Kind

# Names that the DCF standard gives a camera's files and folders, such as 100CANON/IMG_0001.JPG.
_NUMBERED_FILE = re.compile(r"(.{0,4}?)([0-9]{4})")
_NUMBERED_FOLDER = re.compile(r"([1-9][0-9]{2})\w{5}")
_LAST_NUMBER = 9999  # 0001 follows it
_FAR_APART = 100  # file numbers


class _Counter(NamedTuple):
    prefix: str
    number: int


def rolls(shots: Sequence[Shot]) -> list[list[Shot]]:
    """A roll stays in one folder, unless the camera went on in its next numbered one."""
    alike: dict[tuple[object, ...], list[Shot]] = defaultdict(list)
    for shot in shots:
        metadata = shot.header.metadata
        kind = (metadata.camera, metadata.taken is None, shot.header.kind is Kind.RAW)
        alike[shot.path.parent, kind].append(shot)
    found = [_in_order(body) for same in alike.values() for body in _bodies(same)]
    return _joined_across_folders(sorted(found, key=lambda roll: natural_order(roll[0].path)))


def numbers_skipped(earlier: Shot, later: Shot) -> int:
    """How many files the camera wrote between the two, as far as their names tell."""
    first, second = _counter(earlier.path), _counter(later.path)
    if first is None or second is None or first.prefix != second.prefix:
        return 0
    step = (second.number - first.number) % _LAST_NUMBER
    return step - 1 if 0 < step < _FAR_APART else 0


def _counter(path: Path) -> _Counter | None:
    found = _NUMBERED_FILE.fullmatch(path.stem)
    return _Counter(found[1].casefold(), int(found[2])) if found else None


def _taken(shot: Shot) -> datetime:
    return shot.header.metadata.taken or datetime.min


def _bodies(shots: list[Shot]) -> list[list[Shot]]:
    """Two bodies of one model differ in serial number, or else keep two file counters going at once."""
    by_serial: dict[str, list[Shot]] = defaultdict(list)
    for shot in shots:
        by_serial[shot.header.metadata.serial].append(shot)
    if len(by_serial.keys() - {""}) > 1:
        return list(by_serial.values())
    bodies: list[list[Shot]] = [[]]
    busy_until = [datetime.min]
    for count in sorted(_counts(shots), key=lambda count: (min(map(_taken, count)), max(map(_taken, count)))):
        start = min(map(_taken, count))
        free = next((body for body, end in enumerate(busy_until) if end <= start), len(bodies))
        if free == len(bodies):
            bodies.append([])
            busy_until.append(start)
        bodies[free] += count
        busy_until[free] = max(map(_taken, count))
    others = {shot.path for body in bodies[1:] for shot in body}
    return [[shot for shot in shots if shot.path not in others], *bodies[1:]]


def _counts(shots: Sequence[Shot]) -> Iterator[list[Shot]]:
    """Sets of two or more shots whose names count up together."""
    numbered = [(counter, shot) for shot in shots if (counter := _counter(shot.path))]
    numbered.sort(key=lambda pair: pair[0])
    starts = [
        place
        for place, ((before, _), (now, _)) in enumerate(pairwise(numbered), 1)
        if before.prefix != now.prefix or now.number - before.number > _FAR_APART
    ]
    for start, end in pairwise([0, *starts, len(numbered)]):
        if end - start > 1:
            yield [shot for _, shot in numbered[start:end]]


def _in_order(shots: list[Shot]) -> list[Shot]:
    """By the clock, and by name where it cannot tell."""
    ordered = []
    for _, same_time in groupby(sorted(shots, key=_taken), _taken):
        tied = list(same_time)
        ordered += _unwrapped(sorted(tied, key=lambda shot: natural_order(shot.path))) if tied[1:] else tied
    return ordered


def _unwrapped(shots: list[Shot]) -> list[Shot]:
    """0001, 9998, 9999 were taken as 9998, 9999, 0001."""
    for place, (before, now) in enumerate(pairwise(_counter(shot.path) for shot in shots), 1):
        if before and now and before.prefix == now.prefix and now.number - before.number > _LAST_NUMBER // 2:
            return shots[place:] + shots[:place]
    return shots


def _joined_across_folders(ordered: list[list[Shot]]) -> list[list[Shot]]:
    joined = []
    ending_in: dict[tuple[object, ...], list[Shot]] = {}
    for roll in ordered:
        first, metadata = roll[0], roll[0].header.metadata
        numbered = _NUMBERED_FOLDER.fullmatch(first.path.parent.name)
        if numbered is None or metadata.taken is None:
            joined.append(roll)
            continue
        camera = (first.path.parent.parent, metadata.camera, metadata.serial, first.header.kind is Kind.RAW)
        earlier = ending_in.pop((camera, int(numbered[1]) - 1), None)
        if earlier is None or _taken(earlier[-1]) > metadata.taken:
            joined.append(earlier := [])
        earlier += roll
        ending_in[camera, int(numbered[1])] = earlier
    return joined
