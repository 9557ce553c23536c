from pathlib import Path
from typing import Annotated

from typer import Option

from ces_app.cli import console
from ces_app.cli.pack import say_packed
from ces_app.cli.unpack import say_unpacked


def demo(
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="DIR", help="Default: a new folder, ces-demo, here.")
    ] = None,
) -> None:
    """Render a sample bracket, pack it, unpack it, and compare what comes back."""
    from ces_app.workflows.demo import demo

    with console.progress() as job:
        report = demo(output, job)
    console.say(f"Rendered a hand-held bracket into {report.packed.sources[0].parent}")
    say_packed(report.packed)
    say_unpacked(report.unpacked)
    console.say("The pack is an ordinary JPEG: open it in any viewer.")
