"""Running work on background threads, and returning its results to the window's thread."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from time import monotonic
from typing import TypeVar

from ces_app.base.errors import CesError
from ces_app.base.job import ProgressCallback
from ces_app.workflows.wording import unexpected

Result = TypeVar("Result")
Post = Callable[[Callable[[], object]], None]  # from any thread: have the window's thread call this

_PROGRESS_INTERVAL = 0.1  # seconds


class Worker:
    """A named pool of threads. With one thread, its work runs in order."""

    def __init__(self, name: str, post: Post, threads: int = 1) -> None:
        self.post = post
        self._pool = ThreadPoolExecutor(threads, f"ces-{name}")

    def run(self, work: Callable[[], Result], finished: Callable[[Result | CesError], object]) -> None:
        """`finished` is called on the window's thread, with the result or with what went wrong."""

        def attempt() -> None:
            outcome: Result | CesError
            try:
                outcome = work()
            except Exception as error:
                # The traceback would keep the work's arrays alive.
                outcome = (error if isinstance(error, CesError) else unexpected(error)).with_traceback(None)
            self.post(lambda: finished(outcome))

        self._pool.submit(attempt)

    def relaying(self, progress: ProgressCallback) -> ProgressCallback:
        """Wrap a progress callback, so that it runs on the window's thread, a few times a second at most."""
        last = (0.0, "")

        def relay(done: float, doing: str) -> None:
            nonlocal last
            if doing != last[1] or monotonic() - last[0] > _PROGRESS_INTERVAL:
                last = monotonic(), doing
                self.post(lambda: progress(done, doing))

        return relay

    def close(self) -> None:
        """Waits for work under way, so cancel that first."""
        self._pool.shutdown(cancel_futures=True)
