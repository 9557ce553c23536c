"""What Compact subtracts from a frame: a blend of its predictions, which shrinks their noise away.

The picture is divided into cells, and each cell has one of four modes. A mode gives, for each band of
frequencies, the weights of four terms: each prediction, and each prediction limited to ± a threshold.
A mode whose weights are all zero opts out of prediction. DC is always the first prediction's.

Specification: payloads.md, Compact picture.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ces_app.base.kernels import inline, kernel
from ces_app.base.simd import LANES, Lanes, load, store
from ces_app.base.threads import parallel_map
from ces_app.format.entropy.range_coder import (
    Stream,
    code_symbol,
    even_tables,
    finish,
    new_decoder,
    new_encoder,
)
from ces_app.format.entropy.varint import Reader, sized, unsigned
from ces_app.format.jpeg.image import Component, JpegImage
from ces_app.format.model.picture_stripes import stripes_of
from ces_app.format.model.stripe_coder import stripe_rows
from ces_app.format.model.wavefront import Plane
from ces_app.format.predict.prediction import Predictor, Reference

MODES, TERMS, WEIGHT_BITS = 4, 4, 5
# The band of each frequency. DC has the first to itself.
BAND = np.searchsorted([1, 2, 4, 6, 9], np.add.outer(np.arange(8), np.arange(8)).ravel(), side="right")
BANDS = int(BAND.max()) + 1
_MOST_CELL = 64


@dataclass(frozen=True)
class Blend:
    threshold: int  # in 16ths of a code value, as the predictions are
    cell: int  # its side, in the first component's blocks
    weights: NDArray[np.int8]  # (components, MODES, BANDS - 1, TERMS)
    modes: NDArray[np.uint8]  # (rows of cells, columns of cells)


def predictions_of(image: JpegImage, references: Sequence[Reference]) -> list[tuple[Plane, Plane]]:
    """Each component's two predictions, in 16ths of a code value. One that is missing is zero."""
    unit = replace(
        image, components=tuple(replace(c, quantisation=np.ones(64, np.int32)) for c in image.components)
    )
    planes = [
        (np.zeros(each.blocks.shape, np.int16), np.zeros(each.blocks.shape, np.int16))
        for each in unit.components
    ]

    def predict(stripe: range) -> None:
        for which, reference in enumerate(references):
            predictor = Predictor(unit, reference, stripe)
            for index, component in enumerate(unit.components):
                planes[index][which][stripe_rows(component, stripe)] = predictor.blocks(index, slice(None))

    parallel_map(predict, stripes_of(image))
    return planes


def cell_grid(image: JpegImage, cell: int) -> tuple[int, int]:
    rows, columns, _ = image.components[0].blocks.shape
    return -(-rows // cell), -(-columns // cell)


def block_cells(image: JpegImage, component: Component, cell: int) -> NDArray[np.int32]:
    """The number of the cell that each block starts in, counting row by row."""
    first, (rows, columns, _) = image.components[0], component.blocks.shape
    down = np.arange(rows) * first.vertical // (component.vertical * cell)
    across = np.arange(columns) * first.horizontal // (component.horizontal * cell)
    return np.add.outer(down * cell_grid(image, cell)[1], across).astype(np.int32)


def weights_by_frequency(weights: NDArray[np.int8]) -> NDArray[np.int32]:
    """One component's weights as (MODES, TERMS, 64)."""
    of_dc = np.tile([1 << WEIGHT_BITS, 0, 0, 0], (MODES, 1, 1))
    return np.ascontiguousarray(np.hstack([of_dc, weights])[:, BAND].transpose(0, 2, 1), np.int32)


@inline
def blend_lanes(first: Lanes, second: Lanes, weights: NDArray[np.int32], k: int, threshold: int) -> Lanes:
    result = first * load(weights, (0, k)) + min(max(first, -threshold), threshold) * load(weights, (1, k))
    result += second * load(weights, (2, k)) + min(max(second, -threshold), threshold) * load(weights, (3, k))
    return min(max((result + (1 << (WEIGHT_BITS - 1))) >> WEIGHT_BITS, -32767), 32767)


@kernel
def _blend(
    first: Plane, second: Plane, modes: NDArray[np.uint8], weights: NDArray[np.int32], threshold: int
) -> None:
    for row in range(first.shape[0]):
        for column in range(first.shape[1]):
            for k in range(0, 64, LANES):
                at = (row, column, k)
                store(
                    second,
                    at,
                    blend_lanes(load(first, at), load(second, at), weights[modes[row, column]], k, threshold),
                )


def blended(
    image: JpegImage, predictions: Sequence[tuple[Plane, Plane]], blend: Blend
) -> list[tuple[Plane, Plane]]:
    """For each component the blend, which takes the second prediction's memory, and the first prediction."""
    for component, (first, second), weights in zip(image.components, predictions, blend.weights, strict=True):
        modes = blend.modes.ravel()[block_cells(image, component, blend.cell)]
        _blend(first, second, modes, weights_by_frequency(weights), blend.threshold)
    return [(second, first) for first, second in predictions]


@kernel
def _code_modes(
    coders: NDArray[np.void], stream: Stream, tables: NDArray[np.void], modes: NDArray[np.uint8]
) -> None:
    for row in range(modes.shape[0]):
        for column in range(modes.shape[1]):
            up, left = modes[row - 1, column] if row else 0, modes[row, column - 1] if column else 0
            mode = code_symbol(
                coders[0], stream, tables[int(up) * MODES + int(left)], int(modes[row, column])
            )
            modes[row, column] = mode % MODES


def write_blend(blend: Blend) -> bytes:
    coder, stream = new_encoder(), np.zeros(2 * blend.modes.size + 16, np.uint8)
    _code_modes(coder, stream, even_tables(MODES * MODES, MODES), blend.modes)
    return unsigned(blend.threshold, blend.cell) + blend.weights.tobytes() + sized(finish(coder, stream))


def read_blend(reader: Reader, image: JpegImage) -> Blend:
    threshold, cell = reader.unsigned(32767), reader.unsigned(_MOST_CELL, least=1)
    weights = reader.take(len(image.components) * MODES * (BANDS - 1) * TERMS)
    stream, modes = np.frombuffer(reader.sized(), np.uint8).copy(), np.zeros(cell_grid(image, cell), np.uint8)
    _code_modes(new_decoder(stream), stream, even_tables(MODES * MODES, MODES), modes)
    return Blend(threshold, cell, np.frombuffer(weights, np.int8).reshape(-1, MODES, BANDS - 1, TERMS), modes)
