"""Telling the user when numba compiles, which it does only until its cache is filled."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from numba.core import event

from ces_app.base.job import Job, ProgressCallback
from ces_app.base.kernels import kernel
from ces_app.workflows.wording import COMPILING


class _Announcer(event.Listener):
    def __init__(self, progress: ProgressCallback) -> None:
        self._progress = progress
        self._latest = 0.0, "Starting"
        self._compiling: list[None] = []  # compilations nest

    def report(self, done: float, doing: str) -> None:
        self._latest = done, doing
        self._progress(done, COMPILING if self._compiling else doing)

    def on_start(self, _: Any) -> None:
        self._compiling.append(None)
        self.report(*self._latest)

    def on_end(self, _: Any) -> None:
        del self._compiling[-1:]
        self.report(*self._latest)


@kernel
def _do_nothing() -> None:
    pass


@contextmanager
def starting_numba() -> Iterator[None]:
    """Spend numba's half second of start-up on another thread, during work that needs no kernel."""
    with ThreadPoolExecutor(1, "ces-numba") as starter:
        starter.submit(_do_nothing)
        yield


@contextmanager
def announcing_compilation(job: Job) -> Iterator[Job]:
    """A job whose progress reads `COMPILING` for as long as any kernel is being compiled."""
    if job.progress is None:
        yield job
        return
    announcer = _Announcer(job.progress)
    with event.install_listener("numba:compile", announcer):
        yield replace(job, progress=announcer.report)
