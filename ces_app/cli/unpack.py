from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ces_app.base.errors import CesError
from ces_app.cli import console
from ces_app.cli.packs import for_each_pack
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

    def say(report: UnpackReport) -> CesError | None:
        say_unpacked(report, format is not None)
        return report.error

    found, options = find_packs(packs, console.note), UnpackOptions(output, format, keep_both)
    errors = for_each_pack(found, lambda path, job: unpack(path, options, job), say, writes=True)
    console.exit_for(errors, len(found))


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
