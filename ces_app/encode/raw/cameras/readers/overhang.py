"""The rule by which a writer filled the parts of its tiles that lie outside the picture."""

from collections.abc import Iterable

import numpy as np

from ces_app.encode.raw.cameras.candidate import Unsupported
from ces_app.format.raw.layouts.layout import Codes
from ces_app.format.raw.layouts.tiles import Picture, Tile

_PERIODS = (1, 2, 3, 4, 6, 8)  # one or two pixels, of up to four channels
_MOVED_ROWS = 16


def canvas(tiles: Iterable[Tile], size: int) -> Codes:
    """Zeros for all tiles, overhang included, of a file of `size` bytes."""
    corners = [(tile.top + tile.rows, tile.left + (tile.columns - 1) * tile.step + 1) for tile in tiles]
    rows, columns = map(max, zip(*corners, strict=True))
    if rows * columns > 8 * size:
        raise Unsupported(f"{size} bytes cannot hold {columns}×{rows} codes")
    return np.zeros((rows, columns), np.uint16)


def trim(whole: Codes, rows: int, columns: int) -> tuple[Picture, Codes]:
    """Cut the canvas down to the picture, in place, on each side where a rule gives the overhang back."""
    fill = int(whole[-1, -1]) if whole.shape != (rows, columns) else 0
    rows, repeated_rows = _rule(whole, rows, fill)
    columns, repeated_columns = _rule(whole[:rows].T, columns, fill)
    picture = Picture(rows, columns, repeated_rows, repeated_columns, fill)
    codes = whole.reshape(-1)[: rows * columns].reshape(rows, columns)
    if columns < whole.shape[1]:  # close the rows up in place, to spare a second frame's memory
        for top in range(0, rows, _MOVED_ROWS):
            band = slice(top, min(top + _MOVED_ROWS, rows))
            codes[band] = whole[band, :columns]
    return picture, codes


def _rule(lines: Codes, count: int, fill: int) -> tuple[int, int]:
    """How many lines to keep, and how many of the last ones repeat."""
    if np.all(lines[count:] == fill):
        return count, 0
    for period in _PERIODS:
        if period <= count and np.array_equal(lines[count:], lines[count - period : -period]):
            return count, period
    return len(lines), 0
