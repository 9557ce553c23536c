from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ces_app.cli import console

if TYPE_CHECKING:
    from ces_app.workflows.brackets.analyse import AnalysedBracket

_HEADINGS = ("Frame", "EV", "From", "Measured", "Ratio", "Right", "Down", "Turn", "Confidence")
_EV_SOURCES = {"exif": "EXIF", "estimated": "pixels", "given": "--ev"}
_RESPONSES = {
    "mitsunaga-nayar": "recovered from these photos (Mitsunaga and Nayar)",
    "linear": "linear, as the files state",
    "fallback": "a typical camera's, since these photos do not reveal their own",
}


def analyse(
    files: Annotated[
        list[Path],
        Argument(metavar="FILE...|PACK", help="One bracket's photos or folder, or a pack."),
    ],
    ev: Annotated[str | None, Option(metavar="A,B,...", help="Override the exposures, in stops.")] = None,
    json: Annotated[
        bool, Option("--json", help="Print JSON, with the response and the homographies.")
    ] = False,
) -> None:
    """Measure each frame's exposure and movement, and the camera's response. Nothing is written."""
    from ces_app.workflows.brackets.analyse import analyse

    with console.progress() as job:
        found = analyse(files, console.parse_ev(ev), job)
    if json:
        console.say_json(found.as_json())
        return
    analysis = found.analysis
    console.say_table([_HEADINGS, *(_row(found, index) for index in analysis.order)])
    console.say()
    console.say(f"EV and movement (pixels) count from {found.photos[analysis.reference].name}.")
    console.say("Ratio is to the next frame towards it.")
    console.say(f"Camera response: {_RESPONSES[analysis.response_source]}.")
    for photo, frame in zip(found.photos, analysis.frames, strict=True):
        if frame.neighbour is not None and not frame.confidence:
            console.note(
                f"{photo.name}: does not match {found.photos[frame.neighbour].name}, so it is not aligned."
            )


def _row(found: "AnalysedBracket", index: int) -> tuple[str, ...]:
    name, frame = found.photos[index].name, found.analysis.frames[index]
    exposure = (name, f"{frame.ev:+z.2f}", _EV_SOURCES[frame.ev_source])
    if frame.neighbour is None:
        return (*exposure, *[""] * (len(_HEADINGS) - len(exposure)))
    right, down, turn = found.motion(index)
    motion = (f"{right:+z.2f}", f"{down:+z.2f}", f"{turn:+z.2f}°")
    return (*exposure, f"{frame.measured_ev:+z.2f}", f"{frame.ratio:.3f}", *motion, f"{frame.confidence:.0%}")
