"""The bracket behind "Try a sample"."""

from contextlib import suppress
from pathlib import Path

from ces_app.base.errors import TargetExists
from ces_app.base.files import write_new
from ces_app.base.job import Job
from ces_app.sample.bracket import render_bracket


def write_sample(folder: Path, job: Job) -> list[Path]:
    """Files from an earlier time are left as they are."""
    job.report(0.0, "Photographing a sample")
    files = render_bracket().files
    for name, data in files.items():
        with suppress(TargetExists):
            write_new(folder / name, data)
    return [folder / name for name in files]
