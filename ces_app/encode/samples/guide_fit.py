"""The search for how the neighbouring exposure matches a frame, in tone and position."""

import numpy as np
from numpy.typing import NDArray

from ces_app.format.samples.guide import CELL_BITS, KNOTS, MOVE_BITS, PHASE_BITS, Match, mesh_shape_of
from ces_app.format.samples.raster import Planes


def find_match(
    planes: Planes, neighbour: Planes, homography: NDArray[np.float64] | None, scale: int
) -> Match:
    """`homography` takes the neighbour's pixels to this frame's, and a sample is `scale` pixels wide."""
    shares = (1 - np.cos(np.linspace(0, np.pi, KNOTS))) / 2  # closer together in shadows and highlights
    step = max(1, int((planes[0].size / 100_000) ** 0.5))
    tones = [
        [np.quantile(plane[::step, ::step], shares) for plane in pair]
        for pair in zip(neighbour, planes, strict=True)
    ]
    mesh = mesh_for(planes.shape[1:], homography, (scale, scale), (scale, scale))
    return Match(np.rint(tones).astype(np.int64), mesh)


def mesh_for(
    shape: tuple[int, ...],
    homography: NDArray[np.float64] | None,
    pitch: tuple[float, float],
    unit: tuple[float, float],
) -> NDArray[np.int64]:
    """Moves in 32nds of `unit`, for samples that are `pitch` apart. Both are in pixels, across and down."""
    rows, columns = np.indices(mesh_shape_of(*shape)[1:]) << CELL_BITS
    x, y = columns * pitch[0], rows * pitch[1]
    backward = np.eye(3) if homography is None else np.linalg.pinv(homography)
    moved = np.tensordot(backward, [x, y, np.ones_like(x)], 1)
    with np.errstate(all="ignore"):
        moves = np.nan_to_num(
            (moved[:2] / moved[2] - [x, y]) * (1 << PHASE_BITS) / np.reshape(unit, (2, 1, 1))
        )
    limit = 1 << (MOVE_BITS - 2)
    return np.rint(moves.clip(-limit, limit)).astype(np.int64)
