from pathlib import Path
from typing import Annotated

from typer import Argument

from ces_app.base.errors import CesError
from ces_app.cli import console
from ces_app.cli.packs import for_each_pack
from ces_app.workflows.reports import VerifyReport
from ces_app.workflows.wording import counted


def verify(
    packs: Annotated[list[Path], Argument(metavar="PACK", help="Packs, or folders to search for them.")],
) -> None:
    """Decode every photo in memory and compare it with its stored hash. Nothing is written."""
    from ces_app.workflows.unpacking.find_packs import find_packs
    from ces_app.workflows.unpacking.verify import verify

    found = find_packs(packs, console.note)
    errors = for_each_pack(found, verify, _say, writes=False)
    if len(found) > 1:
        console.say(f"{len(found) - len(errors)} of {len(found)} packs are sound.")
    console.exit_for(errors, len(found))


def _say(report: VerifyReport) -> CesError | None:
    path = report.info.path
    for note in report.notes:
        console.note(f"{path}: {note}")
    if report.sound:
        how = "identical to the originals" if report.info.exact else "as they were packed"
        console.say(f"{path}: sound; {counted(len(report.info.files), 'file')}, {how}")
    return report.error
