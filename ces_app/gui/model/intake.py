"""Opening what is dropped, and fetching the list's thumbnails."""

from collections.abc import Callable, Sequence
from pathlib import Path
from threading import Event
from weakref import WeakSet

import numpy as np

from ces_app.base.errors import Cancelled, CesError
from ces_app.base.job import Job
from ces_app.gui.model import texts
from ces_app.gui.model.item import Item
from ces_app.gui.model.pack_checks import PackChecks, check_packs
from ces_app.gui.model.worker import Post, Worker
from ces_app.gui.model.workspace import Workspace
from ces_app.preview.stacks.opening import Opened, open_paths
from ces_app.preview.stacks.sample import write_sample
from ces_app.preview.stacks.stack import Stack
from ces_app.preview.stacks.thumbnails import stack_thumbnail
from ces_app.preview.wording import plain_error


class Intake:
    def __init__(self, workspace: Workspace, post: Post, sample_folder: Path) -> None:
        self._workspace, self._sample_folder = workspace, sample_folder
        self._opening, self._thumbnails = Worker("open", post), Worker("thumbnail", post)
        self._checking = Worker("check", post)
        self._asked: WeakSet[Item] = WeakSet()
        self._cancel = Event()
        self._pending = 0
        self.progress = 0.0, ""

    @property
    def busy(self) -> bool:
        return self._pending > 0

    def open(self, paths: Sequence[Path], then: Callable[[], object] = lambda: None) -> None:
        """`then` is called once they are listed."""

        def add(opened: Opened) -> None:
            self._add(opened)
            then()

        if absolute := [path.absolute() for path in paths]:
            self._workspace.preferences.remember(absolute)
            self._start(lambda job: open_paths(absolute, job), add)

    def open_sample(self) -> None:
        self._start(
            lambda job: open_paths(write_sample(self._sample_folder, job), job.part(0.9, 1.0)), self._add
        )

    def regroup(self, items: Sequence[Item], frames: int) -> None:
        """Take every `frames` of these rows' photos for a bracket."""

        def replace_rows(opened: Opened) -> None:
            if not self._workspace.regrouped(items, opened.stacks):
                self._workspace.say("The list changed meanwhile, so the photos were not regrouped.")
                return
            self._workspace.say(texts.found(*opened))
            self._check(opened.stacks)

        files = [path for item in items for path in item.stack.files]
        self._start(lambda job: open_paths(files, job, frames), replace_rows)

    def want_thumbnail(self, item: Item) -> None:
        """Fetch a row's thumbnail. The list calls this as it paints, so only visible rows are read."""
        if item.thumbnail is None and item not in self._asked and not item.stack.problem:
            self._asked.add(item)
            self._thumbnails.run(lambda: stack_thumbnail(item.stack), lambda got: self._keep(item, got))

    def cancel(self) -> None:
        self._cancel.set()
        self._cancel = Event()

    def close(self) -> None:
        self._opening.close()
        self._checking.close()
        self._thumbnails.close()

    def _keep(self, item: Item, thumbnail: np.ndarray | CesError) -> None:
        if not isinstance(thumbnail, CesError):  # the preview meets the same error, and shows it
            item.thumbnail = thumbnail
            self._workspace.changed()

    def _start(self, find: Callable[[Job], Opened], take: Callable[[Opened], None]) -> None:
        job = Job(self._opening.relaying(self._advance), self._cancel)
        self._pending += 1
        self._opening.run(lambda: find(job), lambda found: self._finish(found, take))
        self._advance(0.0, "Opening")

    def _advance(self, done: float, doing: str) -> None:
        self.progress = done, doing
        self._workspace.changed()

    def _finish(self, found: Opened | CesError, take: Callable[[Opened], None]) -> None:
        self._pending -= 1
        if isinstance(found, CesError):
            self._workspace.say("" if isinstance(found, Cancelled) else plain_error(found))
        else:
            take(found)

    def _add(self, opened: Opened) -> None:
        items = self._workspace.library.add(opened.stacks)
        self._workspace.message = texts.found(*opened)
        self._workspace.select(items[:1] or self._workspace.selection)
        self._check(opened.stacks)

    def _check(self, dropped: Sequence[Stack]) -> None:
        """This may read whole files, so the list does not wait for it."""
        listed = [item.stack for item in self._workspace.library.items]
        if any(stack.pack for stack in listed):
            job = Job(self._checking.relaying(self._advance), self._cancel)
            self._pending += 1
            self._checking.run(lambda: check_packs(dropped, listed, job), self._checked)

    def _checked(self, checks: PackChecks | CesError) -> None:
        self._pending -= 1
        if isinstance(checks, PackChecks):
            checks.apply(self._workspace.library.items)
        elif not isinstance(checks, Cancelled):
            self._workspace.message = plain_error(checks)
        self._workspace.changed()
