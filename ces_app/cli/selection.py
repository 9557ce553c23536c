"""Explorer starts a program once for each selected file. This brings the selection together again.

Each process leaves its paths in a shared folder. Once no more arrive, whichever renames the folder first
takes them all, and the others end.
"""

import json
import os
import shutil
import time
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

_QUIET = 1.5  # seconds without a new arrival
_STALE = 120.0  # seconds after which an entry can only be a killed process's
_POLL = 0.1


def whole_selection(paths: list[Path], errand: str, age: float = 0.0) -> list[Path]:
    """The paths of all processes with this errand, or none if another of them takes over.

    `age` is the seconds that this process took to start. On a busy computer the others are as slow.
    """
    quiet = _QUIET + age
    meeting = user_cache_path("ces", appauthor=False) / "selections" / errand
    try:
        entry = _join(meeting, paths)
    except OSError:
        return paths
    seen, since = None, time.monotonic()
    while entry.exists():
        with suppress(OSError):  # another process may rename the folder, or be looking into it
            if (present := set(meeting.iterdir())) != seen:
                seen, since = present, time.monotonic()
            elif time.monotonic() - since > quiet:
                return _take_all(meeting.rename(meeting.with_name(f"{entry.name}.taken")))
        if time.monotonic() - since > quiet + 10 * _QUIET:  # something keeps the folder from being renamed
            return _take(entry)
        time.sleep(_POLL)
    return []


def _join(meeting: Path, paths: list[Path]) -> Path:
    draft = meeting.with_name(os.urandom(8).hex())
    draft.parent.mkdir(parents=True, exist_ok=True)
    draft.write_text(json.dumps([str(path.absolute()) for path in paths]), "ascii")
    while True:
        meeting.mkdir(exist_ok=True)
        try:
            return draft.rename(meeting / draft.name)
        except FileNotFoundError:  # an earlier selection's folder was taken just now
            if not draft.exists():
                raise


def _take(entry: Path) -> list[Path]:
    paths = []
    with suppress(OSError, ValueError):
        if time.time() - entry.stat().st_mtime < _STALE:
            paths = [Path(name) for name in json.loads(entry.read_bytes())]
        entry.unlink()
    return paths


def _take_all(folder: Path) -> list[Path]:
    paths = sorted({path for entry in list(folder.iterdir()) for path in _take(entry)})
    shutil.rmtree(folder, ignore_errors=True)
    return paths
