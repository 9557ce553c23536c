"""The whole round trip on a bracket that CES renders itself."""

from dataclasses import dataclass
from pathlib import Path

from ces_app.base.errors import CesError
from ces_app.base.files import StrPath, check_free, free_name, write_new
from ces_app.base.job import Job
from ces_app.sample.bracket import render_bracket
from ces_app.workflows.options import PackOptions, UnpackOptions
from ces_app.workflows.packing.pack import pack
from ces_app.workflows.reports import PackReport, UnpackReport
from ces_app.workflows.unpacking.unpack import unpack


@dataclass(frozen=True)
class DemoReport:
    folder: Path
    packed: PackReport
    unpacked: UnpackReport


def demo(output: StrPath | None = None, job: Job | None = None) -> DemoReport:
    """Makes originals/, the pack and unpacked/ in `output`: by default, a new folder here."""
    job = job or Job()
    folder = Path(output) if output else free_name(Path("ces-demo"))
    originals, target, unpacked = folder / "originals", folder / "sample.ces.jpg", folder / "unpacked"
    for path in (target, originals, unpacked):
        check_free(path)
    job.report(0.0, "Rendering the sample")
    paths = [write_new(originals / name, data) for name, data in render_bracket().files.items()]
    packed = pack(paths, PackOptions(target), job.part(0.3, 0.8))
    report = unpack(packed.path, UnpackOptions(unpacked), job.part(0.8, 1.0))
    if report.error is not None:
        raise report.error
    for path in paths:
        if (unpacked / path.name).read_bytes() != path.read_bytes():
            raise CesError("differs from its original", unpacked / path.name)
    return DemoReport(folder, packed, report)
