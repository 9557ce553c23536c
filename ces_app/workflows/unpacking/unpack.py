"""Getting the files back out of a pack, onto the disk or into memory."""

import errno
import hashlib
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ces_app.base.errors import CesError, TargetExists
from ces_app.base.files import StrPath, check_folder, is_taken, numbered, read_steady, write_new
from ces_app.base.job import Job
from ces_app.base.system import reachable
from ces_app.classic.method import start_classic
from ces_app.format.container.contents import Outcome, decoded_files
from ces_app.format.container.manifest import Entry
from ces_app.format.container.names import safe_name
from ces_app.photos.grouping.folder import inside
from ces_app.photos.grouping.sidecars import folded
from ces_app.workflows.options import UnpackOptions
from ces_app.workflows.reports import UnpackReport
from ces_app.workflows.unpacking.verify import judge, opened

if TYPE_CHECKING:
    from ces_app.photos.photo import Photo

_SUFFIXES = {"png": ".png", "tiff": ".tif"}
_BAD_NAME = (errno.EINVAL, errno.EILSEQ, errno.ENOENT)  # as file systems variously say it


def unpack(pack: StrPath, options: UnpackOptions | None = None, job: Job | None = None) -> UnpackReport:
    """Write every file that matches its hash. The report names the others, and then has an error.

    A file that is there already with the same bytes is left alone, so an interrupted run can be repeated.
    """
    path, options = Path(pack), options or UnpackOptions()
    folder = _Folder(options.output or path.parent, options.keep_both)
    with opened(path, job) as (contents, job):
        entries = contents.manifest.entries
        formats = [options.format if entry.exposure else None for entry in entries]
        names = _distinct([_name(entry, format) for entry, format in zip(entries, formats, strict=True)])
        for name, entry, format in zip(names, entries, formats, strict=True):
            folder.check(name, None if format else (entry.restored or entry).sha256)

        def write(outcome: Outcome, data: bytes) -> None:
            name, entry, format = names[outcome.index], entries[outcome.index], formats[outcome.index]
            if format is not None:
                from ces_app.workflows.unpacking.reformat import reformatted

                data = reformatted(entry.name, data, format)
            elif outcome.lacks:
                name = Path(name).with_stem(f"{Path(name).stem} (without {outcome.lacks})").name
            folder.write(name, data, entry.mtime_ns)

        outcomes: list[Outcome] = []
        with ThreadPoolExecutor(1, "ces-write") as writer:  # the disk works while the next file is decoded
            writing: Future[None] = writer.submit(lambda: None)
            for outcome in decoded_files(contents, job, start_classic):
                outcomes.append(replace(outcome, data=None))
                if outcome.data is not None:
                    writing.result()
                    writing = writer.submit(write, outcome, outcome.data)
            writing.result()
        verdict = judge(contents, path, outcomes)
    notes = (*verdict.notes, *_renamings(entries), *folder.notes)
    written, present = tuple(sorted(folder.written)), tuple(sorted(folder.present))
    mended, error = ((), verdict.error) if verdict.lost else (verdict.damage, None)
    return UnpackReport(verdict.info, folder.path, written, present, verdict.lost, notes, mended, error)


def load_photos(pack: StrPath, job: Job | None = None) -> "list[Photo]":
    """The frames, in the order of `info(pack).frames`. Raises if the pixels of any are lost."""
    from ces_app.photos.photo import Photo

    path = Path(pack)
    with opened(path, job) as (contents, job):
        entries, frames = contents.manifest.entries, contents.manifest.frames
        photos, failures = {}, []
        for outcome in decoded_files(contents, job, start_classic):
            entry = entries[outcome.index]
            if outcome.index < frames and outcome.data is not None:
                photos[outcome.index] = Photo.from_bytes(entry.name, outcome.data, entry.mtime_ns)
            elif outcome.index < frames:
                failures.append(outcome)
            if len(photos) == frames:  # twins need not be decoded
                return [photos[index] for index in range(frames)]
        raise judge(contents, path, failures).error or CesError("holds no photos")


def _name(entry: Entry, format: str | None) -> str:
    suffix = _SUFFIXES[format] if format else entry.restored.suffix if entry.restored else ""
    return safe_name(Path(safe_name(entry.name)).stem + suffix if suffix else entry.name)


def _distinct(names: Sequence[str]) -> list[str]:
    """The second file of one name gets a number that no other file of the pack has."""
    chosen: list[str] = []
    for name in names:
        free = (path.name for path in numbered(Path(name)) if path.name == name or path.name not in names)
        chosen.append(next(candidate for candidate in free if candidate not in chosen))
    return chosen


def _renamings(entries: Sequence[Entry]) -> list[str]:
    unsafe = [entry.name for entry in entries if safe_name(entry.name) != entry.name]
    return [f"{name} is not a plain file name here, and became {safe_name(name)}." for name in unsafe]


class _Folder:
    """The output folder, and what this run put into it or found there."""

    def __init__(self, path: Path, keep_both: bool) -> None:
        self.path, self._keep_both = path, keep_both
        self.written: list[Path] = []
        self.present: list[Path] = []
        self.notes: list[str] = []

    def check(self, name: str, sha256: bytes | None) -> None:
        """Fail before anything is written. Without a hash, a file that is there is taken to differ."""
        path = self.path / name
        if not _holds(path, sha256):
            if is_taken(path) and not self._keep_both:
                raise TargetExists(subject=path)
            check_folder(self.path)

    def write(self, name: str, data: bytes, mtime_ns: int) -> None:
        """A card or a share may forbid what Windows forbids, on any system."""
        try:
            self._write(name, data, mtime_ns)
        except CesError as error:
            plainer = safe_name(name, windows=True)
            if plainer == name or getattr(error.__cause__, "errno", None) not in _BAD_NAME:
                raise
            self._write(plainer, data, mtime_ns)
            self.notes.append(f"This disk does not take the name {name}, which became {plainer}.")

    def _write(self, name: str, data: bytes, mtime_ns: int) -> None:
        for path in numbered(self.path / name):
            if self._is_ours(path):  # names that differ only in case, on a disk that ignores it
                continue
            try:
                self.written.append(write_new(path, data, mtime_ns=mtime_ns))
                return
            except TargetExists:
                if _holds(path, hashlib.sha256(data).digest()):
                    self.present.append(path)
                    return
                if not self._keep_both:
                    raise

    def _is_ours(self, path: Path) -> bool:
        """Some drivers, as exFAT's through FUSE, give each spelling of a name an inode of its own."""
        file = reachable(path)
        if not (is_taken(path) and file.exists()):
            return False
        if any(file.samefile(reachable(ours)) for ours in self.written):
            return True
        spelt_alike = any(folded(ours.name) == folded(path.name) for ours in self.written)
        return spelt_alike and path.name not in (listed.name for listed in inside(self.path))


def _holds(path: Path, sha256: bytes | None) -> bool:
    try:
        return sha256 is not None and hashlib.sha256(read_steady(path)[0]).digest() == sha256
    except CesError:
        return False
