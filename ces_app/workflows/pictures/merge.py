"""A bracket, loose or packed, as one HDR file or picture."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ces_app.base.files import StrPath
from ces_app.base.job import Job
from ces_app.hdr.files.export import ExportSettings
from ces_app.hdr.merge.plan import MergeSettings, plan_merge
from ces_app.workflows.brackets.analyse import analyse
from ces_app.workflows.compiling import announcing_compilation, starting_numba
from ces_app.workflows.pictures.export import (
    ExportReport,
    check_output,
    encode,
    merge_for_export,
    negative_for_export,
    save,
    takes_negative,
)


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
        with starting_numba():
            bracket = analyse(paths, options.ev, job.part(0.0, 0.4))
        plan = plan_merge(bracket.photos, bracket.analysis, options.merge, job.part(0.4, 0.5))
        merge = negative_for_export if takes_negative(output.suffix) else merge_for_export
        merged = merge(bracket.photos, plan, options.export.long_side, job.part(0.5, 0.8))
        encoded = encode(merged, output, options.export, job.part(0.8, 1.0))
        del merged  # saving reads the file back, and needs the memory
        return save(encoded, output, job)
