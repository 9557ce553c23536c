"""Everything that a merge measures. It is found once, on small frames, so every size and tile agrees."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np

from ces_app.analysis.bracket import Analysis
from ces_app.analysis.debevec import debevec_malik
from ces_app.analysis.pairs import Response
from ces_app.analysis.robertson import robertson
from ces_app.errors import InputError
from ces_app.hdr.aligned import aligned_part, coverage, settled
from ces_app.hdr.carried import Carried
from ces_app.hdr.ghosts import STRENGTHS, still_shares
from ces_app.hdr.radiance import Region, Size
from ces_app.hdr.weights import Sensor, Tables, clipping_level
from ces_app.job import Job
from ces_app.photos.colour import Primaries, colour_space
from ces_app.photos.photo import Photo
from ces_app.photos.pixels import decode, reduction_for, to_eight_bits
from ces_app.threads import parallel_map

DEGHOSTING = ("off", *STRENGTHS)
_OTHER_RESPONSES = {"debevec": debevec_malik, "robertson": robertson}
RESPONSES = ("auto", *_OTHER_RESPONSES)

_SMALL_SIDE = 640  # at least
_SIZE_TOLERANCE = 0.05
_EDGE_FEATHER = 6  # pixels of the small frames
# A darker frame still fills in where the reference clips: rather with a ghost than with what it never saw.
_GHOST_TRUST, _UNSEEN_TRUST = 1e-4, 1e-8


@dataclass(frozen=True)
class MergeSettings:
    deghost: str = "low"  # one of DEGHOSTING
    response: str = "auto"  # one of RESPONSES; "auto" is the analysis's own

    def __post_init__(self) -> None:
        for what, value, allowed in (
            ("deghosting", self.deghost, DEGHOSTING),
            ("response", self.response, RESPONSES),
        ):
            if value not in allowed:
                raise InputError(f"there is no {what} called {value!r}; choose from {', '.join(allowed)}")


@dataclass(frozen=True)
class FramePlan:
    index: int  # of the photo
    width: int
    homography: np.ndarray
    sensor: Sensor
    brighter: bool  # than the reference
    trust: np.ndarray | None = field(repr=False)  # a small map of factors on its weight; None for all 1

    def tables(self, dtype: np.dtype) -> Tables:
        return self.sensor.tables(int(np.iinfo(dtype).max), proves=not self.brighter)


@dataclass(frozen=True)
class MergePlan:
    frames: tuple[FramePlan, ...]  # dark to bright
    reference: int  # index of the photo
    size: Size
    primaries: Primaries
    orientation: int
    carried: Carried = field(repr=False)
    notes: tuple[str, ...]  # what a user should be told


def plan_merge(
    photos: Sequence[Photo], analysis: Analysis, settings: MergeSettings | None = None, job: Job | None = None
) -> MergePlan:
    settings, job = settings or MergeSettings(), job or Job()
    reference = photos[analysis.reference]
    size = reference.width, reference.height
    _check_sizes(photos, reference)
    reduce = reduction_for(reference, _SMALL_SIDE)

    def read(index: int) -> np.ndarray:
        job.report(0.6 * analysis.order.index(index) / len(photos), "Looking for movement")
        return decode(photos[index], reduce, like=reference)

    small = parallel_map(read, analysis.order)
    linear = [colour_space(photos[index]).gamma == 1 for index in analysis.order]
    homographies = [settled(analysis.frames[index].homography, size) for index in analysis.order]
    middle = analysis.order.index(analysis.reference)
    seen, still = _seen_and_still(small, linear, homographies, middle, reduce, settings.deghost)
    job.report(0.9, "Looking for movement")

    response, stops, notes = _calibration(analysis, settings.response)
    white = clipping_level(small, [stops[index] for index in analysis.order])
    frames = []
    for place, index in enumerate(analysis.order):
        photo, exposure = photos[index], 2.0 ** stops[index]
        sensor = Sensor(None if linear[place] else response, exposure, photo.metadata.iso or 100, white)
        trust = _trust(seen[place], still[place], exposure if place > middle else None)
        frames.append(FramePlan(index, photo.width, homographies[place], sensor, place > middle, trust))
    primaries, orientation = colour_space(reference).primaries, reference.metadata.orientation
    notes = _frame_notes(photos, analysis) + notes
    return MergePlan(
        tuple(frames), analysis.reference, size, primaries, orientation, Carried.of(reference), notes
    )


def _check_sizes(photos: Sequence[Photo], reference: Photo) -> None:
    for photo in photos:
        if (
            max(abs(photo.width / reference.width - 1), abs(photo.height / reference.height - 1))
            > _SIZE_TOLERANCE
        ):
            own, wanted = (f"{each.width} × {each.height}" for each in (photo, reference))
            raise InputError(
                f"is {own} pixels and cannot be merged with {reference.name}, {wanted}", photo.name
            )


def _calibration(analysis: Analysis, method: str) -> tuple[Response, list[float], tuple[str, ...]]:
    """The response, each photo's exposure in stops under it, and what to say of a fallback."""
    notes: tuple[str, ...] = ()
    if method in _OTHER_RESPONSES and analysis.response_source != "linear":
        stops = [frame.ev for frame in analysis.frames]
        steps = [stops[pair.brighter] - stops[pair.darker] for pair in analysis.pairs]
        if (response := _OTHER_RESPONSES[method](analysis.pairs, steps)) is not None:
            return response, stops, notes
        notes = (f"The {method.title()} method found no sound response, so the usual one was used.",)
    if analysis.response_source == "fallback":
        notes = ("The camera's response could not be recovered, so a typical one was used.",)
    return analysis.response, [frame.measured_ev for frame in analysis.frames], notes


def _seen_and_still(
    small: list[np.ndarray],
    linear: list[bool],
    homographies: list[np.ndarray],
    middle: int,
    reduce: int,
    deghost: str,
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """For each frame, on the small reference's grid: a mask of what it saw, and how still it was."""
    height, width = small[middle].shape[:2]
    seen = [
        coverage((frame.shape[1], frame.shape[0]), homography, reduce, (width, height))
        for frame, homography in zip(small, homographies, strict=True)
    ]
    all_still = np.ones((height, width), np.float32)
    if deghost == "off":
        return seen, [all_still] * len(small)

    def outward(places: range) -> list[np.ndarray]:
        whole = Region(0, 0, width, height)
        chain = [
            to_eight_bits(aligned_part(small[at], homographies[at], reduce, whole), linear[at])
            for at in places
        ]
        return still_shares(chain, [seen[at] for at in places], STRENGTHS[deghost])

    darker, brighter = parallel_map(outward, [range(middle, -1, -1), range(middle, len(small))])
    return seen, [*reversed(darker), all_still, *brighter]


def _trust(seen: np.ndarray, still: np.ndarray, lead: float | None) -> np.ndarray | None:
    """`lead` is the exposure of a frame brighter than the reference, and None for the others."""
    if seen.all() and still.min() == 1:
        return None
    inside = np.clip((cv2.distanceTransform(seen, cv2.DIST_L2, 3) - 1) / _EDGE_FEATHER, 0, 1)
    if lead is None:
        return np.maximum(np.maximum(still, _GHOST_TRUST) * inside, _UNSEEN_TRUST)
    # Such a frame far outweighs the reference, so a plain ramp on its weight would show as a hard edge.
    share = still * inside
    return share / (share + (1 - share) * min(max(lead, 1.0) ** 1.5, 1e6))


def _frame_notes(photos: Sequence[Photo], analysis: Analysis) -> tuple[str, ...]:
    frames = list(zip(photos, analysis.frames, strict=True))
    notes = []
    if estimated := [photo.name for photo, frame in frames if frame.ev_source == "estimated"]:
        which = "every frame" if len(estimated) == len(photos) else ", ".join(estimated)
        notes.append(f"The exposure of {which} was estimated from the pixels, as EXIF is missing or wrong.")
    if unmatched := [photo.name for photo, frame in frames if frame.confidence == 0]:
        notes.append(f"{', '.join(unmatched)} could not be lined up with the other frames.")
    return tuple(notes)
