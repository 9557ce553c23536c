from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ces_app.cli import console
from ces_app.cli.export_options import Exposure, GainMap, LongSide, Output, Quality, Rendering, say_exported


def convert(
    source: Annotated[
        Path, Argument(metavar="IN", help="EXR, Radiance, TIFF, DNG, HDR or gain-map JPEG, or a photo.")
    ],
    output: Output,
    rendering: Rendering = None,
    exposure: Exposure = 0.0,
    bits: Annotated[
        int | None,
        Option(
            metavar="N",
            help="TIFF: 32 for float HDR (the default without --rendering), 16 or 8. PNG: 8 or 16.",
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
) -> None:
    """Convert an HDR image to another format, or render it as a picture."""
    from ces_app.workflows.pictures import convert as workflow

    settings = workflow.ExportSettings(
        rendering, exposure, bits, quality, gain_map, long_side, display, ambient
    )
    with console.progress() as job:
        report = workflow.convert(source, output, settings, job)
    say_exported(report)
