"""The encoder's search for a blend: fit each mode's weights, let each cell choose its mode, and repeat."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ces_app.base.kernels import kernel
from ces_app.base.simd import LANES, every, load, total
from ces_app.base.threads import parallel_map
from ces_app.format.compact.blend import (
    BAND,
    BANDS,
    MODES,
    TERMS,
    WEIGHT_BITS,
    Blend,
    blend_lanes,
    block_cells,
    cell_grid,
    weights_by_frequency,
)
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.model.wavefront import Plane

_ROUNDS = 3
_SAMPLED_BLOCKS = 12_000
_FIRST_WEIGHTS = np.array([[1, -0.2, 0, 0], [0, 0, 0, 0], [0.9, -0.7, 0, 0], [0.5, -0.2, 0.4, -0.2]])
_CHANGE_COST = 0.4  # of differing from a neighbouring cell, in squared thresholds
_NOT_DC = np.where(np.arange(64) > 0, -1, 0).astype(np.int32)


@kernel
def _add_costs(
    blocks: Plane,
    steps: NDArray[np.int32],
    predictions: tuple[Plane, Plane],
    cells: NDArray[np.int32],
    weights: NDArray[np.int32],
    threshold: int,
    costs: NDArray[np.float64],
) -> None:
    """An error costs its square up to the threshold. A larger one is coded, so its cost grows slowly."""
    for row in range(blocks.shape[0]):
        for column in range(blocks.shape[1]):
            for mode in range(MODES):
                cost = every(0)
                for k in range(0, 64, LANES):
                    at = (row, column, k)
                    blend = blend_lanes(
                        load(predictions[0], at), load(predictions[1], at), weights[mode], k, threshold
                    )
                    error = abs((load(blocks, at) * load(steps, k) << 4) - blend) & load(_NOT_DC, k)
                    small = min(error, threshold)
                    cost += small * (small + (min(error - small, 8 * threshold) >> 1)) >> 6
                costs[cells[row, column], mode] += total(cost) * 64 / threshold**2


def _choose_modes(costs: NDArray[np.float64]) -> NDArray[np.uint8]:
    """The cheapest mode of each cell, counting what it costs to say so."""
    modes = costs.argmin(axis=2)
    chessboard = np.indices(modes.shape).sum(axis=0) % 2
    for turn in range(6):
        around = np.pad(modes[..., None] == np.arange(MODES), ((1, 1), (1, 1), (0, 0))).astype(np.int8)
        alike = around[2:, 1:-1] + around[:-2, 1:-1] + around[1:-1, 2:] + around[1:-1, :-2]
        modes = np.where(chessboard == turn % 2, (costs - _CHANGE_COST * alike).argmin(axis=2), modes)
    return modes.astype(np.uint8)


def _fitted_weights(
    wanted: NDArray[np.float32], terms: NDArray[np.float32], modes: NDArray[np.uint8], old: NDArray[np.int8]
) -> NDArray[np.int8]:
    """Reweighted least squares. `wanted` is (64, blocks) and `terms` (64, TERMS, blocks), in thresholds."""
    weights = old / 2**WEIGHT_BITS
    for mode in range(MODES):
        own_wanted, own_terms = wanted[:, modes == mode], terms[..., modes == mode]
        errors = own_wanted - (weights[mode, BAND - 1, None].astype(np.float32) @ own_terms)[:, 0]
        weighted = own_terms / np.maximum(np.abs(errors) * 1.5, 1)[:, None] ** 1.5
        normal, pull = weighted @ own_terms.transpose(0, 2, 1), (weighted @ errors[..., None])[..., 0]
        for band in range(1, BANDS):
            system = normal[band == BAND].sum(axis=0) + np.eye(TERMS)
            weights[mode, band - 1] += np.linalg.solve(system, pull[band == BAND].sum(axis=0))
    return np.clip(np.rint(weights * 2**WEIGHT_BITS), -127, 127).astype(np.int8)


def fit_blend(image: JpegImage, predictions: Sequence[tuple[Plane, Plane]], threshold: int) -> Blend:
    cell = 2 if image.width * image.height < 2_000_000 else 4
    grid = cell_grid(image, cell)
    weights = np.empty((len(predictions), MODES, BANDS - 1, TERMS), np.int8)
    weights[:] = np.rint(_FIRST_WEIGHTS[:, None] * 2**WEIGHT_BITS)
    cells = [block_cells(image, component, cell) for component in image.components]
    samples = []
    for component, planes, own_cells in zip(image.components, predictions, cells, strict=True):
        chosen = np.random.default_rng(0).permutation(own_cells.size)[:_SAMPLED_BLOCKS]
        first, second = (plane.reshape(-1, 64)[chosen].T / np.float32(threshold) for plane in planes)
        wanted = component.blocks.reshape(-1, 64)[chosen] * (component.quantisation * 16 / threshold).astype(
            np.float32
        )
        terms = np.stack([first, first.clip(-1, 1), second, second.clip(-1, 1)], axis=1)
        samples.append((wanted.astype(np.float32).T, terms, own_cells.ravel()[chosen]))
    for _ in range(_ROUNDS):
        costs = np.zeros((grid[0] * grid[1], MODES))
        for index, component in enumerate(image.components):
            by_frequency = weights_by_frequency(weights[index])
            _add_costs(
                component.blocks,
                component.quantisation,
                predictions[index],
                cells[index],
                by_frequency,
                threshold,
                costs,
            )
        modes = _choose_modes(costs.reshape(*grid, MODES))
        fits = [
            (values, terms, modes.ravel()[own], old)
            for (values, terms, own), old in zip(samples, weights, strict=True)
        ]
        weights[:] = parallel_map(lambda arguments: _fitted_weights(*arguments), fits)
    return Blend(threshold, cell, weights, modes)
