from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ces_app.cli import console
from ces_app.cli.export_options import GainMap, LongSide, Output, Quality, say_exported
from ces_app.cli.finish_options import Finish, finishing


@finishing
def convert(
    source: Annotated[
        Path, Argument(metavar="IN", help="EXR, Radiance, TIFF, DNG, HDR or gain-map JPEG, or a photo.")
    ],
    output: Output,
    bits: Annotated[
        int | None,
        Option(
            metavar="N",
            help="TIFF: 32 for float HDR (the default without a look or a rendering), 16 or 8. PNG: 8 or 16.",
        ),
    ] = None,
    quality: Quality = 92,
    gain_map: GainMap = False,
    long_side: LongSide = None,
    display: Annotated[
        str | None, Option(metavar="NAME", help="Adapt a picture to a phone, tablet or monitor.")
    ] = None,
    ambient: Annotated[
        float | None,
        Option(
            metavar="LUX", help="Adapt it to the light: 50 in a dim room, 500 in an office, 20000 outdoors."
        ),
    ] = None,
    *,
    finish: Finish,
) -> None:
    """Convert an HDR image to another format, or render it as a picture."""
    from ces_app.workflows.pictures import convert as workflow
    from ces_app.workflows.pictures.looks import RecipeChanges

    look = RecipeChanges.of(**finish).applied()
    rendering = look.rendering if finish.keys() & {"look", "rendering"} else None
    settings = workflow.ExportSettings(
        rendering, look.exposure, bits, quality, gain_map, long_side, display, ambient, look.adjustments
    )
    with console.progress() as job:
        report = workflow.convert(source, output, settings, job)
    say_exported(report)
