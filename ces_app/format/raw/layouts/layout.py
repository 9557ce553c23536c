"""What every layout offers, and the checks that all of them share."""

from itertools import pairwise
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ces_app.base.errors import DamagedPack
from ces_app.base.limits import MOST_PIXELS
from ces_app.format.entropy.varint import Reader

Codes = NDArray[np.uint16]  # (rows, columns), with a pixel's channels side by side
Bytes = NDArray[np.uint8]
Span = tuple[int, int]  # the first byte, and the one after the last

MOST_SIDE = 1 << 19
MOST_CHANNELS = 4


class Layout(Protocol):
    """Where a file keeps its sensor codes, and how it spells them."""

    @property
    def shape(self) -> tuple[int, int]:
        """The rows and columns of the codes."""

    def spans(self) -> list[Span]:
        """The bytes that `spell` fills: sorted, disjoint and inside the file."""

    def grid(self) -> Bytes | None:
        """For each code, `(1 << shift) + phase`, which promises that it is `phase + (k << shift)`.

        None where every code may have any value.
        """

    def spell(self, codes: Codes, file: Bytes) -> None:
        """Fill the spans of the whole file. Wrong codes give wrong bytes or DamagedPack, nothing worse."""

    def fields(self) -> bytes:
        """The layout as a payload holds it, after its kind."""


def read_shape(reader: Reader, size: int) -> tuple[int, int]:
    """No layout spells a code in less than a bit, so the file's size bounds their number."""
    rows, columns = reader.unsigned(MOST_SIDE, 1), reader.unsigned(MOST_SIDE, 1)
    if rows * columns > min(8 * size, MOST_CHANNELS * MOST_PIXELS):
        raise DamagedPack(f"a file of {size} bytes cannot hold {columns}×{rows} sensor codes")
    return rows, columns


def check_spans(spans: list[Span], size: int) -> None:
    if any(before[1] > after[0] for before, after in pairwise([(0, 0), *spans, (size, size)])):
        raise DamagedPack("a photo's sensor data does not fit its file")


def check_arrays(layout: Layout, codes: Codes, file: Bytes) -> None:
    """The kernels trust these sizes."""
    if codes.shape != layout.shape:
        raise DamagedPack(f"a photo's sensor codes have the shape {codes.shape}, not {layout.shape}")
    check_spans(layout.spans(), len(file))
