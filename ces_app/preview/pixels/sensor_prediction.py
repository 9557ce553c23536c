"""A RAW or TIFF frame through the real sensor model, laid over the picture that the window shows."""

from io import BytesIO

import cv2
import numpy as np

from ces_app.encode.plan import STILL, Motion
from ces_app.encode.raw.cameras.find import Sensor, find_sensor
from ces_app.encode.raw.explain import MeasuredSensor, measure_sensor
from ces_app.photos.photo import Kind
from ces_app.photos.read.raw import opened_raw
from ces_app.photos.regions import shrink
from ces_app.preview.cache import Subject, lasting, quick, slow
from ces_app.preview.pixels import frames
from ces_app.preview.pixels.prediction import PredictionChoice
from ces_app.preview.pixels.tiles import Tile
from ces_app.workflows.compiling import announcing_compilation

_BLOCK = 8  # single samples' costs are mostly noise, so they are shown as means over squares of this side


@lasting
def is_modelled(subject: Subject, index: int) -> bool:
    """Whether the sensor model takes this frame. Unlike the JPEG predictor, it takes the reference too."""
    pack = subject.stack.pack
    return (pack is None or pack.frames[index].method == "raw") and _sensor(subject, index) is not None


@lasting
def _sensor(subject: Subject, index: int) -> Sensor | None:
    photo = frames.photo(subject, index)
    if photo.kind not in (Kind.RAW, Kind.TIFF):
        return None
    subject.wait_for_kernels()
    return find_sensor(photo.data)


def measured(subject: Subject, link: PredictionChoice) -> MeasuredSensor:
    """The model always matches the exposures itself, so `link.optimised` changes nothing."""
    has_neighbour = frames.analysis(subject, True).frames[link.frame].neighbour is not None
    return _measured(subject, link.frame, link.aligned and has_neighbour)


@slow
def _measured(subject: Subject, index: int, aligned: bool) -> MeasuredSensor:
    analysis, photo, sensor = (
        frames.analysis(subject, True),
        frames.photo(subject, index),
        _sensor(subject, index),
    )
    assert sensor is not None
    other, motion = analysis.frames[index].neighbour, STILL
    if other is not None and aligned:
        motion = Motion(analysis.between(other, index), (photo.width, photo.height))
    with announcing_compilation(subject.job) as job:
        return measure_sensor(sensor, None if other is None else _sensor(subject, other), motion, job)


@lasting
def _margins(subject: Subject, index: int) -> tuple[int, int]:
    """The rows above the picture and the columns left of it, which LibRaw leaves out."""
    photo = frames.photo(subject, index)
    if photo.kind is not Kind.RAW:
        return 0, 0
    with opened_raw(BytesIO(photo.data)) as raw:
        return raw.sizes.top_margin, raw.sizes.left_margin


def _as_shown(subject: Subject, index: int, samples: np.ndarray, reduce: int) -> np.ndarray:
    """The mean of the samples under each pixel of the reduced picture."""
    photo, (top, left) = frames.photo(subject, index), _margins(subject, index)
    visible = samples[top : top + photo.height, left : left + photo.width]
    plane = (visible if visible.size else samples).mean(axis=2, dtype=np.float32)
    if plane.shape != (photo.height, photo.width):  # LibRaw stretches pixels that are not square
        plane = cv2.resize(plane, (photo.width, photo.height), interpolation=cv2.INTER_NEAREST)
    return shrink(plane, reduce)


@slow
def _errors(subject: Subject, link: PredictionChoice, reduce: int) -> np.ndarray:
    return _as_shown(subject, link.frame, measured(subject, link).measures.errors, reduce)


@quick
def residual(subject: Subject, link: PredictionChoice, tile: Tile) -> tuple[np.ndarray, int]:
    """The samples less their predictions, in the file's own levels; and the bits of its highest level."""
    return tile.cut(_errors(subject, link, tile.reduce)), measured(subject, link).depth


@slow
def bit_map(subject: Subject, link: PredictionChoice) -> np.ndarray:
    """Bits for a sample, in each block of 8 × 8 pixels."""
    return _as_shown(subject, link.frame, measured(subject, link).measures.bits, _BLOCK)
