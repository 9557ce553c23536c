"""Finding the brackets, single shots and packs among files and folders. Nothing is written."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from ces_app.analysis.likeness import Likeness
from ces_app.base.errors import InputError
from ces_app.base.job import Job
from ces_app.format.container.probe import is_pack
from ces_app.photos.grouping.brackets import group
from ces_app.photos.grouping.companions import is_sidecar, with_companions
from ces_app.photos.grouping.folder import files_under, is_apple_double, is_named_as_photo, real_place
from ces_app.photos.grouping.shot import Shot, read_shot


@dataclass(frozen=True)
class FoundBracket:
    """`frames` are in the order of shooting. `companions` are their RAW twins and sidecars."""

    frames: tuple[Path, ...]
    companions: tuple[Path, ...] = ()

    @property
    def files(self) -> tuple[Path, ...]:
        return self.frames + self.companions


@dataclass(frozen=True)
class ScanReport:
    brackets: tuple[FoundBracket, ...]
    singles: tuple[Path, ...]
    packs: tuple[Path, ...]
    unreadable: tuple[InputError, ...]  # each names its file


def scan(paths: Sequence[str | PathLike[str]], job: Job | None = None) -> ScanReport:
    """Folders are searched to any depth. Other files in them, such as videos, are passed over in silence."""
    job = job or Job()
    shots, packs, unreadable = sort_files(paths, job.part(0.0, 0.3))
    brackets, singles = group(shots, Likeness(), job.part(0.3, 1.0))
    job.report(1.0, "Finding brackets")
    found = tuple(as_bracket(bracket) for bracket in brackets)
    return ScanReport(found, tuple(shot.path for shot in singles), tuple(packs), tuple(unreadable))


def as_bracket(shots: Sequence[Shot]) -> FoundBracket:
    companions = tuple(path for shot in shots for path in shot.companions)
    return FoundBracket(tuple(shot.path for shot in shots), companions)


def sort_files(
    paths: Sequence[str | PathLike[str]], job: Job
) -> tuple[list[Shot], list[Path], list[InputError]]:
    """Shots with their companions, packs, and what could not be read. A file named twice counts once."""
    unreadable: list[InputError] = []
    named = [Path(path) for path in paths]
    files: dict[Path, Path] = {}
    for path in named:
        for file in files_under(path, unreadable.append) if path.is_dir() else [path]:
            if not is_apple_double(file):
                files.setdefault(real_place(file), file)
    asked_for = set(named)
    shots, packs = [], []
    for done, file in enumerate(files.values()):
        job.report(done / len(files), "Reading headers")
        try:
            if is_pack(file):
                packs.append(file)
            elif not is_sidecar(file):
                shots.append(read_shot(file))
        except InputError as error:
            if file in asked_for or is_named_as_photo(file):
                unreadable.append(error)
    return with_companions(shots, filter(is_sidecar, files.values())), packs, unreadable
