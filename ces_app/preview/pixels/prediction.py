"""A frame against its prediction: roughly from reduced pixels, or truly through the codec."""

from typing import NamedTuple

import cv2
import numpy as np

from ces_app.base.errors import UnsupportedJpeg
from ces_app.encode.explain import FramePrediction
from ces_app.photos.colour import srgb_to_linear
from ces_app.photos.photo import Kind
from ces_app.preview.cache import Subject, lasting, quick, slow
from ces_app.preview.pixels import frames
from ces_app.preview.pixels.tiles import Tile

_BRIGHTNESS = np.array([[0.299, 0.587, 0.114]], np.float32)


class PredictionChoice(NamedTuple):
    """One frame, and which steps of the predictor are switched on."""

    frame: int
    aligned: bool = True
    optimised: bool = True


def brightness(rgb: np.ndarray) -> np.ndarray:
    return cv2.transform(rgb, _BRIGHTNESS)


def frame_and_neighbour(
    subject: Subject, link: PredictionChoice, tile: Tile, precise: bool
) -> tuple[np.ndarray, np.ndarray]:
    """A tile of the frame and of its neighbour, both in eight bits and on the frame's grid."""
    analysis = frames.analysis(subject, precise)
    other = analysis.frames[link.frame].neighbour
    assert other is not None
    motion = analysis.between(link.frame, other) if link.aligned else None
    frame, neighbour = (
        frames.eight_bits(frames.placed(subject, index, tile, homography), frames.photo(subject, index))
        for index, homography in ((link.frame, None), (other, motion))
    )
    return frame, neighbour


@quick
def rough_residual(subject: Subject, link: PredictionChoice, tile: Tile, precise: bool) -> np.ndarray:
    """Estimate the residual without the codec, by re-exposing the neighbour through the response."""
    analysis = frames.analysis(subject, precise)
    own = analysis.frames[link.frame]
    assert own.neighbour is not None
    ratio = 2 ** (own.measured_ev - analysis.frames[own.neighbour].measured_ev)
    ratio = ratio if link.optimised else own.nominal_ratio
    codes = np.arange(256)
    response = analysis.response
    if frames.photo(subject, link.frame).kind is Kind.RAW:  # linear, but in eight bits under sRGB's curve
        response = np.tile(srgb_to_linear(codes / 255), (3, 1))
    table = np.dstack([np.interp(ratio * curve, curve, codes) for curve in response]).astype(np.float32)
    frame, neighbour = frame_and_neighbour(subject, link, tile, precise)
    return brightness(cv2.subtract(frame, cv2.LUT(neighbour, table), dtype=cv2.CV_32F))


@lasting
def is_predicted(subject: Subject, link: PredictionChoice) -> bool:
    """Whether the JPEG predictor takes this frame."""
    try:
        return frames.photo(subject, link.frame).kind is Kind.JPEG and bool(_predictor(subject, link))
    except UnsupportedJpeg:
        return False


@slow
def _predictor(subject: Subject, link: PredictionChoice) -> FramePrediction:
    analysis = frames.analysis(subject, True)
    other = analysis.frames[link.frame].neighbour
    assert other is not None
    subject.wait_for_kernels()
    subject.job.report(0.0, "Predicting the frame")
    frame, neighbour = (frames.photo(subject, index).data for index in (link.frame, other))
    return FramePrediction(frame, neighbour, analysis, *link)


@slow
def _residual_rows(
    subject: Subject, link: PredictionChoice, reduce: int, top: int, height: int
) -> np.ndarray:
    rows = range(top * reduce, (top + height) * reduce)
    return brightness(_predictor(subject, link).residual(reduce, rows))


@quick
def true_residual(subject: Subject, link: PredictionChoice, tile: Tile) -> np.ndarray:
    left, top, width, height = tile.region
    band = _residual_rows(subject, link, tile.reduce, top, height)
    return tile.fitted(band[:, min(left, band.shape[1] - 1) : left + width])


@slow
def byte_map(subject: Subject, link: PredictionChoice) -> np.ndarray:
    """Bytes for each block of 8 × 8 pixels, from the real coder."""
    return _predictor(subject, link).byte_map(subject.job).astype(np.float32)
