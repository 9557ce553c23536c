from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ces_app.base.errors import InputError
from ces_app.base.files import is_folder
from ces_app.cli import console
from ces_app.workflows.wording import counted

Frames = Annotated[
    int | None, Option(metavar="N", help="Take every N photos for a bracket, in the order of shooting.")
]


def scan(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="A card or a folder, searched to any depth.")],
    frames: Frames = None,
    json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
) -> None:
    """List the brackets that `ces pack FOLDER` would pack. Nothing is written."""
    from ces_app.workflows.brackets.scan import scan

    if not is_folder(folder):
        raise InputError("is not a folder" if folder.exists() else "does not exist", folder)
    with console.progress() as job:
        report = scan([folder], job, frames)

    def names(paths: Iterable[Path]) -> list[str]:
        return [path.relative_to(folder).as_posix() for path in paths]

    if json:
        console.say_json(
            {
                "brackets": [names(bracket.frames) for bracket in report.brackets],
                "singles": names(report.singles),
                "companions": [names(bracket.companions) for bracket in report.brackets],
                "packs": names(report.packs),
                "unreadable": names(Path(error.subject or folder) for error in report.unreadable),
                "doubts": [bracket.doubt for bracket in report.brackets],
                "copies": names(report.copies),
                "others": names(report.others),
                "why_none": report.why_none,
            }
        )
    else:
        for bracket in report.brackets:
            beside = f" (with {', '.join(names(bracket.companions))})" if bracket.companions else ""
            console.say(f"{len(bracket.frames):2} frames: {', '.join(names(bracket.frames))}{beside}")
            if bracket.doubt:
                console.say(f"   doubtful: {bracket.doubt}")
        counts = ((report.brackets, "bracket"), (report.singles, "single photo"), (report.packs, "pack"))
        console.say(", ".join(counted(len(found), noun) for found, noun in counts) + ".")
        for note in report.notes:
            console.note(note)
        if report.why_none and frames is None:
            console.note("If every N photos are a bracket, say so with --frames N.")
    for error in report.unreadable:
        console.fail(error)
    if report.unreadable:
        raise SystemExit(1)
