"""The figures that the window shows about a stack: measurements, packed sizes and notices."""

from dataclasses import dataclass, field
from typing import get_args

import numpy as np

from ces_app.analysis.geometry import shift_and_rotation
from ces_app.format.jpeg.layout import read_layout
from ces_app.photos.grouping.sidecars import is_sidecar
from ces_app.photos.photo import read_photo
from ces_app.preview.cache import Subject, quick
from ces_app.preview.pixels import frames, sensor_prediction
from ces_app.preview.pixels.prediction import PredictionChoice, byte_map
from ces_app.workflows.options import Mode, PackOptions
from ces_app.workflows.packing.notices import notices


@dataclass(frozen=True)
class FrameMeasurements:
    ev: float
    ev_source: str
    predicted: bool  # from a neighbour; the reference is not
    shift: tuple[float, float]  # of the centre, against the reference, in pixels as stored
    rotation: float  # degrees
    confidence: float
    nominal_ratio: float
    ratio: float


@dataclass(frozen=True)
class Measurements:
    reference: int
    frames: tuple[FrameMeasurements, ...]
    response: np.ndarray = field(repr=False)  # (3, 256)
    response_source: str


@dataclass(frozen=True)
class Cost:
    """The bytes of a frame's picture alone, without its metadata and previews: in its file, and packed."""

    link: PredictionChoice
    before: int
    after: int


@dataclass(frozen=True)
class Notices:
    """What to say before packing, for each mode."""

    by_mode: dict[str, list[str]]


def measurements(subject: Subject, precise: bool) -> Measurements:
    analysis, size = frames.analysis(subject, precise), frames.frame_geometry(subject).size
    measured = []
    for frame in analysis.frames:
        right, down, turn = shift_and_rotation(frame.homography, *size)
        exposure = frame.ev, frame.ev_source, frame.neighbour is not None
        ratios = frame.nominal_ratio, frame.ratio
        measured.append(FrameMeasurements(*exposure, (right, down), turn, frame.confidence, *ratios))
    return Measurements(analysis.reference, tuple(measured), analysis.response, analysis.response_source)


@quick
def cost(subject: Subject, link: PredictionChoice) -> Cost:
    if sensor_prediction.is_modelled(subject, link.frame):
        measured = sensor_prediction.measured(subject, link)
        return Cost(link, measured.before, measured.after)
    after = round(float(byte_map(subject, link).sum()))
    scans = read_layout(frames.photo(subject, link.frame).data).scans
    return Cost(link, sum(scan.end - scan.start for scan in scans), after)


@quick
def pack_notices(subject: Subject) -> Notices:
    companions = (path for frame in subject.stack.frames for path in frame.companions)
    photos, twins = frames.photos(subject), [read_photo(path) for path in companions if not is_sidecar(path)]
    return Notices({mode: notices(photos, PackOptions(mode=mode), twins) for mode in get_args(Mode)})
