"""The files that were given to be packed: sorted into frames and companions, checked, and read."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ces_app.base.errors import InputError, naming
from ces_app.base.files import Stamp, StrPath, read_steady, stamp
from ces_app.base.job import Job
from ces_app.base.limits import MOST_FILE_BYTES, MOST_FILES, MOST_FRAMES, MOST_PIXELS
from ces_app.base.system import reachable
from ces_app.format.container.probe import is_pack
from ces_app.photos.grouping.companions import with_companions
from ces_app.photos.grouping.folder import inside, is_apple_double, real_place
from ces_app.photos.grouping.shot import Shot, read_shot
from ces_app.photos.grouping.sidecars import NO_PHOTO_OF_ITS_NAME, folded, is_attachment, is_sidecar
from ces_app.photos.photo import Photo
from ces_app.workflows.unpacking.find_packs import may_be_pack
from ces_app.workflows.wording import size_text


@dataclass(frozen=True)
class Source:
    path: Path
    data: bytes = field(repr=False)
    stamp: Stamp

    @classmethod
    def read(cls, path: Path) -> "Source":
        return cls(path, *read_steady(path))

    def photo(self) -> Photo:
        try:
            return Photo.from_bytes(self.path.name, self.data, self.stamp.mtime_ns)
        except InputError as error:
            raise InputError(error.cause, self.path) from error


def choose_files(paths: Sequence[StrPath]) -> tuple[list[Path], list[Path]]:
    """Frames and companions, by their headers alone. Sidecars come along even if they were not named."""
    given = [path for path in map(Path, paths) if not is_apple_double(path)]
    _check_count(len(given), MOST_FILES, "files")
    seen: set[Path] = set()
    for path in given:
        _check_size(path)
        place = real_place(path)
        if place in seen:
            raise InputError("was given twice", path)
        seen.add(place)
    sidecars = [path for path in given if is_sidecar(path)]
    photos = [path for path in given if not is_sidecar(path)]
    nearby = [path for path in _files_beside(photos, is_sidecar) if real_place(path) not in seen]
    shots = with_companions([_checked_shot(path) for path in photos], sidecars + nearby)
    if not shots:
        raise InputError("no photos were given")
    if len(shots) == 1:
        raise InputError("is only one exposure, and a bracket needs at least two", shots[0].path)
    carried = [path for shot in shots for path in shot.companions]
    for path in filter(is_attachment, sidecars):
        if path not in carried:
            raise InputError(NO_PHOTO_OF_ITS_NAME, path)
    exposures = [shot.path for shot in shots if not shot.is_copy]
    # A photo that is named with nothing but its copies is packed as asked.
    frames = exposures if len(exposures) > 1 else [shot.path for shot in shots]
    _check_count(len(frames), MOST_FRAMES, "frames")
    copies = [shot.path for shot in shots if shot.path not in frames]
    companions = list(dict.fromkeys([*copies, *carried, *sidecars]))
    _check_count(len(frames) + len(companions), MOST_FILES, "files")
    for path in companions:
        _check_size(path)
    return frames, companions


def left_behind(frames: Sequence[Path], companions: Sequence[Path]) -> list[Path]:
    """The files beside the frames that are named after one, and are neither being packed nor packs."""
    taken = set(map(real_place, [*frames, *companions]))
    stems = "|".join(re.escape(folded(frame.stem)) for frame in frames)
    named_after = re.compile(rf"({stems})[\W_]")
    beside = _files_beside(frames, lambda path: bool(named_after.match(folded(path.name))))
    return [path for path in beside if real_place(path) not in taken and not may_be_pack(path)]


def read_sources(paths: Sequence[Path], job: Job) -> list[Source]:
    sources = []
    for done, path in enumerate(paths):
        job.report(done / len(paths), "Reading")
        sources.append(Source.read(path))
    return sources


def _files_beside(photos: Sequence[Path], wanted: Callable[[Path], bool]) -> list[Path]:
    found: list[Path] = []
    for folder in dict.fromkeys(path.parent for path in photos):
        with suppress(OSError):
            found += sorted(path for path in inside(folder) if wanted(path) and reachable(path).is_file())
    return found


def _checked_shot(path: Path) -> Shot:
    if is_pack(path):
        raise InputError("is a pack, not a single photo; unpack it first", path)
    with naming(path):
        shot = read_shot(path)
        width, height = shot.header.width, shot.header.height
        if width * height > MOST_PIXELS:
            raise InputError(
                f"has {width} × {height} pixels, and the limit is {MOST_PIXELS // 10**6} megapixels"
            )
    return shot


def _check_size(path: Path) -> None:
    size = stamp(path).size
    if size > MOST_FILE_BYTES:
        raise InputError(
            f"has {size_text(size)}, and the limit for one file is {size_text(MOST_FILE_BYTES)}", path
        )


def _check_count(count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(f"a bracket has at most {most} {what}, and {count} were given")
