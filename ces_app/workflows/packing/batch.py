"""Packing every bracket in some folders. One failure does not stop the rest, and a second run skips."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from ces_app.base.errors import Cancelled, CesError, InputError
from ces_app.base.files import StrPath, check_folder, is_folder, stamp
from ces_app.base.job import Job
from ces_app.base.system import is_in_cloud
from ces_app.workflows.brackets.scan import scan
from ces_app.workflows.options import MIDDLE, RENDERED_COVERS, PackOptions
from ces_app.workflows.overlap import demand_of_photos, overlapped
from ces_app.workflows.packing.already_packed import PackIndex, already_packed
from ces_app.workflows.packing.forecast import Planned, forecast
from ces_app.workflows.packing.pack import pack
from ces_app.workflows.reports import BatchItem, BatchReport, PackInfo
from ces_app.workflows.unpacking.find_packs import packs_under
from ces_app.workflows.unpacking.info import info
from ces_app.workflows.wording import counted, failure_of

_SCANNING = 0.05

# A bracket's files, and the packs that may hold them.
_Task = tuple[tuple[Path, ...], tuple[PackInfo, ...]]


def pack_folders(
    folders: Sequence[StrPath],
    options: PackOptions | None = None,
    job: Job | None = None,
    on_item: Callable[[BatchItem], object] | None = None,
    notify: Callable[[str], object] | None = None,
    frames: int | None = None,
) -> BatchReport:
    """Brackets are packed side by side, as far as cores and memory allow.

    `options.output` is a folder, or a .jpg if there is only one bracket. `on_item` hears of each bracket,
    in order. `notify` hears the forecast, and then is as for `pack`. `frames` is as for `scan`.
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
    if notify is not None:
        _foretell([files for files, candidates in tasks if not candidates], options, notify)
    work = partial(_pack_one, options=replace(options, in_batch=len(tasks) > 1), notify=notify)
    demands, items = [demand_of_photos(files) for files, _ in tasks], []
    for item in overlapped(work, tasks, demands, job.part(_SCANNING, 1.0)):
        items.append(item)
        if on_item is not None:
            on_item(item)
    notes = (*filter(None, (bracket.warning for bracket in found.brackets)), *found.notes)
    return BatchReport(tuple(items), found.singles, found.unreadable, notes)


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


def _foretell(
    brackets: Sequence[Sequence[Path]], options: PackOptions, notify: Callable[[str], object]
) -> None:
    planned = []
    for files in brackets:
        with suppress(CesError):  # packing it says what is wrong
            folder = options.output.parent if options.output else options.folder or files[0].parent
            planned.append(Planned([(path.suffix, stamp(path).size) for path in files], folder))
    expected = forecast(planned, options)
    if len(planned) > 1:
        notify(f"{counted(len(planned), 'bracket')} to pack. {expected}.")
    for warning in expected.warnings:
        notify(warning)


def _pack_one(
    task: _Task, job: Job, options: PackOptions, notify: Callable[[str], object] | None
) -> BatchItem:
    files, candidates = task
    try:
        if earlier := already_packed(files, candidates, options, job.part(0.0, 0.0)):
            return BatchItem(files, packed_in=earlier.path)
        return BatchItem(files, report=pack(files, options, job, notify))
    except Cancelled:
        raise
    except Exception as error:
        return BatchItem(files, error=failure_of(error, files[0]))
