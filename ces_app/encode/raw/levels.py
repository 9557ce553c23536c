"""Which levels each colour uses, and where it clips."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ces_app.base.kernels import kernel
from ces_app.base.threads import parallel_map
from ces_app.encode.samples.levels import sparse_levels
from ces_app.format.raw.mosaic import Mosaic
from ces_app.format.samples.levels import VALUES, Levels


@dataclass(frozen=True)
class Ranked:
    levels: Mosaic  # each code's rank among those in use, where that pays
    used: list[Levels]  # by colour
    limits: NDArray[np.int32]  # (colours, 2)


@kernel
def _count(
    codes: NDArray[np.uint16], pattern: NDArray[np.uint8], top: int, counts: NDArray[np.int32]
) -> None:
    high, wide = pattern.shape
    for y in range(len(codes)):
        for phase in range(wide):
            own, row = counts[pattern[(top + y) % high, phase]], codes[y]
            for x in range(np.uint64(phase), np.uint64(len(row)), np.uint64(wide)):
                own[row[x]] += 1


def _limits(counts: NDArray[np.int64]) -> tuple[int, int]:
    """In each half of the range, the level at which samples pile up most, or else its end.

    The extremes alone would not do: masked borders lie below black, and hot pixels above the clipping level.
    """
    present = np.flatnonzero(counts)
    if not len(present):
        return 0, 0
    beside = sliding_window_view(np.pad(counts[present], 2), 5)[:, [0, 1, 3, 4]].max(axis=1)
    pile = (counts[present] - 3 * beside - 16).clip(0)
    half = np.searchsorted(present, (present[0] + present[-1]) // 2, "right")
    return int(present[pile[:half].argmax()]), int(present[-1 - pile[half - 1 :][::-1].argmax()])


def rank(mosaic: Mosaic, may_rank: bool) -> Ranked:
    def count(rows: range) -> NDArray[np.int32]:
        counts = np.zeros((mosaic.colours, VALUES), np.int32)
        _count(mosaic.codes[rows.start : rows.stop], mosaic.pattern, rows.start, counts)
        return counts

    counts = np.sum(parallel_map(count, mosaic.parts()), axis=0)
    used = [sparse_levels(own) if may_rank and own.any() else None for own in counts]
    limits = [
        _limits(own if levels is None else own[levels]) for own, levels in zip(counts, used, strict=True)
    ]
    ranked = mosaic
    if any(levels is not None for levels in used):
        tables = np.tile(np.arange(VALUES, dtype=np.uint16), (mosaic.colours, 1))
        for table, levels in zip(tables, used, strict=True):
            if levels is not None:
                table[levels] = np.arange(len(levels))
        ranked = Mosaic(np.empty_like(mosaic.codes), mosaic.pattern)
        parallel_map(lambda rows: mosaic.map_into(ranked.codes, tables, rows), mosaic.parts())
    return Ranked(ranked, used, np.array(limits, np.int32))
