"""Asking for pictures off the window's thread. Requests are numbered, and the newest wins."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from threading import Event
from time import monotonic

import numpy as np

from ces_app.base.errors import Cancelled, CesError
from ces_app.base.job import Job
from ces_app.gui.model.item import Item, State, Status
from ces_app.gui.model.worker import Post, Worker
from ces_app.preview.cache import Memo, Subject
from ces_app.preview.findings import Cost, Measurements, Notices
from ces_app.preview.request import Look, Picture, Request
from ces_app.preview.stacks.stack import Stack
from ces_app.preview.stacks.thumbnails import FrameThumbnail
from ces_app.preview.viewport import Viewport
from ces_app.preview.views.pictures import Answer, answers, look_ahead
from ces_app.preview.wording import plain_error

_THREADS = 8  # a superseded request may still be filling the cache, and must not hold up new ones
_NOT_SHOWN = "Cannot be shown"


class Previewer:
    def __init__(self, post: Post, changed: Callable[[], None], compiled: Event) -> None:
        self._worker, self._changed = Worker("preview", post, _THREADS), changed
        self._memo, self._compiled = Memo(), compiled
        self._lifetime, self._job = Job(), Job()
        self._count = 0
        self.request: Request | None = None
        self.whole: Picture | None = None
        self.detail: Picture | None = None
        self.thumbnails: dict[int, np.ndarray] = {}
        self.problem = ""
        self.doing = ""
        self.asked_at = 0.0
        self.settled = True  # the newest request has no more pictures to deliver

    @property
    def latest(self) -> Picture | None:
        return self.detail or self.whole

    @property
    def answered(self) -> bool:
        """Whether the picture in sight is of the newest request."""
        return self.latest is not None and self.latest.request is self.request

    @property
    def sharp(self) -> bool:
        """Whether the picture in sight is at its final resolution."""
        return self.settled or (self.answered and self.latest is not None and self.latest.final)

    def subject(self, stack: Stack, job: Job) -> Subject:
        """A stack together with the previews' cache, for other work to reuse."""
        return Subject(stack, self._memo, job, job, self._compiled)

    def passing_subject(self, stack: Stack, job: Job) -> Subject:
        """With a cache of its own, which goes when the work ends. So a batch's memory stays flat."""
        return replace(self.subject(stack, job), memo=Memo())

    def show(self, item: Item | None, look: Look, viewport: Viewport) -> None:
        stack, last = None if item is None or item.stack.problem else item.stack, self.request
        if last is not None and last.stack is stack and (last.look, last.viewport) == (look, viewport):
            return
        self._job.cancel.set()
        is_new = last is None or last.stack is not stack
        if is_new:
            self._turn_away()
        if item is None or stack is None:
            return
        self._count, self.problem = self._count + 1, ""
        self.request = request = Request(self._count, stack, look, viewport)
        self._job, self.asked_at, self.settled = Job(self._note), monotonic(), False
        subject = Subject(stack, self._memo, self._lifetime, self._job, self._compiled)
        self._follow(item, answers(subject, request), subject, partial(self._settle, item, request))
        if is_new:
            ahead = self.subject(stack, self._lifetime)
            self._follow(item, look_ahead(ahead, request), ahead, lambda error: None)

    def cancel(self) -> None:
        self._job.cancel.set()
        self._turn_away()

    def close(self) -> None:
        self._worker.close()

    def _turn_away(self) -> None:
        self._lifetime.cancel.set()
        self._lifetime = Job(self._note)
        self.request = self.whole = self.detail = None
        self.thumbnails, self.problem, self.settled = {}, "", True

    def _note(self, done: float, doing: str) -> None:
        self.doing = doing

    def _follow(
        self, item: Item, stream: Iterator[Answer], subject: Subject, ended: Callable[[CesError | None], None]
    ) -> None:
        def relay() -> None:
            subject.job.check()
            for answer in stream:
                self._worker.post(partial(self._receive, item, subject.lifetime, answer))
                subject.job.check()

        self._worker.run(relay, ended)

    def _receive(self, item: Item, lifetime: Job, answer: Answer) -> None:
        if lifetime.cancel.is_set():
            return
        if isinstance(answer, Picture):
            self._place(answer)
        elif isinstance(answer, FrameThumbnail):
            self.thumbnails[answer.index] = answer.pixels
        elif isinstance(answer, Measurements):
            item.measurements = answer
            item.thumbnail = self.thumbnails.get(answer.reference, item.thumbnail)
        elif isinstance(answer, Notices):
            item.notices = answer.by_mode
        elif isinstance(answer, Cost):
            item.costs[answer.link] = answer
        self._changed()

    def _place(self, picture: Picture) -> None:
        if any(
            shown and shown.request.number > picture.request.number for shown in (self.whole, self.detail)
        ):
            return
        self.problem = ""
        if picture.detail:
            self.detail = picture
            return
        self.whole = picture
        before, now = self.detail and self.detail.request, picture.request
        if before and (before.look != now.look or (now.viewport.zoom is None and before is not now)):
            self.detail = None

    def _settle(self, item: Item, request: Request, error: CesError | None) -> None:
        if request is not self.request:
            return
        self.settled = True
        if error is not None and not isinstance(error, Cancelled):
            self.problem = plain_error(error)
            if not self.answered:
                self.whole = self.detail = None
            if item.status.state is State.READY:
                status = Status.failed(_NOT_SHOWN, error)
                item.status = replace(status, brief="Damaged") if status.damaged else status
        elif error is None and item.status.brief == _NOT_SHOWN:  # it was only that view
            item.status = Status()
        self._changed()
