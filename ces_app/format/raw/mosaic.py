"""A sensor's codes under their colour pattern."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ces_app.base.kernels import kernel

MOST_PERIOD, MOST_COLOURS = 6, 4
_PARTS = 8


@dataclass(frozen=True)
class Mosaic:
    """An RGB picture is one too: its channels lie side by side, under the pattern [[0, 1, 2]]."""

    codes: NDArray[np.uint16]  # (rows, columns)
    pattern: NDArray[np.uint8]  # the colour numbers that repeat from the top left corner

    @property
    def period(self) -> tuple[int, int]:
        return self.pattern.shape[0], self.pattern.shape[1]

    @property
    def colours(self) -> int:
        return int(self.pattern.max()) + 1

    def is_like(self, other: "Mosaic") -> bool:
        return self.codes.shape == other.codes.shape and np.array_equal(self.pattern, other.pattern)

    def parts(self) -> list[range]:
        """Rows for threads to share."""
        return [range(*ends) for ends in pairwise(len(self.codes) * i // _PARTS for i in range(_PARTS + 1))]

    def map_into(self, out: NDArray[np.uint16], tables: NDArray[np.uint16], rows: range) -> None:
        """Look each code up in its colour's table of 65536 values. `out` may be the codes themselves."""
        _map(self.codes, self.pattern, tables, rows.start, rows.stop, out)


@kernel
def _map(
    codes: NDArray[np.uint16],
    pattern: NDArray[np.uint8],
    tables: NDArray[np.uint16],
    top: int,
    bottom: int,
    out: NDArray[np.uint16],
) -> None:
    high, wide = pattern.shape
    for y in range(top, bottom):
        source, target = codes[y], out[y]
        for phase in range(wide):
            table = tables[pattern[y % high, phase]]
            for x in range(np.uint64(phase), np.uint64(len(source)), np.uint64(wide)):
                target[x] = table[source[x]]
