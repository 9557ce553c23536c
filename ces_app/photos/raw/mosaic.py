"""Quick RGB from a colour filter mosaic, for analysis and previews.

A `pattern` is the repeating tile of the filter, with 0, 1 and 2 for red, green and blue: 2 × 2 for
Bayer sensors, 6 × 6 for X-Trans. Where it is None, the samples are RGB already.
"""

import cv2
import numpy as np

from ces_app.photos.regions import for_each_band, shrink

PERIOD = 24  # rows: a multiple of every pattern's height and of every reduction
_BILINEAR = {
    (0, 1, 1, 2): cv2.COLOR_BayerRGGB2RGB,
    (1, 0, 2, 1): cv2.COLOR_BayerGRBG2RGB,
    (1, 2, 0, 1): cv2.COLOR_BayerGBRG2RGB,
    (2, 1, 1, 0): cv2.COLOR_BayerBGGR2RGB,
}


def is_bayer(pattern: np.ndarray) -> bool:
    return pattern.shape == (2, 2) and tuple(pattern.flat) in _BILINEAR


def is_supported(pattern: np.ndarray) -> bool:
    return is_bayer(pattern) or (pattern.shape == (6, 6) and set(pattern.flat) == {0, 1, 2})


def tiled(cells: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Repeat a value for each cell of a pattern over a picture of this shape."""
    repeats = -(-shape[0] // cells.shape[0]), -(-shape[1] // cells.shape[1])
    return np.ascontiguousarray(np.tile(cells, repeats)[: shape[0], : shape[1]])


def photosites(rgb: np.ndarray, pattern: np.ndarray) -> np.ndarray:
    """The mosaic of an RGB picture: at each pixel, the one colour that the sensor has there."""
    mosaic = np.empty(rgb.shape[:2], rgb.dtype)
    down, across = pattern.shape
    for (row, column), colour in np.ndenumerate(pattern):
        mosaic[row::down, column::across] = rgb[row::down, column::across, colour]
    return mosaic


def interpolated(samples: np.ndarray, pattern: np.ndarray | None, rows: slice | None = None) -> np.ndarray:
    """uint16 RGB of some rows, or of all. Samples are kept, and a missing colour is a mean of neighbours."""
    start, stop, _ = (rows or slice(None)).indices(len(samples))
    if pattern is None:
        return samples[start:stop]
    top = max(start - start % len(pattern) - len(pattern), 0)
    padded = samples[top : stop + 2]
    if is_bayer(pattern):
        # OpenCV fills the outermost pixels with copies of their neighbours, so these must be spare.
        padded = cv2.copyMakeBorder(padded, 2, 2, 2, 2, cv2.BORDER_REFLECT_101)
        rgb = cv2.demosaicing(padded, _BILINEAR[tuple(pattern.flat)])[2:-2, 2:-2]
    else:
        rgb = cv2.merge([_filled(padded, tiled(pattern == colour, padded.shape)) for colour in range(3)])
    return rgb[start - top : stop - top]


def binned(samples: np.ndarray, pattern: np.ndarray | None, reduce: int) -> np.ndarray:
    """uint16 RGB, each pixel the mean of a square of side `reduce`. Sizes round up."""
    height, width = samples.shape[:2]
    rgb = np.empty((-(-height // reduce), -(-width // reduce), 3), np.uint16)

    def bin_band(rows: slice) -> None:
        band = shrink(interpolated(samples, pattern, rows), reduce)
        rgb[rows.start // reduce :][: len(band)] = band

    for_each_band((width, height), bin_band, PERIOD)
    return rgb


def _filled(samples: np.ndarray, present: np.ndarray) -> np.ndarray:
    """One colour's plane. Every 3 × 3 square of an X-Trans sensor holds all three colours."""
    total, count = (
        cv2.boxFilter(plane, cv2.CV_32F, (3, 3)) for plane in (samples * present, present.view(np.uint8))
    )
    return np.where(present, samples, cv2.divide(total, cv2.max(count, 1e-6), dtype=cv2.CV_16U))
