"""Whole processes, timed as a user would start them, and CES run that way. Needs Linux or macOS."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.pages import ROOT
from ces_app.workflows.unpacking.info import info

CES = (sys.executable, "-m", "ces_app")
# A child's peak memory starts at its parent's size, so the parent has to be a small process.
_WATCHER = """
import os, sys, time
start = time.perf_counter()
quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet), 0)
peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(time.perf_counter() - start, peak, usage.ru_utime + usage.ru_stime)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Run(NamedTuple):
    seconds: float
    memory: int  # peak resident bytes
    busy: float = 0.0  # processor seconds


def run(*command: object, **environment: str) -> Run:
    usual = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    words = [str(word) for word in command]
    watcher = [sys.executable, "-S", "-c", _WATCHER, *words]
    done = subprocess.run(watcher, env=usual | environment, cwd=ROOT, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{' '.join(words)} failed:\n{done.stderr}")
    seconds, memory, busy = done.stdout.split()
    return Run(float(seconds), int(memory), float(busy))


def check_identical(paths: Sequence[Path], folder: Path) -> None:
    for path in paths:
        if (folder / path.name).read_bytes() != path.read_bytes():
            raise SystemExit(f"{path} did not come back identical")


@cache
def warm_kernels() -> None:
    run(sys.executable, "-c", "from ces_app.workflows.warm_up import warm_up; warm_up()")


def through_ces(
    paths: Sequence[Path], *flags: object, check: Callable[[Sequence[Path], Path], Any] = check_identical
) -> dict:
    """Pack and unpack. `check` sees the originals and the folder of unpacked files."""
    warm_kernels()
    with tempfile.TemporaryDirectory() as folder:
        pack, back = Path(folder, "pack.ces.jpg"), Path(folder, "back")
        packing = run(*CES, "pack", *paths, "--output", pack, *flags)
        unpacking = run(*CES, "unpack", pack, "--output", back)
        about, whole, checked = info(pack), pack.stat().st_size, check(paths, back)
    cover = about.cover
    payloads = sum(frame.stored_bytes for frame in about.frames if frame.name != cover)
    sizes = {path.name: path.stat().st_size for path in paths}
    sizes_of_pack = {"whole": whole, "hidden": whole - sizes[cover], "cover": cover, "originals": sizes}
    return sizes_of_pack | {"pack": packing, "unpack": unpacking, "payloads": payloads, "checked": checked}
