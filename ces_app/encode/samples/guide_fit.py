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
    y, x = np.indices(mesh_shape_of(*planes.shape[1:])[1:]) * (scale << CELL_BITS)
    backward = np.eye(3) if homography is None else np.linalg.pinv(homography)
    moved = np.tensordot(backward, [x, y, np.ones_like(x)], 1)
    with np.errstate(all="ignore"):
        moves = np.nan_to_num((moved[:2] / moved[2] - [x, y]) * (1 << PHASE_BITS) / scale)
    limit = 1 << MOVE_BITS - 2
    return Match(np.rint(tones).astype(np.int64), np.rint(moves.clip(-limit, limit)).astype(np.int64))
