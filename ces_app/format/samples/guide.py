"""The guide: the neighbouring exposure, brought to this frame's tones and position (samples.md, Guide)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ces_app.base.errors import DamagedPack
from ces_app.base.kernels import kernel
from ces_app.format.entropy.varint import Reader, signed
from ces_app.format.samples.levels import VALUES
from ces_app.format.samples.raster import Planes

KNOTS = 17
CELL_BITS = 9  # the mesh has a node every 512 samples
PHASE_BITS = 5  # and moves in 32nds of a sample
MOVE_BITS = 24

# Catmull-Rom, in 65536ths: the weights of four samples, for each 32nd of the way between the middle two.
_PHASES = np.arange(1 << PHASE_BITS, dtype=np.int64)[:, None]
_TAPS = (
    _PHASES**3 * [-1, 3, -3, 1]
    + _PHASES**2 * [64, -160, 128, -32]
    + _PHASES * [-1024, 0, 1024, 0]
    + [0, 65536, 0, 0]
)


@dataclass(frozen=True)
class Match:
    tones: NDArray[np.int64]  # (planes, 2, KNOTS): the neighbour's values, and this frame's for them
    mesh: NDArray[np.int64]  # (2, rows, columns): from a sample of this frame to the neighbour's, x then y


def mesh_shape_of(rows: int, columns: int) -> tuple[int, int, int]:
    return 2, ((rows - 1) >> CELL_BITS) + 2, ((columns - 1) >> CELL_BITS) + 2


def write_match(match: Match) -> bytes:
    return signed(np.diff(match.tones, prepend=0).ravel().tolist()) + signed(match.mesh.ravel().tolist())


def read_match(reader: Reader, shape: tuple[int, int, int]) -> Match:
    steps = np.array(reader.signed(shape[0] * 2 * KNOTS, 17), np.int64).reshape(-1, 2, KNOTS)
    tones = steps.cumsum(axis=2)
    if steps.min() < 0 or tones.max() >= VALUES:
        raise DamagedPack("a photo's tone curve is invalid")
    mesh_shape = mesh_shape_of(*shape[1:])
    return Match(
        tones, np.array(reader.signed(int(np.prod(mesh_shape)), MOVE_BITS), np.int64).reshape(mesh_shape)
    )


def match_tones_in_place(neighbour: Planes, match: Match) -> None:
    for plane, (source, target) in zip(neighbour, match.tones, strict=True):
        values = np.arange(VALUES).clip(source[0], source[-1])
        knot = np.maximum(np.searchsorted(source, values), 1)
        run, rise = np.maximum(source[knot] - source[knot - 1], 1), target[knot] - target[knot - 1]
        table = target[knot - 1] + ((values - source[knot - 1]) * rise + run // 2) // run
        plane[:] = table.astype(np.uint16)[plane]


@kernel
def _warp_row(plane: NDArray[np.uint16], moves: NDArray[np.int64], y: int, out: NDArray[np.int32]) -> None:
    height, width = plane.shape
    for x in range(len(out)):
        cell, part = x >> CELL_BITS, x & ((1 << CELL_BITS) - 1)
        across = moves[0, cell] + (((moves[0, cell + 1] - moves[0, cell]) * part) >> CELL_BITS)
        down = moves[1, cell] + (((moves[1, cell + 1] - moves[1, cell]) * part) >> CELL_BITS)
        left, top = x + (across >> PHASE_BITS) - 1, y + (down >> PHASE_BITS) - 1
        total = 1 << 31
        for i in range(4):
            row, line = np.uint64(min(max(top + i, 0), height - 1)), 0
            for j in range(4):
                line += _TAPS[across & 31, j] * plane[row, np.uint64(min(max(left + j, 0), width - 1))]
            total += _TAPS[down & 31, i] * line
        out[x] = total >> 32


def warp_rows(neighbour: Planes, match: Match, rows: range, out: NDArray[np.int32]) -> None:
    """Fill `out`, which is (planes, rows, columns), from the tone-matched neighbour."""
    for index, y in enumerate(rows):
        above, below = match.mesh[:, y >> CELL_BITS], match.mesh[:, (y >> CELL_BITS) + 1]
        moves = np.ascontiguousarray(above + (((below - above) * (y & ((1 << CELL_BITS) - 1))) >> CELL_BITS))
        for plane, target in zip(neighbour, out, strict=True):
            _warp_row(plane, moves, y, target[index])
