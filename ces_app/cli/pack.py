import os
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ces_app.base.errors import InputError
from ces_app.base.files import is_folder
from ces_app.cli import console
from ces_app.cli.finish_options import Deghost, Finish, finishing
from ces_app.cli.scan import Frames
from ces_app.workflows.options import Effort, Mode, PackOptions
from ces_app.workflows.packing.finished_cover import with_cover
from ces_app.workflows.reports import BatchItem, PackReport
from ces_app.workflows.wording import counted, size_text


@finishing
def pack(
    paths: Annotated[list[Path], Argument(metavar="PATH", help="One bracket's files, or folders to search.")],
    output: Annotated[
        str | None,
        Option(
            "--output",
            "-o",
            metavar="PATH",
            help="The pack, or a folder. Default: COVER.ces.jpg beside the photos.",
        ),
    ] = None,
    mode: Annotated[
        Mode,
        Option(help="Only exact gives the originals back; compact is far smaller; classic is a baseline."),
    ] = "exact",
    quality: Annotated[
        float | None,
        Option(metavar="N", help="Compact: each frame's least PSNR in dB (42). Classic: JPEG quality (85)."),
    ] = None,
    lossless: Annotated[
        bool, Option("--lossless", help="Classic's zlib variant. Despite its name, it is not exact.")
    ] = False,
    effort: Annotated[Effort, Option(help="max is slower and a little smaller.")] = "normal",
    cover: Annotated[
        str | None,
        Option(
            metavar="middle|NAME|optimal|tonemapped",
            help="What viewers show: a frame, or a rendering. Default: middle; tonemapped if it is finished.",
        ),
    ] = None,
    full_size: Annotated[bool, Option("--full-size", help="Give a rendered cover every pixel.")] = False,
    gain_map: Annotated[bool, Option("--gain-map", help="Make the pack glow on HDR screens.")] = False,
    ev: Annotated[
        str | None, Option(metavar="A,B,...", help="The frames' exposures in stops, in the order given.")
    ] = None,
    frames: Frames = None,
    deghost: Deghost = None,
    *,
    finish: Finish,
) -> None:
    """Pack a bracket into one JPEG, or every bracket in the folders. The originals stay where they are.

    Re-saving a pack in a photo editor destroys the photos hidden inside it.
    """
    options = PackOptions(None, mode, quality, lossless, effort, gain_map=gain_map, ev=console.parse_ev(ev))
    options = with_cover(
        options, cover, full_size, finish | ({} if deghost is None else {"deghost": deghost})
    )
    if output is not None:
        as_folder = output.endswith(("/", os.sep))
        options = (
            replace(options, folder=Path(output)) if as_folder else replace(options, output=Path(output))
        )
    folders = [path for path in paths if is_folder(path)]
    if not folders and frames is None:
        _pack_files(paths, options)
    elif len(folders) in (0, len(paths)):
        _pack_folders(paths, options, frames)
    else:
        raise InputError(
            "is a folder among files; give either one bracket's files, or only folders", folders[0]
        )


def _pack_files(paths: list[Path], options: PackOptions) -> None:
    from ces_app.workflows.packing.pack import pack

    with console.progress() as job:
        report = pack(paths, options, job, console.note)
    say_packed(report)


def say_packed(report: PackReport) -> None:
    info = report.info
    for note in report.notes:
        console.note(note)
    least = min((file.psnr for file in info.files if file.psnr is not None), default=None)
    verdict = "verified identical" if least is None else f"verified, not identical: {least:.1f} dB or better"
    held = counted(len(info.frames), "frame")
    held += f" and {counted(len(info.companions), 'other file')}" if info.companions else ""
    console.say(f"{report.path}: {held}, {_saving(info.original_bytes, info.bytes)}, {verdict}")


def _saving(before: int, after: int) -> str:
    share = abs(before - after) / max(before, 1)
    return (
        f"{size_text(before)} → {size_text(after)} ({share:.0%} {'smaller' if after <= before else 'larger'})"
    )


def _pack_folders(paths: list[Path], options: PackOptions, frames: int | None) -> None:
    from ces_app.workflows.packing.batch import pack_folders

    def say_item(item: BatchItem) -> None:
        if item.report is not None:
            say_packed(item.report)
        elif item.error is not None:
            console.fail(item.error)

    said: set[str] = set()

    def say_once(notice: str) -> None:
        if notice not in said:
            said.add(notice)
            console.note(notice)

    with console.progress() as job:
        batch = pack_folders(paths, options, job, on_item=say_item, notify=say_once, frames=frames)
    for note in batch.notes:
        console.note(note)
    for error in batch.unreadable:
        console.fail(error)
    summary = [f"{counted(len(batch.packed), 'bracket')} packed"]
    if packs := [report.info for report in batch.packed]:
        summary.append(_saving(sum(info.original_bytes for info in packs), sum(info.bytes for info in packs)))
    others = {
        f"{len(batch.skipped)} already packed": batch.skipped,
        f"{len(batch.failed)} failed": batch.failed,
        f"{counted(len(batch.singles), 'single photo')} left alone": batch.singles,
        f"{counted(len(batch.unreadable), 'file')} unreadable": batch.unreadable,
    }
    console.say("; ".join([", ".join(summary), *(phrase for phrase, items in others.items() if items)]) + ".")
    errors = [item.error for item in batch.failed if item.error] + list(batch.unreadable)
    console.exit_for(errors, len(batch.items) + len(batch.unreadable))
