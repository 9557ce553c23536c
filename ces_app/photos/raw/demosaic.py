"""Full-size RGB from a mosaic of integers or of floats.

LibRaw demosaics only a file that it has just decoded, and only in 16 bits. So Bayer mosaics are done here,
after Pekkucuksen and Altunbasak, "Gradient Based Threshold Free Color Filter Array Interpolation".
The work is on square roots of white-balanced values, which keeps a lamp's edge from ringing.
"""

from io import BytesIO

import cv2
import numpy as np
import rawpy
import tifffile

from ces_app.base.threads import parallel_map
from ces_app.photos.raw.dng_tags import Dng
from ces_app.photos.raw.mosaic import is_bayer, tiled
from ces_app.photos.read.raw import linear_rgb, opened_raw
from ces_app.photos.regions import for_each_band

_BAND_ROWS = 64
_MARGIN = 8  # pixels that the filters reach; even, so that the pattern keeps its phase
_HAMILTON_ADAMS = np.array(
    [[0.25, -0.5, 0.5, -0.5, 0.25]], np.float32
)  # a sample less the line's other colour
_SLOPE = np.array([[-1, 0, 1]], np.float32)
_WINDOW = np.ones(5, np.float32)
_MEAN = np.full((1, 3), 1 / 3, np.float32)
_BILINEAR = np.array([0.5, 1, 0.5], np.float32)
_FLAT = 1e-12  # a squared gradient, as a share of white; it keeps the weights finite


def demosaic(mosaic: np.ndarray, pattern: np.ndarray, neutral: np.ndarray, white: float) -> np.ndarray:
    """(h, w, 3) of the mosaic's own type and scale, not white-balanced. Samples run from 0 to `white`."""
    if not is_bayer(pattern):
        return _through_libraw(mosaic, pattern, neutral, white)
    height, width = mosaic.shape
    rgb = np.empty((height, width, 3), mosaic.dtype)
    layout = _Layout(pattern, neutral * white, (_BAND_ROWS + 2 * _MARGIN, width + 2 * _MARGIN))
    to_samples = (neutral * white).tolist()
    depth = cv2.CV_16U if mosaic.dtype == np.uint16 else cv2.CV_32F

    def demosaic_band(start: int) -> None:
        stop = min(start + _BAND_ROWS, height)
        top, bottom = max(start - _MARGIN, 0), min(stop + _MARGIN, height)
        borders = _MARGIN - (start - top), _MARGIN - (bottom - stop), _MARGIN, _MARGIN
        padded = cv2.copyMakeBorder(mosaic[top:bottom], *borders, cv2.BORDER_REFLECT_101)
        roots = layout.roots_of_rgb(np.sqrt(padded * layout.balance[: len(padded)]))
        inside = [np.maximum(plane[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN], 0) for plane in roots]
        squares = [
            cv2.multiply(plane, plane, scale=to_samples[c], dtype=depth) for c, plane in enumerate(inside)
        ]
        cv2.merge(squares, rgb[start:stop])

    parallel_map(demosaic_band, range(0, height, _BAND_ROWS))
    return rgb


class _Layout:
    """A Bayer pattern spread over one band, as the factors that the arithmetic needs."""

    def __init__(self, pattern: np.ndarray, white: np.ndarray, shape: tuple[int, int]) -> None:
        self.balance = tiled((1 / white[pattern]).astype(np.float32), shape)
        self._sign = tiled(np.where(pattern == 1, 1, -1).astype(np.float32), shape)
        self._red, self._blue = (tiled((pattern == colour).astype(np.float32), shape) for colour in (0, 2))

    def roots_of_rgb(self, roots: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Green is each sample plus its colour difference. Red and blue follow green's detail."""
        rows = len(roots)
        difference = _green_less_sample(roots, self._sign[:rows])
        at_red, at_blue = difference * self._red[:rows], difference * self._blue[:rows]
        green = roots + at_red
        green += at_blue
        red, blue = (
            green - cv2.sepFilter2D(sparse, -1, _BILINEAR, _BILINEAR) for sparse in (at_red, at_blue)
        )
        return red, green, blue


def _green_less_sample(roots: np.ndarray, sign: np.ndarray) -> np.ndarray:
    """The colour difference at red and blue sites: a mean from four sides, weighted by how smooth each is."""
    height, width = roots.shape
    total, weight = np.zeros_like(roots), np.full_like(roots, _FLAT)

    def moved(plane: np.ndarray, down: int = 0, right: int = 0) -> np.ndarray:
        return plane[2 + down : height - 2 + down, 2 + right : width - 2 + right]

    for down, right in ((0, 1), (1, 0)):
        estimate, slope = (taps.T if down else taps for taps in (_HAMILTON_ADAMS, _SLOPE))
        difference = cv2.filter2D(roots, -1, estimate)
        difference *= sign
        roughness = cv2.sepFilter2D(np.abs(cv2.filter2D(difference, -1, slope)), -1, _WINDOW, _WINDOW)
        smoothness = np.reciprocal(roughness * roughness + np.float32(_FLAT))
        mean = cv2.filter2D(difference, -1, _MEAN.T if down else _MEAN)
        for side in (-1, 1):
            side_weight = moved(smoothness, 2 * side * down, 2 * side * right)
            cv2.accumulateProduct(side_weight, moved(mean, side * down, side * right), moved(total))
            cv2.accumulate(side_weight, moved(weight))
    return np.divide(total, weight, out=total)


_LEAST_SIDE = 512  # LibRaw refuses a smaller X-Trans mosaic


def _through_libraw(mosaic: np.ndarray, pattern: np.ndarray, neutral: np.ndarray, white: float) -> np.ndarray:
    """X-Trans, by LibRaw's one-pass Markesteijn method. The square roots go to it as a small DNG."""
    height, width = mosaic.shape
    scale = (neutral * white / neutral.min()).astype(np.float32)  # of each colour, at a root of 65535
    roots = np.sqrt(np.minimum(mosaic / tiled(scale[pattern], mosaic.shape), 1))
    roots = np.pad(roots, [(0, max(_LEAST_SIDE - side, 0)) for side in mosaic.shape], "wrap")
    tags = [
        (Dng.VERSION, "B", 4, (1, 4, 0, 0), True),
        (Dng.UNIQUE_CAMERA_MODEL, "s", 0, "CES mosaic", True),
        (Dng.CFA_REPEAT_PATTERN_DIM, "H", 2, pattern.shape, True),
        (Dng.CFA_PATTERN, "B", pattern.size, pattern.ravel().tolist(), True),
    ]
    file = BytesIO()
    tifffile.imwrite(
        file, np.rint(roots * 65535).astype(np.uint16), photometric="cfa", extratags=tags, metadata=None
    )
    del roots
    with opened_raw(file) as raw:
        rgb = linear_rgb(raw, rawpy.ColorSpace.raw, [1.0] * 4, rawpy.DemosaicAlgorithm.PPG)[:height, :width]
    result = np.empty((height, width, 3), mosaic.dtype)

    def square_band(rows: slice) -> None:
        values = np.square(rgb[rows] / np.float32(65535)) * scale
        result[rows] = np.minimum(values + 0.5, 65535) if mosaic.dtype == np.uint16 else values

    for_each_band((width, height), square_band)
    return result
