from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ces_app.cli import console
from ces_app.cli.export_options import Exposure, GainMap, LongSide, Output, Quality, Rendering, say_exported
from ces_app.cli.scan import Frames


def merge(
    files: Annotated[
        list[Path],
        Argument(metavar="FILE...|PACK", help="One bracket's photos or folder, or a pack."),
    ],
    output: Output,
    ev: Annotated[
        str | None, Option(metavar="A,B,...", help="Each photo's exposure in stops, in their order.")
    ] = None,
    deghost: Annotated[str, Option(metavar="off|low|high", help="How readily movement is left out.")] = "low",
    response: Annotated[
        str, Option(metavar="auto|debevec|robertson", help="How the camera's curve is recovered.")
    ] = "auto",
    rendering: Rendering = None,
    exposure: Exposure = 0.0,
    bits: Annotated[
        int | None, Option(metavar="N", help="TIFF: 16 (the default), 8, or 32 for float HDR. PNG: 8 or 16.")
    ] = None,
    quality: Quality = 92,
    gain_map: GainMap = False,
    long_side: LongSide = None,
    frames: Frames = None,
) -> None:
    """Merge a bracket or a pack to a DNG or other HDR file, or to a finished picture."""
    from ces_app.workflows.pictures.merge import ExportSettings, MergeOptions, MergeSettings, merge_files

    export = ExportSettings(rendering, exposure, bits, quality, gain_map, long_side)
    options = MergeOptions(output, MergeSettings(deghost, response), export, console.parse_ev(ev))
    merges = {output: tuple(files)}
    if frames is not None:
        from ces_app.workflows.pictures.merge_series import plan_series

        with console.progress() as job:
            series = plan_series(files, frames, options, job)
        merges = series.merges
        for note in series.notes:
            console.note(note)

    def merge_one(target: Path) -> None:
        with console.progress() as job:
            report = merge_files(merges[target], replace(options, output=target), job)
        say_exported(report)

    console.exit_for(console.for_each(list(merges), merge_one), len(merges))
