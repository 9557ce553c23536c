"""Rectangles of the codes, as files store them: strips, tiles, slices and planes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ces_app.base.errors import DamagedPack
from ces_app.format.entropy.varint import Reader, signed, unsigned
from ces_app.format.raw.layouts.layout import MOST_CHANNELS, MOST_SIDE, Codes, read_shape

MOST_TILES = 1 << 18


class Tile(NamedTuple):
    top: int
    left: int
    rows: int
    columns: int
    step: int = 1  # between its columns; more than 1 where each channel has its own tiles

    @property
    def slices(self) -> tuple[slice, slice]:
        right = self.left + self.columns * self.step
        return slice(self.top, self.top + self.rows), slice(self.left, right, self.step)


NO_TILE = Tile(0, 0, 0, 0, 0)


class Picture(NamedTuple):
    """The shape of the codes, and what a tile holds where it overhangs them."""

    rows: int
    columns: int
    repeated_rows: int = 0  # this many last rows repeat below the picture; if 0, `fill` is there
    repeated_columns: int = 0
    fill: int = 0

    def cut(self, codes: Codes, tile: Tile) -> Codes:
        """A tile's samples, in one piece of memory."""
        inside = codes[tile.slices]
        if inside.shape == (tile.rows, tile.columns):
            return np.ascontiguousarray(inside)
        rows = _sources(tile.top + np.arange(tile.rows), self.rows, self.repeated_rows)
        across = tile.left + tile.step * np.arange(tile.columns)
        columns = _sources(across, self.columns, self.repeated_columns)
        if (len(rows), len(columns)) != inside.shape:
            inside = codes[np.ix_(rows, columns)]
        samples = np.full((tile.rows, tile.columns), self.fill, np.uint16)
        samples[: len(rows), : len(columns)] = inside
        return samples


def _sources(places: NDArray[np.int64], size: int, repeated: int) -> NDArray[np.int64]:
    """The row or column that each place copies. Places that hold the fill are left out."""
    if not repeated:
        return places[places < size]
    return np.where(places < size, places, size - repeated + (places - size) % repeated)


def read_picture(reader: Reader, size: int) -> Picture:
    rows, columns = read_shape(reader, size)
    return Picture(rows, columns, reader.unsigned(rows), reader.unsigned(columns), reader.unsigned(0xFFFF))


def write_picture(picture: Picture) -> bytes:
    return unsigned(*picture)


def write_tile(tile: Tile, previous: Tile) -> bytes:
    return signed(now - before for now, before in zip(tile, previous, strict=True))


def read_tile(reader: Reader, previous: Tile) -> Tile:
    tile = Tile(*(before + change for before, change in zip(previous, reader.signed(5, 21), strict=True)))
    if min(tile) < 0 or min(tile[2:]) < 1 or max(tile) > MOST_SIDE or tile.step > MOST_CHANNELS:
        raise DamagedPack("a tile of a photo's sensor data has an impossible place or size")
    return tile
