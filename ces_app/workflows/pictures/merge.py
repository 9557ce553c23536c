"""A bracket, loose or packed, as one HDR file or picture."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ces_app.base.files import StrPath
from ces_app.base.job import Job
from ces_app.hdr.files.export import ExportSettings
from ces_app.hdr.merge.merging import merge_photos
from ces_app.hdr.merge.plan import MergePlan, MergeSettings, plan_merge
from ces_app.hdr.render.renderer import Renderer
from ces_app.photos.photo import Photo
from ces_app.photos.read.pixels import reduction_for
from ces_app.workflows.brackets.analyse import analyse
from ces_app.workflows.compiling import announcing_compilation
from ces_app.workflows.pictures.convert import ExportReport, check_output, save


@dataclass(frozen=True)
class MergeOptions:
    output: Path
    merge: MergeSettings = field(default_factory=MergeSettings)
    export: ExportSettings = field(default_factory=ExportSettings)
    ev: Sequence[float | None] | None = None  # one for each frame, in the order given


def merge_files(paths: Sequence[StrPath], options: MergeOptions, job: Job | None = None) -> ExportReport:
    """`paths` are the frames of one bracket, their folder, or one pack."""
    output = Path(options.output)
    check_output(output, options.export)
    with announcing_compilation(job or Job()) as job:
        bracket = analyse(paths, options.ev, job.part(0.0, 0.4))
        plan = plan_merge(bracket.photos, bracket.analysis, options.merge, job.part(0.4, 0.5))
        return export_merge(bracket.photos, plan, output, options.export, job=job.part(0.5, 1.0))


def export_merge(
    photos: Sequence[Photo],
    plan: MergePlan,
    output: StrPath,
    settings: ExportSettings,
    renderer: Renderer | None = None,
    job: Job | None = None,
) -> ExportReport:
    """With the plan and the renderer of a preview, the file shows what the preview did."""
    output, job = Path(output), job or Job()
    check_output(output, settings)
    reduce = reduction_for(photos[plan.reference], settings.long_side) if settings.long_side else 1
    return save(
        merge_photos(photos, plan, reduce, job.part(0.0, 0.6)), output, settings, renderer, job.part(0.6, 1.0)
    )
