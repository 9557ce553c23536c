"""Which frames take part in a merge. The others stay in the bracket, and in its pack."""

from collections.abc import Collection, Sequence

from ces_app.analysis.bracket import Analysis, analyse
from ces_app.base.errors import InputError
from ces_app.base.job import Job
from ces_app.photos.metadata.camera import Metadata, ambient_frames
from ces_app.photos.photo import Photo


def merged_frames(
    shots: Sequence[Metadata], leave_out: Collection[int], put_back: Collection[int]
) -> list[int]:
    """Indices of the ambient frames, as corrected by hand. The corrections count frames from 1."""
    ambient = ambient_frames(shots)
    return [
        index
        for index in range(len(shots))
        if index + 1 not in leave_out and (index in ambient or index + 1 in put_back)
    ]


def check_selection(count: int, kept: Sequence[int], numbers: Collection[int]) -> None:
    if max(numbers, default=0) > count:
        raise InputError(f"there is no frame {max(numbers)}; the bracket has {count}")
    if not kept:
        raise InputError("every frame is left out, so there is nothing to merge")


def selection_notes(
    photos: Sequence[Photo], kept: Sequence[int], leave_out: Collection[int]
) -> tuple[str, ...]:
    absent = [index for index in range(len(photos)) if index not in kept]
    reasons = {
        "Left out of the merge, as the flash fired": [
            index for index in absent if index + 1 not in leave_out
        ],
        "Left out of the merge by choice": [index for index in absent if index + 1 in leave_out],
    }
    return tuple(
        f"{reason}: {', '.join(photos[index].name for index in frames)}."
        for reason, frames in reasons.items()
        if frames
    )


def analyse_again(
    photos: Sequence[Photo], analysis: Analysis, kept: Sequence[int], quick: bool, job: Job
) -> Analysis:
    """Of the kept frames alone, because the others have had a say in the response and the alignment."""
    order = [index for index in analysis.order if index in kept]
    reference = analysis.reference if analysis.reference in kept else order[(len(order) - 1) // 2]
    frames, zero = [analysis.frames[index] for index in kept], analysis.frames[reference].ev
    ev = [frame.ev - zero if frame.ev_source == "given" else None for frame in frames]
    return analyse(
        [photos[index] for index in kept], job, reference=kept.index(reference), ev=ev, quick=quick
    )
