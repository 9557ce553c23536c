"""The public functions. Each does what the command of its name does, and raises `CesError` on failure."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ces_app.base.files import StrPath, is_folder
from ces_app.base.job import Job, ProgressCallback
from ces_app.workflows.options import MIDDLE, Effort, Mode, PackOptions, PixelFormat, UnpackOptions
from ces_app.workflows.reports import PackInfo, PackReport, RepairReport, UnpackReport, VerifyReport

if TYPE_CHECKING:
    from ces_app.workflows.brackets.scan import ScanReport
    from ces_app.workflows.demo import DemoReport
    from ces_app.workflows.pictures.export import ExportReport


def pack(
    files: Sequence[StrPath],
    output: StrPath | None = None,
    *,
    mode: Mode = "exact",
    quality: float | None = None,
    lossless: bool = False,
    effort: Effort = "normal",
    cover: str = MIDDLE,
    gain_map: bool = False,
    ev: Sequence[float | None] | None = None,
    look: StrPath | None = None,
    full_size: bool = False,
    progress: ProgressCallback | None = None,
) -> PackReport:
    """Pack one bracket into one JPEG, which is decoded and compared before it appears."""
    from ces_app.workflows.packing.finished_cover import with_cover
    from ces_app.workflows.packing.pack import pack

    given = None if ev is None else tuple(ev)
    options = PackOptions(_path(output), mode, quality, lossless, effort, cover, gain_map, given)
    finish = {} if look is None else {"look": look}
    options = with_cover(options, None if cover == MIDDLE else cover, full_size, finish)
    return pack(_several(files), options, Job(progress))


def unpack(
    pack: StrPath,
    output: StrPath | None = None,
    *,
    format: PixelFormat | None = None,
    progress: ProgressCallback | None = None,
) -> UnpackReport:
    """Write a pack's files into a folder. If some are lost, the others are written before this raises."""
    from ces_app.workflows.unpacking.unpack import unpack

    report = unpack(pack, UnpackOptions(_path(output), format), Job(progress))
    if report.error is not None:
        raise report.error
    return report


def verify(pack: StrPath, *, progress: ProgressCallback | None = None) -> VerifyReport:
    """Decode a pack in memory. Raises unless it is sound, even for damage that can be repaired."""
    from ces_app.workflows.unpacking.verify import verify

    report = verify(pack, Job(progress))
    if report.error is not None:
        raise report.error
    return report


def repair(
    pack: StrPath, output: StrPath | None = None, *, progress: ProgressCallback | None = None
) -> RepairReport:
    """Write a sound copy of a damaged pack."""
    from ces_app.workflows.unpacking.repair import repair

    return repair(pack, output, Job(progress))


def info(pack: StrPath) -> PackInfo:
    """What a pack holds, without decoding it."""
    from ces_app.workflows.unpacking.info import info

    return info(pack)


def demo(output: StrPath | None = None, *, progress: ProgressCallback | None = None) -> "DemoReport":
    """Render a sample bracket into a folder, pack it and unpack it."""
    from ces_app.workflows.demo import demo

    return demo(output, Job(progress))


def analyse(
    files: Sequence[StrPath],
    *,
    ev: Sequence[float | None] | None = None,
    progress: ProgressCallback | None = None,
) -> dict[str, Any]:
    """The exposures, motion and camera response of a bracket or a pack, as in `ces analyse --json`."""
    from ces_app.workflows.brackets.analyse import analyse

    return analyse(_several(files), ev, Job(progress)).as_json()


def merge(
    files: Sequence[StrPath] | StrPath,
    output: StrPath,
    *,
    look: StrPath | None = None,
    exposure: float | None = None,
    deghost: str | None = None,
    ev: Sequence[float | None] | None = None,
    bits: int | None = None,
    quality: int = 92,
    gain_map: bool = False,
    long_side: int | None = None,
    progress: ProgressCallback | None = None,
) -> "ExportReport":
    """Merge one bracket or one pack to a new file, whose extension chooses the format."""
    from ces_app.workflows.pictures.merge import ExportSettings, MergeOptions, RecipeChanges, merge_files

    changes = RecipeChanges.of(look, exposure=exposure, deghost=deghost)
    export = ExportSettings(bits=bits, quality=quality, gain_map=gain_map, long_side=long_side)
    return merge_files(_several(files), MergeOptions(Path(output), changes, export, ev), Job(progress))


def scan(
    folders: Sequence[StrPath] | StrPath,
    *,
    frames: int | None = None,
    progress: ProgressCallback | None = None,
) -> "ScanReport":
    """Find the brackets, single photos and packs in folders, to any depth. Nothing is written."""
    from ces_app.base.files import stamp
    from ces_app.workflows.brackets.scan import scan

    paths = [Path(path) for path in _several(folders)]
    for path in paths:
        if not is_folder(path):
            stamp(path)  # raises if it is not there
    return scan(paths, Job(progress), frames)


def _path(path: StrPath | None) -> Path | None:
    return None if path is None else Path(path)


def _several(files: Sequence[StrPath] | StrPath) -> list[StrPath]:
    """One path is not a sequence of letters."""
    return [files] if isinstance(files, str | PathLike) else list(files)
