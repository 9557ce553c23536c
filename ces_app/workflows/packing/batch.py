"""Packing every bracket in some folders. One failure does not stop the rest, and a second run skips."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ces_app.base.errors import Cancelled, CesError, InputError
from ces_app.base.files import StrPath, check_folder, is_folder
from ces_app.base.job import Job
from ces_app.base.system import is_in_cloud
from ces_app.workflows.brackets.scan import scan
from ces_app.workflows.options import MIDDLE, RENDERED_COVERS, PackOptions
from ces_app.workflows.packing.already_packed import PackIndex, already_packed
from ces_app.workflows.packing.pack import pack
from ces_app.workflows.reports import BatchItem, BatchReport, PackInfo
from ces_app.workflows.unpacking.find_packs import packs_under
from ces_app.workflows.unpacking.info import info
from ces_app.workflows.wording import counted, failure_of, unexpected

_SCANNING = 0.05
_CANCEL_CHECK_SECONDS = 0.2

# A bracket's files, and the packs that may hold them.
_Task = tuple[tuple[Path, ...], tuple[PackInfo, ...]]


def pack_folders(
    folders: Sequence[StrPath],
    options: PackOptions | None = None,
    job: Job | None = None,
    executor: Executor | None = None,
    on_item: Callable[[BatchItem], object] | None = None,
    notify: Callable[[str], object] | None = None,
    frames: int | None = None,
) -> BatchReport:
    """Brackets are packed one after another, or on `executor`, which may be a pool of processes.

    `options.output` is a folder, or a .jpg if there is only one bracket. `on_item` hears of each bracket
    as it ends. `notify` is as for `pack`, and is used only without an executor. `frames` is as for `scan`.
    """
    options, job = _for_batch(options or PackOptions()), job or Job()
    found = scan(folders, job.part(0.0, _SCANNING), frames)
    if options.output is not None and len(found.brackets) != 1:
        count = counted(len(found.brackets), "bracket")
        raise InputError(
            f"names one pack, but there are {count}; give a folder for the output", options.output
        )
    earlier = [] if options.output else list(found.packs)
    if options.folder is not None and is_folder(options.folder):
        earlier += [path for path in packs_under(options.folder) if not is_in_cloud(path)]
    index = PackIndex(_readable(dict.fromkeys(earlier)))
    tasks = [(bracket.files, index.candidates(bracket.files)) for bracket in found.brackets]
    job = job.part(_SCANNING, 1.0)
    done: dict[tuple[Path, ...], BatchItem] = {}
    for item in (
        _in_turn(tasks, options, job, notify) if executor is None else _on(executor, tasks, options, job)
    ):
        done[item.sources] = item
        if on_item is not None:
            on_item(item)
    notes = (*filter(None, (bracket.warning for bracket in found.brackets)), *found.notes)
    return BatchReport(tuple(done[files] for files, _ in tasks), found.singles, found.unreadable, notes)


def _for_batch(options: PackOptions) -> PackOptions:
    options.settings()
    if options.ev is not None or options.cover not in (MIDDLE, *RENDERED_COVERS):
        raise InputError(
            "exposure values and a named cover apply to one bracket, so give its files, not a folder"
        )
    if (
        options.output
        and options.output.suffix.lower() in (".jpg", ".jpeg")
        and not is_folder(options.output)
    ):
        return options
    folder = options.output or options.folder
    if folder is not None:
        check_folder(folder)
    # Cameras repeat their file names from folder to folder.
    return replace(options, output=None, folder=folder, keep_both=True)


def _readable(packs: Iterable[Path]) -> Iterator[PackInfo]:
    for path in packs:
        with suppress(CesError):
            yield info(path)


def _in_turn(
    tasks: Sequence[_Task], options: PackOptions, job: Job, notify: Callable[[str], object] | None
) -> Iterator[BatchItem]:
    for done, task in enumerate(tasks):
        yield _pack_one(task, options, job.part(done / len(tasks), (done + 1) / len(tasks)), notify)


def _on(executor: Executor, tasks: Sequence[_Task], options: PackOptions, job: Job) -> Iterator[BatchItem]:
    # Only threads can share the cancel flag. Elsewhere, a bracket that has started is finished.
    shared = Job(cancel=job.cancel) if isinstance(executor, ThreadPoolExecutor) else None
    waiting = {executor.submit(_pack_one, task, options, shared): task for task in tasks}
    try:
        while waiting:
            job.report(1 - len(waiting) / len(tasks), "Packing")
            for future in wait(waiting, _CANCEL_CHECK_SECONDS, FIRST_COMPLETED).done:
                files, _ = waiting.pop(future)
                error = future.exception()
                job.check()
                yield (
                    future.result()
                    if error is None
                    else BatchItem(files, error=unexpected(error).about(files[0]))
                )
    finally:
        wait([future for future in waiting if not future.cancel()])


def _pack_one(
    task: _Task, options: PackOptions, job: Job | None, notify: Callable[[str], object] | None = None
) -> BatchItem:
    files, candidates = task
    try:
        if earlier := already_packed(files, candidates, options, (job or Job()).part(0.0, 0.0)):
            return BatchItem(files, packed_in=earlier.path)
        return BatchItem(files, report=pack(files, options, job, notify))
    except Cancelled:
        raise
    except Exception as error:
        return BatchItem(files, error=failure_of(error, files[0]))
