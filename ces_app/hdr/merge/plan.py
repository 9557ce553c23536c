"""Everything that a merge measures. It is found once, on small frames, so every size and tile agrees."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ces_app.analysis.bracket import Analysis
from ces_app.analysis.debevec import debevec_malik
from ces_app.analysis.geometry import corner_distance
from ces_app.analysis.pairs import Response
from ces_app.analysis.robertson import robertson
from ces_app.base.errors import InputError
from ces_app.base.job import Job
from ces_app.base.threads import parallel_map
from ces_app.hdr.merge.aligned import Motion
from ces_app.hdr.merge.ghosts import STRENGTHS
from ces_app.hdr.merge.placement import Placement, SmallFrame, place_chain, place_reference
from ces_app.hdr.merge.raw_bracket import RawBracket
from ces_app.hdr.merge.weights import Sensor, Tables, clipping_level
from ces_app.photos.colour import Primaries, colour_space
from ces_app.photos.metadata.export_metadata import Carried
from ces_app.photos.photo import Photo
from ces_app.photos.read.header import alike_in_size
from ces_app.photos.read.pixels import decode, reduction_for
from ces_app.photos.regions import Size

DEGHOSTING = ("off", *STRENGTHS)
_OTHER_RESPONSES = {"debevec": debevec_malik, "robertson": robertson}
RESPONSES = ("auto", *_OTHER_RESPONSES)

_SMALL_SIDE = 640  # at least
_STILL = 0.5  # pixels at the corners; within this, each photosite is still nearest to itself
_MOST_STOPS = 24  # from the reference; weights go as the square, and must fit float32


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
    sensor: Sensor
    brighter: bool  # than the reference
    placement: Placement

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
    raw: RawBracket | None = None  # set if the frames are merged in the camera's own colours

    def pixels(self, photos: Sequence[Photo], index: int, reduce: int) -> np.ndarray:
        """One frame, decoded as `merge` needs it."""
        if self.raw is not None:
            return self.raw.pixels(photos[index], reduce)
        return decode(photos[index], reduce, like=photos[self.reference])

    def on_mosaic(self) -> "MergePlan | None":
        """This plan without its resampling. None unless the frames are mosaics that lie on one another."""
        still = Motion(self.size, np.eye(3))
        moved = max(
            corner_distance(frame.placement.motion.homography, still.homography, *self.size)
            for frame in self.frames
        )
        if self.raw is None or self.raw.pattern is None or moved > _STILL:
            return None
        frames = (replace(frame, placement=replace(frame.placement, motion=still)) for frame in self.frames)
        return replace(self, frames=tuple(frames))


def plan_merge(
    photos: Sequence[Photo], analysis: Analysis, settings: MergeSettings | None = None, job: Job | None = None
) -> MergePlan:
    settings, job = settings or MergeSettings(), job or Job()
    reference = photos[analysis.reference]
    size = reference.width, reference.height
    _check_sizes(photos, reference)
    reduce = reduction_for(reference, _SMALL_SIDE)

    response, stops, notes = _calibration(analysis, settings.response)
    # A camera has one curve. Its colour processing makes the three differ, and using them would tint greys.
    curve = response.mean(axis=0)

    def read(index: int) -> SmallFrame:
        job.report(0.6 * analysis.order.index(index) / len(photos), "Looking for movement")
        photo, motion = photos[index], Motion.of(analysis.frames[index].homography, size)
        own_curve = None if colour_space(photo).gamma == 1 else curve
        found = analysis.frames[index]
        bendable = own_curve is not None and found.confidence > 0 and found.ev_source != "given"
        exposure = 2.0 ** min(max(stops[index], -_MOST_STOPS), _MOST_STOPS)
        return SmallFrame(decode(photo, reduce, like=reference), own_curve, motion, exposure, bendable)

    small = parallel_map(read, analysis.order)
    middle = analysis.order.index(analysis.reference)
    darker, brighter = parallel_map(
        lambda step: place_chain(small[middle::step], reduce, step > 0, STRENGTHS.get(settings.deghost), job),
        (-1, 1),
    )
    placements = [*reversed(darker), place_reference(small[middle], darker[0] if darker else None), *brighter]
    exposures, raw = [frame.exposure for frame in small], RawBracket.of(photos, reference)
    if raw is None:
        white = clipping_level([frame.pixels for frame in small], exposures)
    else:  # this catches a sensor whose photosites saturate too unevenly to make a spike in the histogram
        plateau = clipping_level(
            [raw.pixels(photos[index], max(reduce, 2)) for index in analysis.order], exposures
        )
        white, raw = 1.0, replace(raw, saturation=raw.saturation * plateau)
    frames = []
    for place, (index, frame) in enumerate(zip(analysis.order, small, strict=True)):
        photo = photos[index]
        sensor = Sensor(placements[place].curve, frame.exposure, photo.metadata.iso or 100, white)
        frames.append(FramePlan(index, photo.width, sensor, place > middle, placements[place]))
    primaries, orientation = colour_space(reference).primaries, reference.metadata.orientation
    notes = _frame_notes(photos, analysis) + notes
    return MergePlan(
        tuple(frames), analysis.reference, size, primaries, orientation, Carried.of(reference), notes, raw
    )


def _check_sizes(photos: Sequence[Photo], reference: Photo) -> None:
    for photo in photos:
        if not alike_in_size(photo, reference):
            own, wanted = (f"{each.width} × {each.height}" for each in (photo, reference))
            raise InputError(
                f"is {own} pixels and cannot be merged with {reference.name}, {wanted}", photo.name
            )


def _calibration(analysis: Analysis, method: str) -> tuple[Response, list[float], tuple[str, ...]]:
    """The response, each photo's exposure in stops, and a note for the user if a fallback was needed."""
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


def _frame_notes(photos: Sequence[Photo], analysis: Analysis) -> tuple[str, ...]:
    frames = list(zip(photos, analysis.frames, strict=True))
    notes = []
    if estimated := [photo.name for photo, frame in frames if frame.ev_source == "estimated"]:
        which = "every frame" if len(estimated) == len(photos) else ", ".join(estimated)
        notes.append(f"The exposure of {which} was estimated from the pixels, as EXIF is missing or wrong.")
    if unmatched := [photo.name for photo, frame in frames if frame.confidence == 0]:
        notes.append(f"{', '.join(unmatched)} could not be lined up with the other frames.")
    return tuple(notes)
