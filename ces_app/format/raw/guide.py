"""The guide: the neighbouring exposure's codes, brought to this frame's levels and position.

See docs/development/format/raw.md, The guide.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ces_app.base.kernels import kernel
from ces_app.base.simd import LANES, every, load, store
from ces_app.base.threads import parallel_map
from ces_app.format.raw.mosaic import Mosaic
from ces_app.format.samples.guide import CELL_BITS, PHASE_BITS, Match, match_tones_in_place
from ces_app.format.samples.levels import VALUES

MOST_FINE_BITS = 3
_PAD = 2 * LANES  # columns of zeros on each side, so that a run of samples never reads outside

# Catmull-Rom, in 256ths: the weights of four samples, for each 32nd of the way between the middle two.
_T = np.arange(1 << PHASE_BITS, dtype=np.int64)[:, None]
_POWERS = np.array([[-1, 3, -3, 1], [64, -160, 128, -32], [-1024, 0, 1024, 0]], np.int64)
_CUBIC = (np.hstack([_T * _T * _T, _T * _T, _T]) @ _POWERS + 128) >> 8
_CUBIC[:, 1] = 256 - _CUBIC[:, [0, 2, 3]].sum(axis=1)


@dataclass(frozen=True)
class Guide:
    toned: NDArray[np.int16]  # the bits of unsigned levels, with `_PAD` columns on each side
    mesh: NDArray[np.int64]  # in 32nds of the pattern's period
    period: tuple[int, int]
    fine_bits: int  # a level of the frame is 2 ** fine_bits of the guide's

    @classmethod
    def of(cls, neighbour: Mosaic, match: Match, fine_bits: int) -> "Guide":
        tables = np.tile(np.arange(VALUES, dtype=np.uint16), (len(match.tones), 1))
        match_tones_in_place(tables, match)
        rows, columns = neighbour.codes.shape
        toned = np.zeros((rows, columns + 2 * _PAD), np.uint16)
        parallel_map(lambda part: neighbour.map_into(toned[:, _PAD:-_PAD], tables, part), neighbour.parts())
        return cls(toned.view(np.int16), match.mesh, neighbour.period, fine_bits)

    def rows(self, top: int, bottom: int) -> NDArray[np.int32]:
        """Those outside the picture are zero."""
        height, columns = len(self.toned), self.toned.shape[1] - 2 * _PAD
        out = np.zeros((bottom - top, -(-columns // LANES) * LANES), np.int32)
        first, last = max(top, 0), min(bottom, height)
        _warp(self.toned, self.mesh, *self.period, first, out[first - top : max(last, first) - top])
        return out[:, :columns]


@kernel
def _warp(
    toned: NDArray[np.int16], mesh: NDArray[np.int64], high: int, wide: int, top: int, out: NDArray[np.int32]
) -> None:
    """Each run of 16 samples moves as one. Only samples a whole period apart are mixed."""
    within = (1 << CELL_BITS) - 1
    moves = np.empty((2, mesh.shape[2]), np.int64)
    for row in range(len(out)):
        y = top + row
        for axis in range(2):
            for node in range(mesh.shape[2]):
                above, below = mesh[axis, y >> CELL_BITS, node], mesh[axis, (y >> CELL_BITS) + 1, node]
                moves[axis, node] = above + (((below - above) * (y & within)) >> CELL_BITS)
        for x in range(0, out.shape[1], LANES):
            cell, part = x >> CELL_BITS, x & within
            across = moves[0, cell] + (((moves[0, cell + 1] - moves[0, cell]) * part) >> CELL_BITS)
            down = moves[1, cell] + (((moves[1, cell + 1] - moves[1, cell]) * part) >> CELL_BITS)
            result = every(128)
            for i in range(4):
                source = y + ((down >> PHASE_BITS) + i - 1) * high
                if 0 <= source < len(toned):
                    line = every(128)
                    for j in range(4):
                        start = _PAD + x + ((across >> PHASE_BITS) + j - 1) * wide
                        start = min(max(start, 0), toned.shape[1] - LANES)
                        line += (load(toned, (source, start)) & 0xFFFF) * _CUBIC[across & 31, j]
                    result += (line >> 8) * _CUBIC[down & 31, i]
            store(out, (row, x), min(max(result >> 8, 0), 0xFFFF))
