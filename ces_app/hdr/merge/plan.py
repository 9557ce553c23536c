"""Everything that a merge measures. It is found once, on small frames, so every size and tile agrees."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import cv2
import numpy as np

from ces_app.analysis.bracket import Analysis
from ces_app.analysis.geometry import corner_distance
from ces_app.base.errors import InputError
from ces_app.base.job import Job
from ces_app.base.threads import parallel_map
from ces_app.hdr.merge.aligned import Motion
from ces_app.hdr.merge.brush import Stroke, blending_maps, painted_shares
from ces_app.hdr.merge.calibration import RESPONSES, calibration, cast_in_black, frame_notes
from ces_app.hdr.merge.common_area import common_area
from ces_app.hdr.merge.ghosts import STRENGTHS
from ces_app.hdr.merge.occlusion import disputed_area, resolve_occlusions
from ces_app.hdr.merge.placement import Placement, SmallFrame, place_chain, place_reference
from ces_app.hdr.merge.raw_bracket import RawBracket
from ces_app.hdr.merge.selection import analyse_again, check_selection, merged_frames, selection_notes
from ces_app.hdr.merge.weights import Sensor, Tables, clipping_level
from ces_app.photos.colour import Primaries, colour_space
from ces_app.photos.metadata import panorama
from ces_app.photos.metadata.export_metadata import Carried
from ces_app.photos.photo import Photo
from ces_app.photos.read.header import alike_in_size
from ces_app.photos.read.pixels import decode, reduction_for
from ces_app.photos.regions import WHOLE, Region, Size

DEGHOSTING = ("off", *STRENGTHS)

_SMALL_SIDE = 640  # at least
_STILL = 0.5  # pixels at the corners; within this, each photosite is still nearest to itself
_MOST_STOPS = 24  # from the reference; weights go as the square, and must fit float32


@dataclass(frozen=True)
class MergeSettings:
    deghost: str = "low"  # one of DEGHOSTING
    response: str = "auto"  # one of RESPONSES; "auto" is the analysis's own
    # Frames are counted from 1, in the order in which they were given or packed.
    leave_out: tuple[int, ...] = ()
    put_back: tuple[int, ...] = ()  # flash frames, which are otherwise left out
    crop: bool = False  # to the area that all frames cover
    brush: tuple[Stroke, ...] = ()

    @property
    def unretouched(self) -> "MergeSettings":
        """Without what `retouched` adds to a plan, which is quick."""
        return replace(self, crop=False, brush=())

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
    noise_floor: float = 0.0
    crop: Region | None = None  # of `size`

    @property
    def area(self) -> Region:
        """The part of the reference that the picture shows."""
        return self.crop or Region(0, 0, *self.size)

    def pixels(self, photos: Sequence[Photo], index: int, reduce: int) -> np.ndarray:
        """One frame, decoded as `merge` needs it."""
        if self.raw is not None:
            return self.raw.pixels(photos[index], reduce)
        return decode(photos[index], reduce, like=photos[self.reference])

    def marks(self) -> tuple[np.ndarray | None, np.ndarray | None]:
        """Small maps from 0 to 1: in how many frames something moved, and where the brush chose."""
        placements = [frame.placement for frame in self.frames]
        ghosts = [(each.ghosts / np.float32(255)) ** 4 for each in placements if each.ghosts is not None]
        brushed = [each.brush.max(axis=2) for each in placements if each.brush is not None]
        return np.sqrt(sum(ghosts[1:], ghosts[0]) / (len(placements) - 1)) if ghosts else None, np.max(
            brushed, axis=0
        ) if brushed else None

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
    photos: Sequence[Photo],
    analysis: Analysis,
    settings: MergeSettings | None = None,
    job: Job | None = None,
    quick: bool = False,
) -> MergePlan:
    """If frames are left out, the rest are analysed again, and `quick` is for that."""
    settings, job = settings or MergeSettings(), job or Job()
    kept = merged_frames([photo.metadata for photo in photos], settings.leave_out, settings.put_back)
    check_selection(len(photos), kept, settings.leave_out + settings.put_back)
    if len(kept) == len(photos):
        return retouched(_measure(photos, analysis, settings, job), settings)
    again = analyse_again(photos, analysis, kept, quick, job.part(0.0, 0.6))
    plan = _measure([photos[index] for index in kept], again, settings, job.part(0.6, 1.0))
    plan = replace(
        plan,
        frames=tuple(replace(frame, index=kept[frame.index]) for frame in plan.frames),
        reference=kept[plan.reference],
        orientation=photos[analysis.reference].metadata.orientation,
        notes=selection_notes(photos, kept, settings.leave_out) + plan.notes,
    )
    return retouched(plan, settings)


def retouched(plan: MergePlan, settings: MergeSettings) -> MergePlan:
    """Add the brush's strokes and the crop to a plan that has neither."""
    if settings.brush:
        painted = painted_shares(settings.brush, plan.size)
        shares = [_where_seen(painted.get(frame.index + 1), frame.placement) for frame in plan.frames]
        frames = (
            replace(frame, placement=replace(frame.placement, brush=brush))
            for frame, brush in zip(plan.frames, blending_maps(shares), strict=True)
        )
        plan = replace(plan, frames=tuple(frames))
        if absent := sorted(painted.keys() - {frame.index + 1 for frame in plan.frames}):
            numbers = ", ".join(map(str, absent))
            note = f"The brush takes nothing from frame {numbers}, which is not in the merge."
            plan = replace(plan, notes=(*plan.notes, note))
    if settings.crop and not panorama.goes_all_round(plan.carried.xmp, plan.size):
        crop = common_area((frame.placement.motion for frame in plan.frames), plan.size)
        if crop is not None:
            tags = panorama.fitted(plan.carried.xmp, crop[2:], WHOLE.part(crop, plan.size))
            plan = replace(plan, crop=crop, carried=replace(plan.carried, xmp=tags))
    return plan


def _where_seen(share: np.ndarray | None, placement: Placement) -> np.ndarray | None:
    if share is None or placement.seen is None:
        return share
    return share * (cv2.resize(placement.seen, share.shape[::-1]) / np.float32(255))


def _measure(photos: Sequence[Photo], analysis: Analysis, settings: MergeSettings, job: Job) -> MergePlan:
    reference = photos[analysis.reference]
    size = reference.width, reference.height
    _check_sizes(photos, reference)
    reduce = reduction_for(reference, _SMALL_SIDE)

    response, stops, notes = calibration(analysis, settings.response)
    # A camera has one curve. Its colour processing makes the three differ, and using them would tint greys.
    curve = response.mean(axis=0)

    def read(index: int) -> SmallFrame:
        job.report(0.6 * analysis.order.index(index) / len(photos), "Looking for movement")
        photo, motion = photos[index], Motion.of(analysis.frames[index].homography, size)
        own_curve = None if colour_space(photo).gamma == 1 else curve
        found = analysis.frames[index]
        bendable = own_curve is not None and found.confidence > 0 and found.ev_source != "given"
        exposure = 2.0 ** min(max(stops[index], -_MOST_STOPS), _MOST_STOPS)
        pixels = decode(photo, reduce, like=reference)
        floor = Sensor(own_curve, exposure, photo.metadata.iso or 100).noise_floor(np.iinfo(pixels.dtype).max)
        return SmallFrame(pixels, own_curve, motion, exposure, bendable, floor)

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
    cast, frames = cast_in_black(small[0], small[-1], reduce), []
    for place, (index, frame) in enumerate(zip(analysis.order, small, strict=True)):
        photo = photos[index]
        sensor = Sensor(
            placements[place].curve,
            frame.exposure,
            photo.metadata.iso or 100,
            white,
            cast,
            frame is small[-1],
        )
        frames.append(FramePlan(index, photo.width, sensor, place > middle, placements[place]))
    primaries, orientation = colour_space(reference).primaries, reference.metadata.orientation
    notes = frame_notes(photos, analysis) + notes
    floor = min(frame.noise_floor for frame in small)

    def codes(place: int) -> np.ndarray:
        pixels = small[place].pixels if raw is None else raw.pixels(photos[analysis.order[place]], reduce)
        return placements[place].motion.aligned(pixels, reduce)

    frames[: middle + 1] = _unoccluded(frames[: middle + 1], codes)
    return MergePlan(
        tuple(frames),
        analysis.reference,
        size,
        primaries,
        orientation,
        Carried.of(reference),
        notes,
        raw,
        floor,
    )


def _unoccluded(frames: list[FramePlan], codes: Callable[[int], np.ndarray]) -> list[FramePlan]:
    """`frames` run from the darkest to the reference, and `codes` gives each small and aligned."""
    placements = [frame.placement for frame in reversed(frames)]
    if all(placement.ghosts is None for placement in placements):
        return frames
    small = (
        (pixels := codes(place), frames[place].tables(pixels.dtype)) for place in reversed(range(len(frames)))
    )
    reference = next(small)
    disputed = disputed_area(*reference, placements[1:])
    if not disputed.any():
        return frames
    resolved = reversed(resolve_occlusions([reference, *small], placements, disputed))
    return [replace(frame, placement=placement) for frame, placement in zip(frames, resolved, strict=True)]


def _check_sizes(photos: Sequence[Photo], reference: Photo) -> None:
    for photo in photos:
        if not alike_in_size(photo, reference):
            own, wanted = (f"{each.width} × {each.height}" for each in (photo, reference))
            raise InputError(
                f"is {own} pixels and cannot be merged with {reference.name}, {wanted}", photo.name
            )
