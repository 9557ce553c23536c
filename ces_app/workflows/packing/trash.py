"""Moving originals to the Trash, once a pack has just been shown to give back those very bytes."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ces_app.base.errors import CesError, InputError
from ces_app.base.files import Stamp, StrPath, read_steady, stamp
from ces_app.base.job import Job
from ces_app.base.system import TRASH
from ces_app.format.methods.table import Method
from ces_app.photos.grouping.folder import inside, managed_folder, real_path, real_place
from ces_app.photos.grouping.sidecars import is_sidecar, is_sidecar_of
from ces_app.workflows.reports import PackInfo
from ces_app.workflows.self_check import features_possible, require_sound_build
from ces_app.workflows.unpacking.verify import verify
from ces_app.workflows.wording import some

# Moves one file to the Trash. Where it cannot, it raises `OSError`; it never erases the file instead.
MoveToTrash = Callable[[Path], object]


@dataclass(frozen=True)
class TrashPlan:
    going: tuple[Path, ...] = ()  # photos first, so that no failure leaves one without its sidecar
    notes: tuple[str, ...] = ()  # why the others stay


@dataclass(frozen=True)
class TrashReport:
    moved: tuple[Path, ...]
    notes: tuple[str, ...]  # why some were not meant to go
    left: tuple[Path, ...] = ()  # were meant to go, but `error` stopped the work
    error: CesError | None = None


def plan_trash(pack: Path, originals: Sequence[Path]) -> TrashPlan:
    """Which of a pack's originals may go: none in a library, and no sidecar of a file that stays."""
    if originals and (folder := managed_folder(real_path(pack).parent)):
        why = f"the pack is in {folder.name}, which another program manages"
        return TrashPlan(notes=(f"Kept out of the {TRASH}: all originals, as {why}.",))
    managed = {path: folder for path in originals if (folder := managed_folder(path.parent))}
    notes = [
        f"Kept out of the {TRASH}: the originals in {folder.name}, which another program manages."
        for folder in dict.fromkeys(managed.values())
    ]
    going = sorted((path for path in dict.fromkeys(originals) if path not in managed), key=is_sidecar)
    places, needed = set(map(real_place, going)), {}
    for sidecar in filter(is_sidecar, going):
        if owner := _owner_left_behind(sidecar, places):
            needed[sidecar] = owner
    if needed:
        sidecars, owners = some([path.name for path in needed]), some(list(dict.fromkeys(needed.values())))
        notes.append(f"Kept out of the {TRASH}: {sidecars}, still needed by {owners}.")
    return TrashPlan(tuple(path for path in going if path not in needed), tuple(notes))


def trash_originals(
    pack: StrPath, paths: Sequence[StrPath], move: MoveToTrash, job: Job | None = None
) -> TrashReport:
    """Decodes the pack anew, and raises unless it is flawless and holds every one of `paths`.

    If this raises, nothing was moved. A failure once the moving has begun is in the report.
    """
    job, pack = job or Job(), Path(pack)
    pack_stamp = stamp(pack)
    report = verify(pack, job.part(0.0, 0.9))
    if report.error is not None:
        raise report.error
    features = features_possible(Method[file.method.upper()] for file in report.info.files)
    require_sound_build(features, f"nothing was moved to the {TRASH}", job)
    held = {path: _check_held(path, report.info) for path in map(Path, paths)}
    job.report(0.95, f"Moving to the {TRASH}")
    for path, before in ((pack, pack_stamp), *held.items()):
        _check_same(path, before)
    plan = plan_trash(pack, list(held))
    for done, path in enumerate(plan.going):
        try:
            _check_same(pack, pack_stamp)
            _check_same(path, held[path])
            _move(path, move)
        except CesError as error:
            return TrashReport(plan.going[:done], plan.notes, plan.going[done:], error)
    return TrashReport(plan.going, plan.notes)


def _owner_left_behind(sidecar: Path, going: set[Path]) -> str | None:
    """The name of a file that the sidecar describes, and that is not going."""
    try:
        owners = sorted(path for path in inside(sidecar.parent) if is_sidecar_of(sidecar, path))
    except OSError:
        return "the files of a folder that cannot be listed"
    return next((path.name for path in owners if real_place(path) not in going), None)


def _move(path: Path, move: MoveToTrash) -> None:
    try:
        move(path)
    except OSError as error:
        cause = error.strerror or f"its disk may have no {TRASH}"
        raise CesError(f"cannot be moved to the {TRASH} ({cause}), and stays where it is", path) from error


def _check_held(path: Path, info: PackInfo) -> Stamp:
    data, read = read_steady(path)
    digest = hashlib.sha256(data).hexdigest()
    matches = [file for file in info.files if file.sha256 == digest]
    if not matches:
        raise InputError(
            f"is not in {info.path.name} as it is now, so nothing was moved to the {TRASH}", path
        )
    if not any(file.exact for file in matches):
        raise InputError(
            f"would not come back identical from {info.path.name}, so nothing was moved to the {TRASH}", path
        )
    return read


def _check_same(path: Path, before: Stamp) -> None:
    now = stamp(path)
    # Moving one name of a file changes the ctime of its other names.
    if now._replace(ctime_ns=0) != before._replace(ctime_ns=0):
        raise InputError("changed after it was checked, so the originals that remain were not moved", path)
