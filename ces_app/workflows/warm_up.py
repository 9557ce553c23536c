"""Compiling, or loading from the cache, the kernels that packing and unpacking need."""

from pathlib import Path

from ces_app.base.files import Stamp
from ces_app.base.job import Job
from ces_app.sample.bracket import render_bracket
from ces_app.workflows.brackets.sources import Source
from ces_app.workflows.compiling import announcing_compilation
from ces_app.workflows.options import PackOptions
from ces_app.workflows.packing.analysed_bracket import measure
from ces_app.workflows.packing.assembly import assemble
from ces_app.workflows.self_check import features_used, require_sound_build
from ces_app.workflows.unpacking.verify import check_sound


def warm_up(job: Job | None = None) -> None:
    """Packs and decodes a tiny bracket in memory. It can be cancelled between stages."""
    files = render_bracket(240, 160, (-2, 0, 2)).files
    sources = [Source(Path(name), data, Stamp(len(data), 0, 0, 0)) for name, data in files.items()]
    with announcing_compilation(job or Job()) as job:
        bracket = measure(sources, [source.photo() for source in sources], None, None, job.part(0.0, 0.1))
        data, manifest, _ = assemble(bracket, PackOptions(), job.part(0.1, 0.8))
        require_sound_build(features_used(manifest, "normal", []), "it will not pack", job)
        check_sound(data, Path("the sample"), job.part(0.8, 1.0))
