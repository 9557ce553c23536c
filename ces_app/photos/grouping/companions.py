"""Files that belong with a frame without being another exposure: its RAW twin and its sidecars."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from ces_app.base.system import reachable
from ces_app.photos.grouping.copies import differ, is_edited, marking_copies, second_of
from ces_app.photos.grouping.shot import Shot
from ces_app.photos.grouping.sidecars import folded, is_attachment, names_described
from ces_app.photos.read.header import Kind

# Which of two twins is the frame, unless only one was edited. A JPEG can be the cover, and shrinks most.
_BEST_FRAME = (Kind.JPEG, Kind.HEIC, Kind.PNG, Kind.TIFF, Kind.RAW)
_CLOCK_SLACK = 2.0  # seconds
_LARGEST_ATTACHMENT = 100 * 10**6  # bytes; a longer movie is a work of its own, whatever its name


def with_companions(shots: Sequence[Shot], sidecars: Iterable[Path]) -> list[Shot]:
    """One shot for each exposure or copy, in the order given. A sidecar that belongs to none is left out."""
    shots = marking_copies(shots)
    candidates: dict[tuple[Path, object], list[Shot]] = defaultdict(list)
    files: dict[Path, list[Shot]] = {}
    for shot in sorted(shots, key=lambda shot: (is_edited(shot), _BEST_FRAME.index(shot.header.kind))):
        keys = [_stem(shot.path), (shot.path.parent, second_of(shot))]
        twins = (
            frame
            for key in keys
            for frame in candidates[key]
            if _are_twins(frame, shot)
            and all(file.header.kind != shot.header.kind for file in files[frame.path])
        )
        if frame := next(twins, None):
            files[frame.path].append(shot)
            continue
        files[shot.path] = [shot]
        for key in keys:
            if key[1] is not None:
                candidates[key].append(shot)

    companions = {path: [twin.path for twin in group[1:]] for path, group in files.items()}
    owners: dict[tuple[Path, object], Path] = {}
    for path, group in files.items():
        for file in group:  # IMG.xmp, as Adobe names it, or IMG.CR2.xmp, as darktable does
            owners.setdefault(_stem(file.path), path)
            owners[file.path.parent, folded(file.path.name)] = path
    for sidecar in sidecars:
        named = (owners.get((sidecar.parent, name)) for name in names_described(sidecar))
        if (owner := next(filter(None, named), None)) and not _is_too_large(sidecar):
            companions[owner].append(sidecar)
    return [replace(shot, companions=tuple(companions[shot.path])) for shot in shots if shot.path in files]


def _stem(path: Path) -> tuple[Path, object]:
    return path.parent, folded(path.stem)


def _is_too_large(sidecar: Path) -> bool:
    try:
        return is_attachment(sidecar) and reachable(sidecar).stat().st_size > _LARGEST_ATTACHMENT
    except OSError:  # reading it will say why
        return False


def _are_twins(frame: Shot, other: Shot) -> bool:
    """Either the names say so and the metadata does not deny it, or the metadata leaves no doubt."""
    first, second = frame.header.metadata, other.header.metadata
    gap = abs((first.taken - second.taken).total_seconds()) if first.taken and second.taken else None
    if first.exported or second.exported or frame.is_copy or other.is_copy:
        return False
    if (gap or 0) > _CLOCK_SLACK or differ(first.exposure_time, second.exposure_time):
        return False
    same_moment = gap is not None and None not in (first.exposure_time, second.exposure_time)
    if _stem(frame.path) == _stem(other.path):
        return same_moment or Kind.RAW in (frame.header.kind, other.header.kind)
    same_settings = not differ(first.iso, second.iso) and not differ(first.aperture, second.aperture)
    return same_moment and same_settings and first.camera == second.camera and other.header.kind is Kind.RAW
