"""A thread-safe LRU cache of the steps that previews are computed in, with a memory budget."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import wraps
from threading import Event, Lock
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

from ces_app.base.job import Job
from ces_app.preview.stacks.stack import Stack
from ces_app.workflows.wording import COMPILING

Value = TypeVar("Value")
Arguments = ParamSpec("Arguments")
Step = Callable[Concatenate["Subject", Arguments], Value]

# Large things have a budget of their own, so that a look at 100% does not push out all the small ones.
_LARGE = 24 << 20
_BUDGETS = (256 << 20, 640 << 20)
_POLL = 0.01  # seconds


class NotReady(Exception):
    """A slow step is not cached yet, and the subject is not `patient`."""


class Memo:
    def __init__(self, budgets: tuple[int, int] = _BUDGETS) -> None:
        self._budgets = budgets
        self._shelves: list[OrderedDict[Hashable, tuple[Any, int]]] = [OrderedDict(), OrderedDict()]
        self._held = [0, 0]
        self._running: dict[Hashable, Event] = {}
        self._lock = Lock()

    def recall(self, key: Hashable) -> Any:
        with self._lock:
            for shelf in self._shelves:
                if key in shelf:
                    shelf.move_to_end(key)
                    return shelf[key][0]
        raise NotReady

    def keep(self, key: Hashable, value: Value) -> Value:
        size = _weight(value) + 4096
        place = int(size > _LARGE)
        shelf = self._shelves[place]
        with self._lock:
            self._held[place] += size - shelf.pop(key, (None, 0))[1]
            shelf[key] = value, size
            while self._held[place] > self._budgets[place] and len(shelf) > 1:
                self._held[place] -= shelf.popitem(last=False)[1][1]
        return value

    def once(self, key: Hashable, compute: Callable[[], Value], job: Job) -> Value:
        """Compute and cache a value. If another thread already is, wait for it, or until cancelled."""
        mine = Event()
        while (running := self._running.setdefault(key, mine)) is not mine:
            running.wait(_POLL)
            job.check()
        try:
            return self.recall(key)
        except NotReady:
            job.check()
            return self.keep(key, compute())
        finally:
            del self._running[key]
            mine.set()


def _weight(value: object, depth: int = 6) -> int:
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, bytes):
        return len(value)
    parts = value if isinstance(value, tuple | list) else getattr(value, "__dict__", {}).values()
    return sum(_weight(part, depth - 1) for part in parts) if depth else 0


@dataclass(frozen=True)
class Subject:
    """What every cached step is given: the stack, the cache, and the jobs that can cancel it."""

    stack: Stack
    memo: Memo
    lifetime: Job  # cancelled when the user turns to another stack
    job: Job  # cancelled by the next request
    compiled: Event  # set once the codec's kernels are in the cache
    patient: bool = True  # if not, a slow step that is not cached raises `NotReady`

    def wait_for_kernels(self) -> None:
        while not self.compiled.wait(_POLL):
            self.job.report(0.0, COMPILING)


def _remembered(step: Step[Arguments, Value], slow: bool, lasting: bool) -> Step[Arguments, Value]:
    @wraps(step)
    def recall(subject: Subject, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        key = (step, subject.stack, args, tuple(kwargs.items()))
        try:
            return subject.memo.recall(key)
        except NotReady:
            if slow and not subject.patient:
                raise
        if not slow:
            return subject.memo.keep(key, step(subject, *args, **kwargs))
        worker = replace(subject, job=subject.lifetime) if lasting else subject
        return subject.memo.once(key, lambda: step(worker, *args, **kwargs), subject.job)

    return recall


def quick(step: Step[Arguments, Value]) -> Step[Arguments, Value]:
    """Cache a step that takes a few milliseconds once its inputs are there."""
    return _remembered(step, slow=False, lasting=False)


def slow(step: Step[Arguments, Value]) -> Step[Arguments, Value]:
    """Cache a step that only a patient subject waits for. The next request cancels it."""
    return _remembered(step, slow=True, lasting=False)


def lasting(step: Step[Arguments, Value]) -> Step[Arguments, Value]:
    """Cache a slow step that later requests will need too. Only leaving the stack cancels it."""
    return _remembered(step, slow=True, lasting=True)
