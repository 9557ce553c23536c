"""Shrinking a frame the way its camera did, so that the result predicts the preview embedded in it.

The *pitch* is the distance between the preview's samples, in the frame's pixels. Specification: payloads.md,
Shrinking.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ces_app.base.kernels import kernel
from ces_app.base.simd import load_row, store
from ces_app.format.jpeg.image import Component, JpegImage
from ces_app.format.predict.dct import LEAST_SAMPLE, MOST_SAMPLE, SAMPLE_BITS, Samples, steps_of, to_samples
from ces_app.format.predict.subsampling import scales_of
from ces_app.format.predict.warp import grid_blocks

POSITION_BITS = 16
FILTER_KNOTS, KNOTS_PER_PITCH = 17, 4  # the filter is a polyline that reaches two output samples each way
LEAST_PITCH, MOST_PITCH = 1 << (POSITION_BITS - 2), 512 << POSITION_BITS
_COARSE_PITCH = 12 << POSITION_BITS  # from here on, each of the frame's blocks counts as one sample
_WEIGHT_BITS = 14
_BLACK = -2048
_UNIT_STEPS = np.ones(64, np.int32)


@dataclass(frozen=True)
class Axis:
    """The preview's position x lies at `offset + pitch * x` in the frame. Pixel corners are whole numbers."""

    pitch: int
    offset: int
    knots: tuple[int, ...]


Shrinking = tuple[Axis, Axis]  # across, down


def cell_size(shrinking: Shrinking) -> int:
    """The side, in pixels, of the squares of the frame that count as one sample."""
    return 8 if min(axis.pitch for axis in shrinking) >= _COARSE_PITCH else 1


def source_samples(component: Component, cell: int) -> Samples:
    if cell == 1:
        return to_samples(component.blocks, component.quantisation)
    means = component.blocks[..., 0] * (steps_of(component.quantisation)[0] << (SAMPLE_BITS - 3))
    return np.clip(means, LEAST_SAMPLE, MOST_SAMPLE).astype(np.int16)


def _taps(axis: Axis, centres: NDArray[np.int64], pitch: int) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """For each output sample, the source samples that it reads and their weights."""
    pitch = max(pitch, 1 << POSITION_BITS)
    reach = ((2 * pitch) >> POSITION_BITS) + 1
    sources = (centres >> POSITION_BITS)[:, None] + np.arange(-reach, reach + 1)
    distance = ((2 * sources + 1) << (POSITION_BITS - 1)) - centres[:, None]
    place = np.clip(
        distance * (KNOTS_PER_PITCH << 8) // pitch + ((FILTER_KNOTS + 1) << 7), 0, (FILTER_KNOTS + 1) << 8
    )
    knots = np.array([0, *axis.knots, 0, 0], np.int64)
    weights = knots[place >> 8] * (256 - (place & 255)) + knots[(place >> 8) + 1] * (place & 255)
    running = (weights.cumsum(axis=1) << _WEIGHT_BITS) // np.maximum(weights.sum(axis=1, keepdims=True), 1)
    return sources, np.clip(np.diff(running, prepend=0), -32768, 32767).astype(np.int32)


@kernel
def _filter_rows(
    samples: Samples, sources: NDArray[np.int64], weights: NDArray[np.int32], result: Samples
) -> None:
    for row in range(len(result)):
        for column in range(0, samples.shape[1], 8):
            sums = load_row(samples, (sources[row, 0], column)) * weights[row, 0]
            for tap in range(1, sources.shape[1]):
                sums += load_row(samples, (sources[row, tap], column)) * weights[row, tap]
            store(
                result,
                (row, column),
                min(max((sums + (1 << (_WEIGHT_BITS - 1))) >> _WEIGHT_BITS, LEAST_SAMPLE), MOST_SAMPLE),
            )


def _shrink_rows(samples: Samples, sources: NDArray[np.int64], weights: NDArray[np.int32]) -> Samples:
    width = samples.shape[1]
    padded = np.ascontiguousarray(np.pad(samples, ((0, 0), (0, -width % 8))) if width % 8 else samples)
    result = np.empty((len(sources), padded.shape[1]), np.int16)
    _filter_rows(padded, np.clip(sources, 0, len(samples) - 1), weights, result)
    return result[:, :width]


def shrunk(frame: JpegImage, preview: JpegImage, shrinking: Shrinking) -> JpegImage:
    """The frame in the preview's geometry, black where it does not reach, with quantisation steps of 1."""
    cell, components = cell_size(shrinking), []
    scales = zip(scales_of(frame), scales_of(preview), strict=True)
    for index, (source_scale, scale) in enumerate(scales):
        samples = source_samples(frame.components[index], cell)
        rows, columns, _ = preview.components[index].blocks.shape
        for along, blocks, size, frame_size in (
            (1, rows, preview.height, frame.height),
            (0, columns, preview.width, frame.width),
        ):
            axis, unit = shrinking[along], source_scale[along] * cell
            visible = np.minimum(np.arange(8 * blocks, dtype=np.int64), (size - 1) // scale[along])
            centres = axis.offset + (((2 * visible + 1) * scale[along] * axis.pitch) >> 1)
            samples = _shrink_rows(samples, *_taps(axis, centres // unit, axis.pitch * scale[along] // unit))
            outside = (centres < -axis.pitch // 4) | (
                centres > (frame_size << POSITION_BITS) + axis.pitch // 4
            )
            samples[outside] = 0 if index and frame.ycbcr else _BLACK
            samples = samples.T
        fine = grid_blocks(samples, rows, columns, _UNIT_STEPS)
        whole = ((fine >> (SAMPLE_BITS - 1)) + 1) >> 1
        components.append(replace(preview.components[index], quantisation=_UNIT_STEPS, blocks=whole))
    return replace(preview, components=tuple(components))
