"""Naming our temporary files, and clearing away those that a killed writer left behind.

A name says who writes it: `.ces-MACHINE-PROCESS-RANDOM.tmp`. Nobody's only copy is ever in such a file, so
the worst that a wrong guess can do is to make a write fail.
"""

import os
import platform
import re
import stat
import sys
import time
import zlib
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path

# Release 1's names have only the random part.
_NAME = re.compile(r"\.ces-(?:(?P<machine>[0-9a-f]{8})-(?P<process>[0-9]{1,9})-)?[0-9a-f]{16}\.tmp")
_MINUTE, _DAY = 60, 24 * 60 * 60  # seconds


def temporary_beside(path: Path) -> Path:
    return path.with_name(f".ces-{_machine()}-{os.getpid()}-{os.urandom(8).hex()}.tmp")


def clear_abandoned(folder: Path) -> None:
    """Never fails. A run that writes many files into one folder lists it only once a minute."""
    _clear(folder.absolute(), int(time.monotonic() // _MINUTE))


@lru_cache(maxsize=64)
def _clear(folder: Path, minute: int) -> None:
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            with suppress(OSError):
                if (name := _NAME.fullmatch(entry.name)) and _is_abandoned(name, os.lstat(entry)):
                    Path(entry).unlink()


def _is_abandoned(name: re.Match[str], status: os.stat_result) -> bool:
    if not stat.S_ISREG(status.st_mode) or (name["machine"], name["process"]) == (
        _machine(),
        str(os.getpid()),
    ):
        return False
    # A writer may have set the file's date back to its photo's.
    idle = time.time() - max(status.st_mtime, status.st_ctime)
    if idle > _DAY:  # all that can be known of another machine's writer
        return True
    if name["machine"] != _machine():
        return False
    if sys.platform == "win32":  # which refuses to delete a file while its writer has it open
        return idle > _MINUTE
    try:
        os.kill(int(name["process"]), 0)  # sends nothing; it only asks whether the process exists
    except ProcessLookupError:
        return True
    return False


@cache
def _machine() -> str:
    """The same for all processes that can see one another. A sandbox numbers its processes anew."""
    identity = platform.node()
    with suppress(OSError):
        identity += str(Path("/proc/self/ns/pid").readlink())
    return f"{zlib.crc32(os.fsencode(identity)):08x}"
