from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ces_app.cli import console
from ces_app.workflows.wording import listed


def repair(
    pack: Annotated[Path, Argument(metavar="PACK")],
    output: Annotated[
        str | None,
        Option("--output", "-o", metavar="PATH", help='Default: "NAME (repaired).ces.jpg" beside it.'),
    ] = None,
) -> None:
    """Write a sound copy of a damaged pack. The damaged file stays as it is."""
    from ces_app.workflows.unpacking.repair import repair

    with console.progress() as job:
        report = repair(pack, output, job)
    state = f"was damaged ({listed(report.repairs)})" if report.repairs else "is sound, and needs no repair"
    console.say(f"{pack} {state}." + (f" A verified copy is at {report.path}" if report.path else ""))
