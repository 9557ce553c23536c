"""Coding one stripe of a picture: all its components, as one stream, on one thread."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ces_app.codec.context import TRAIL, VALUE_BITS, set_steps
from ces_app.codec.dct import to_samples
from ces_app.codec.lanes import LANES
from ces_app.codec.models import KINDS, Models, Origin
from ces_app.codec.range_coder import Stream
from ces_app.codec.records import allocate
from ces_app.codec.subsampling import is_regular, reduced
from ces_app.codec.warp import grid_blocks
from ces_app.codec.wavefront import STATE, Plane, code_band
from ces_app.jpeg.image import Component, JpegImage

_ABSENT = np.zeros((0, 0, 64), np.int16)
_NEGLIGIBLE = 13  # 16ths of a step: a late, lone value this small is not worth the zeros before it


# A component's index and some of a stripe's rows, to what each reference predicts for those blocks.
Predict = Callable[[int, slice], list[Plane]]


@dataclass(frozen=True)
class Learning:
    origin: Origin
    interval: int  # the network learns from one group of coefficients in this many
    rate: int


@dataclass(frozen=True)
class Coding:
    """A picture and how it is coded. The arrays, one for each component, cover the whole picture."""

    image: JpegImage
    predictor: Callable[[range], Predict]  # given a stripe's rows of MCUs
    advance: Callable[[int], None]  # told the number of blocks in each band that is done
    bits: Sequence[NDArray[np.float32]] = ()  # if given, they get the cost of each block
    # Compact gives these. Its blocks count from the first prediction, and it wants each one less its mean.
    lossy_errors: Sequence[Plane] = ()
    price: float = 0.0  # of a bit, in squared steps, while Compact encodes


def stripe_rows(component: Component, stripe: range) -> slice:
    return slice(stripe.start * component.vertical, stripe.stop * component.vertical)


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


def _new_state(coding: Coding, learning: Learning, component: Component) -> NDArray[np.void]:
    state = allocate(STATE)
    state["interval"], state["rate"] = learning.interval, learning.rate
    state["offset"], state["price"] = -bool(coding.lossy_errors), coding.price
    state["negligible"] = _NEGLIGIBLE if coding.price else 0
    set_steps(state["blocks"], component.quantisation)
    return state


def code_stripe(
    coding: Coding, learning: Learning, stripe: range, models: Models, coder: NDArray[np.void], stream: Stream
) -> None:
    """Write or read the rows of MCUs in `stripe`. The models learn."""
    image, predict = coding.image, coding.predictor(stripe)
    errors: list[Plane] = []
    for index, component in enumerate(image.components):
        own = stripe_rows(component, stripe)
        plane = component.blocks[own]
        if coding.lossy_errors:
            errors.append(coding.lossy_errors[index][own])
        else:
            is_guide = index < min(len(image.components) - 1, 2)
            errors.append(np.zeros(plane.shape, np.int16) if is_guide else _ABSENT)
        bits = coding.bits[index][own] if coding.bits else np.zeros((0, 0), np.float32)
        state, model = _new_state(coding, learning, component), models[min(index, KINDS - 1) :]
        above = np.zeros((plane.shape[1], TRAIL), np.int32)
        for top in range(0, len(plane), LANES):
            rows = slice(top, top + LANES)
            predictions = predict(index, rows)
            guides = [_guide(image, source, index, errors[source], rows) for source in range(min(index, 2))]
            sides = (*[*predictions, _ABSENT, _ABSENT][:2], *[*guides, _ABSENT, _ABSENT][:2])
            state["blocks"]["has_second"] = -(len(predictions) > 1)
            code_band(
                state,
                model,
                coder,
                stream,
                plane[rows],
                sides,
                errors[index][rows],
                above,
                top == 0,
                bits[rows],
            )
            coding.advance(plane[rows].size // 64)
