"""Coding one stripe of a picture: all its components, as one stream, on one thread."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ces_app.codec.context import TRAIL, VALUE_BITS, set_steps
from ces_app.codec.dct import to_samples
from ces_app.codec.lanes import LANES
from ces_app.codec.models import KINDS, Models
from ces_app.codec.prediction import Link, Predictor
from ces_app.codec.range_coder import Stream
from ces_app.codec.records import allocate
from ces_app.codec.subsampling import is_regular, reduced
from ces_app.codec.warp import grid_blocks
from ces_app.codec.wavefront import STATE, Plane, code_band
from ces_app.jpeg.image import JpegImage

_ABSENT = np.zeros((0, 0, 64), np.int16)


@dataclass(frozen=True)
class Reference:
    image: JpegImage
    link: Link


@dataclass(frozen=True)
class Learning:
    interval: int  # the network learns from one group of coefficients in this many
    rate: int


def _guide(image: JpegImage, source: int, target: int, errors: Plane, rows: slice) -> Plane:
    """What the model failed to foresee in one component, on the blocks and in the steps of a later one."""
    own, other = image.components[target], image.components[source]
    wide, high = other.horizontal // own.horizontal, other.vertical // own.vertical
    if other.horizontal % own.horizontal or other.vertical % own.vertical or not is_regular(image):
        return _ABSENT
    if wide == high == 1 and np.array_equal(own.quantisation, other.quantisation):
        return errors[rows]
    samples = to_samples(errors[rows.start * high : rows.stop * high], other.quantisation, VALUE_BITS)
    samples = reduced(samples, (wide, high))
    return grid_blocks(samples, len(samples) // 8, own.blocks.shape[1], own.quantisation)


def code_stripe(
    image: JpegImage,
    references: Sequence[Reference],
    stripe: range,
    models: Models,
    learning: Learning,
    coder: NDArray[np.void],
    stream: Stream,
    advance: Callable[[int], None],
    bits: Sequence[NDArray[np.float32]] = (),
) -> None:
    """Write or read the MCU rows in `stripe`. `models` learn; `advance` is told of each band's blocks.

    `bits` may have an array for each component, which gets the cost of each of the stripe's blocks.
    """
    predictors = [Predictor(image, each.image, each.link, stripe) for each in references]
    errors: list[Plane] = []
    for index, component in enumerate(image.components):
        plane = component.blocks[stripe.start * component.vertical : stripe.stop * component.vertical]
        errors.append(
            np.zeros(plane.shape, np.int16) if index < min(len(image.components) - 1, 2) else _ABSENT
        )
        state = allocate(STATE)
        state["interval"], state["rate"] = learning.interval, learning.rate
        state["blocks"]["has_second"] = -(len(references) > 1)
        set_steps(state["blocks"], component.quantisation)
        above = np.zeros((plane.shape[1], TRAIL), np.int32)
        model = models[min(index, KINDS - 1) :]
        for top in range(0, len(plane), LANES):
            rows = slice(top, top + LANES)
            predictions = [predictor.blocks(index, rows) for predictor in predictors]
            guides = [_guide(image, source, index, errors[source], rows) for source in range(min(index, 2))]
            sides = (*(predictions + [_ABSENT] * 2)[:2], *(guides + [_ABSENT] * 2)[:2])
            costs = bits[index][rows] if bits else np.zeros((0, 0), np.float32)
            code_band(
                state, model, coder, stream, plane[rows], sides, errors[index][rows], above, top == 0, costs
            )
            advance(plane[rows].size // 64)
