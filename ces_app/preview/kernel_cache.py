"""Getting the kernels ready from launch.

The first compilation runs in processes of its own. In ours it would hold the interpreter and numba's lock,
which the previews need, for most of a minute, and could not be stopped when the window closes.
"""

import gc
from contextlib import suppress
from pathlib import Path
from threading import Event

from ces_app.base.job import Job
from ces_app.base.kernels import cache_root, compiler
from ces_app.base.source_digest import source_digest
from ces_app.hdr import warm_up as previews
from ces_app.workflows.first_run import coefficient_model, in_processes, small_kernels
from ces_app.workflows.warm_up import warm_up


def prepare_kernels(compiled: Event, job: Job) -> None:
    """Sets `compiled` once the cache is full. If it cannot be filled, kernels compile where needed."""
    try:
        if not _marker().exists():
            in_processes([coefficient_model, small_kernels], previews.warm_up, job)
            in_processes([_compile_the_rest], lambda: None, job)
        else:
            previews.warm_up()
    finally:
        compiled.set()
    if _marker().exists():
        warm_up(job)  # loads them
    gc.freeze()  # numba leaves so many objects that a collection among them would stall the window


def _compile_the_rest() -> None:
    warm_up()
    with suppress(OSError):
        _marker().touch()


def _marker() -> Path:
    """The file that marks a complete cache. Its name holds a digest of the sources, so updates miss it."""
    return cache_root() / f"complete-{source_digest(Path(__file__), salt=compiler())}"
