"""Files that belong with a frame without being another exposure: its RAW twin and its sidecars."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from unicodedata import normalize

from ces_app.photos.grouping.shot import Shot
from ces_app.photos.read.header import Kind

_SIDECAR_SUFFIXES = (".xmp", ".aae", ".pp3", ".dop")
# Which of two twins is the frame. A JPEG can be the cover, and shrinks most.
_BEST_FRAME = (Kind.JPEG, Kind.HEIC, Kind.PNG, Kind.TIFF, Kind.RAW)
_CLOCK_SLACK = 2.0  # seconds
_ROUNDING = 1.1  # marked settings are this far from exact ones


def is_sidecar(path: Path) -> bool:
    return path.suffix.lower() in _SIDECAR_SUFFIXES


def is_sidecar_of(sidecar: Path, file: Path) -> bool:
    """By their names alone: IMG.xmp describes every IMG.*, and IMG.CR2.xmp only that file."""
    described = normalize("NFC", sidecar.stem).casefold()
    names = (normalize("NFC", name).casefold() for name in (file.stem, file.name))
    return described in names and not is_sidecar(file)


def with_companions(shots: Sequence[Shot], sidecars: Iterable[Path]) -> list[Shot]:
    """One shot for each exposure, in the order given. A sidecar that belongs to none is left out."""
    candidates: dict[tuple[Path, object], list[Shot]] = defaultdict(list)
    files: dict[Path, list[Shot]] = {}
    for shot in sorted(shots, key=lambda shot: _BEST_FRAME.index(shot.header.kind)):
        keys = [_stem(shot.path), (shot.path.parent, _second(shot))]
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
            owners[file.path.parent, file.path.name.casefold()] = path
    for sidecar in sidecars:
        if owner := owners.get(_stem(sidecar)):
            companions[owner].append(sidecar)
    return [replace(shot, companions=tuple(companions[shot.path])) for shot in shots if shot.path in files]


def _stem(path: Path) -> tuple[Path, object]:
    return path.parent, path.stem.casefold()


def _second(shot: Shot) -> object:
    taken = shot.header.metadata.taken
    return taken and taken.replace(microsecond=0)


def _are_twins(frame: Shot, other: Shot) -> bool:
    """Either the names say so and the metadata does not deny it, or the metadata leaves no doubt."""
    first, second = frame.header.metadata, other.header.metadata
    gap = abs((first.taken - second.taken).total_seconds()) if first.taken and second.taken else None
    if first.exported or second.exported:
        return False
    if (gap or 0) > _CLOCK_SLACK or _differ(first.exposure_time, second.exposure_time):
        return False
    same_moment = gap is not None and None not in (first.exposure_time, second.exposure_time)
    if _stem(frame.path) == _stem(other.path):
        return same_moment or other.header.kind is Kind.RAW
    same_settings = not _differ(first.iso, second.iso) and not _differ(first.aperture, second.aperture)
    return same_moment and same_settings and first.camera == second.camera and other.header.kind is Kind.RAW


def _differ(first: float | None, second: float | None) -> bool:
    return first is not None and second is not None and max(first, second) > min(first, second) * _ROUNDING
