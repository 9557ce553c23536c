"""Moving originals to the Trash, once a pack has just been shown to give back those very bytes."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from send2trash import send2trash

from ces_app.base.errors import CesError, InputError
from ces_app.base.files import Stamp, StrPath, read_steady, stamp
from ces_app.base.job import Job
from ces_app.workflows.reports import PackInfo
from ces_app.workflows.unpacking.verify import verify


def trash_originals(pack: StrPath, paths: Sequence[StrPath], job: Job | None = None) -> tuple[Path, ...]:
    """Decodes the pack anew. Nothing is moved unless it is flawless and holds every one of `paths`."""
    job, pack = job or Job(), Path(pack)
    pack_stamp = stamp(pack)
    report = verify(pack, job.part(0.0, 0.9))
    if report.error is not None:
        raise report.error
    held = {path: _check_held(path, report.info) for path in map(Path, paths)}
    job.report(0.95, "Moving to the Trash")
    for path, before in held.items():
        _check_same(path, before)
    for path, before in held.items():
        _check_same(pack, pack_stamp)
        _check_same(path, before)
        try:
            send2trash(path)
        except OSError as error:
            cause = error.strerror or "its disk may have no Trash"
            raise CesError(f"cannot be moved to the Trash ({cause}), and stays where it is", path) from error
    return tuple(held)


def _check_held(path: Path, info: PackInfo) -> Stamp:
    data, read = read_steady(path)
    digest = hashlib.sha256(data).hexdigest()
    matches = [file for file in info.files if file.sha256 == digest]
    if not matches:
        raise InputError(f"is not in {info.path.name} as it is now, so nothing was moved to the Trash", path)
    if not any(file.exact for file in matches):
        raise InputError(
            f"would not come back identical from {info.path.name}, so nothing was moved to the Trash", path
        )
    return read


def _check_same(path: Path, before: Stamp) -> None:
    now = stamp(path)
    # Moving one name of a file changes the ctime of its other names.
    if now._replace(ctime_ns=0) != before._replace(ctime_ns=0):
        raise InputError("changed after it was checked, so no more files were moved to the Trash", path)
