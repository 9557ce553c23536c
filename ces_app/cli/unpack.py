from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ces_app.cli import console
from ces_app.workflows.options import PixelFormat, UnpackOptions
from ces_app.workflows.reports import UnpackReport
from ces_app.workflows.wording import counted


def unpack(
    packs: Annotated[list[Path], Argument(metavar="PACK", help="Packs, or folders to search for them.")],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="DIR", help="Default: beside each pack.")
    ] = None,
    format: Annotated[
        PixelFormat | None, Option(help="Write each frame's pixels in this format, in place of its own file.")
    ] = None,
    keep_both: Annotated[
        bool, Option("--keep-both", help="Where another file has a name, number the new one.")
    ] = False,
) -> None:
    """Get the photos back, with their names and dates. No file is ever overwritten."""
    from ces_app.workflows.unpacking.find_packs import find_packs
    from ces_app.workflows.unpacking.unpack import unpack

    def unpack_one(path: Path) -> None:
        with console.progress() as job:
            report = unpack(path, UnpackOptions(output, format, keep_both), job)
        say_unpacked(report, format is not None)
        if report.error is not None:
            raise report.error

    found = find_packs(packs, console.note)
    console.exit_for(console.for_each(found, unpack_one), len(found))


def say_unpacked(report: UnpackReport, reformatted: bool = False) -> None:
    for warning in report.warnings:
        console.note(f"{report.info.path}: warning: {warning}")
    if not report.written and not report.present:
        return
    line = f"{report.info.path}: {counted(len(report.written), 'file')} written to {report.folder}"
    if report.present:
        line += f", {len(report.present)} already there"
    if report.lost:
        line += f"; not recovered: {', '.join(item.name for item in report.lost)}"
    elif not reformatted:
        line += (
            ", identical to the originals"
            if report.info.exact
            else ", close to the originals but not identical"
        )
    console.say(line)
