"""How long work reports progress and learns that it should stop."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from threading import Event, Lock

from ces_app.base.errors import Cancelled

ProgressCallback = Callable[[float, str], None]


@dataclass(frozen=True)
class Job:
    """A progress callback and a cancel flag.

    The callback gets the share done, 0 to 1, and a few words. It may be called from any thread.
    """

    progress: ProgressCallback | None = None
    cancel: Event = field(default_factory=Event)
    # Only our own programs set this: a new process imports its parent's script, which may be a user's.
    may_spawn: bool = False

    def check(self) -> None:
        """Raise `Cancelled` once the flag is set."""
        if self.cancel.is_set():
            raise Cancelled

    def report(self, done: float, doing: str) -> None:
        self.check()
        if self.progress is not None:
            self.progress(done, doing)

    def part(self, start: float, end: float) -> "Job":
        """The job of one stage, whose 0 to 1 is this job's `start` to `end`."""
        whole = self.progress
        if whole is None:
            return self
        return replace(self, progress=lambda done, doing: whole(start + done * (end - start), doing))


def counter(total: int, progress: Callable[[float], None]) -> Callable[[int], None]:
    """Any thread tells the result how many units it has done. `progress` gets the share of `total`."""
    lock, done = Lock(), 0

    def advance(units: int) -> None:
        nonlocal done
        with lock:
            done += units
            progress(done / total)

    return advance
