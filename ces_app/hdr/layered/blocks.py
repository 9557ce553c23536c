"""Pixels as 8×8 blocks, and JPEG's cosine transform of them."""

from collections.abc import Callable
from typing import TypeVar

import cv2
import numpy as np

from ces_app.base.threads import parallel_map

Result = TypeVar("Result")

_COSINES = np.cos(np.outer(np.arange(8), np.arange(8) + 0.5) * np.pi / 8) / 2
_COSINES[0] = 8**-0.5
BASIS = np.kron(_COSINES, _COSINES)  # orthonormal; a row for each frequency, a column for each pixel
DIAGONAL = np.add.outer(np.arange(8), np.arange(8)).ravel()  # of each frequency: 0 for DC, up to 14

_BASIS_32 = BASIS.astype(np.float32)
_BAND_BLOCKS = 2048


def block_count(pixels: int) -> int:
    return -(-pixels // 8)


def to_blocks(pixels: np.ndarray) -> np.ndarray:
    """(h, w, channels) to (channels, rows, columns, 64). The last row and column fill up partial blocks."""
    height, width, channels = pixels.shape
    rows, columns = block_count(height), block_count(width)
    if height % 8 or width % 8:
        pixels = cv2.copyMakeBorder(pixels, 0, -height % 8, 0, -width % 8, cv2.BORDER_REPLICATE)
    planes = np.stack(cv2.split(pixels)).reshape(channels, rows, 8, columns, 8)
    return planes.swapaxes(2, 3).reshape(channels, rows, columns, 64)


def from_blocks(blocks: np.ndarray, height: int, width: int) -> np.ndarray:
    channels, rows, columns, _ = blocks.shape
    planes = blocks.reshape(channels, rows, columns, 8, 8).swapaxes(2, 3).reshape(channels, 8 * rows, -1)
    return cv2.merge(list(planes)).reshape(8 * rows, 8 * columns, channels)[:height, :width]


def dct(blocks: np.ndarray) -> np.ndarray:
    return (blocks.reshape(-1, 64) @ _BASIS_32.T).reshape(blocks.shape)


def inverse_dct(blocks: np.ndarray) -> np.ndarray:
    return (blocks.reshape(-1, 64) @ _BASIS_32).reshape(blocks.shape)


def pixel_rows(block_rows: slice) -> slice:
    return slice(8 * block_rows.start, 8 * block_rows.stop)


def runs(rows: int, length: int) -> list[slice]:
    return [slice(top, min(top + length, rows)) for top in range(0, rows, length)]


def bands(height: int, width: int) -> list[slice]:
    """Runs of block rows, each small enough to stay in the cache."""
    return runs(block_count(height), max(_BAND_BLOCKS // block_count(width), 1))


def map_bands(work: Callable[[slice], Result], height: int, width: int) -> list[Result]:
    return parallel_map(work, bands(height, width))
