"""Measuring a set of brackets, so that all of them can be given one brightness and one tone curve."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median_low

from ces_app.base.errors import Cancelled, CesError
from ces_app.base.job import Job
from ces_app.hdr.finish.matching import SharedTones, sample_size
from ces_app.hdr.merge.plan import plan_merge
from ces_app.hdr.radiance import Radiance
from ces_app.photos.metadata.camera import Metadata, recorded_stops
from ces_app.photos.metadata.export_metadata import Carried
from ces_app.workflows.brackets.analyse import analyse
from ces_app.workflows.pictures.export import merge_for_export
from ces_app.workflows.wording import failure_of, some

Files = tuple[Path, ...]  # a bracket's frames, or one pack


@dataclass(frozen=True)
class Match:
    tones: SharedTones
    offset: float  # stops that bring one merge, whose white is its reference frame's, to the set's scale


def measure_set(
    brackets: Sequence[Files], rendering: str, job: Job
) -> tuple[Mapping[Files, Match | CesError], tuple[str, ...]]:
    """Each bracket's match or why it cannot be merged, and notes for the user."""
    size, failures = sample_size(len(brackets)), {}
    samples: dict[Files, tuple[Radiance, Metadata]] = {}
    for done, files in enumerate(brackets):
        try:
            samples[files] = _sample(files, size, job.part(done / len(brackets), (done + 1) / len(brackets)))
        except Cancelled:
            raise
        except Exception as error:
            failures[files] = failure_of(error, files[0])
    if not samples:
        return failures, ()
    stops = dict(zip(samples, recorded_stops([shot for _, shot in samples.values()]), strict=True))
    usual = median_low([value for value in stops.values() if value is not None] or [0.0])
    offsets = {files: 0.0 if value is None else usual - value for files, value in stops.items()}
    tones = SharedTones.of(
        [samples[files][0].exposed(offset) for files, offset in offsets.items()], rendering
    )
    unknown = [files[0].name for files, value in stops.items() if value is None]
    note = f"No exposure is recorded for {some(unknown)}, so it is taken to be the same as the others'."
    matches = {files: Match(tones, offset) for files, offset in offsets.items()}
    return {**matches, **failures}, (note,) if unknown else ()


def _sample(files: Files, size: tuple[int, int], job: Job) -> tuple[Radiance, Metadata]:
    bracket = analyse(files, None, job.part(0.0, 0.7))
    plan = plan_merge(bracket.photos, bracket.analysis, job=job.part(0.7, 0.9))
    merged = merge_for_export(bracket.photos, plan, max(size), job.part(0.9, 1.0)).resized(size)
    shot = bracket.photos[plan.reference].metadata
    return replace(merged, carried=Carried()), Metadata(shot.exposure_time, shot.iso, shot.aperture)
