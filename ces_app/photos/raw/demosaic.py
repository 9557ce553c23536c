"""Full-size RGB from a mosaic of integers or of floats.

LibRaw demosaics only a file that it has just decoded, and only in 16 bits, so Bayer mosaics are done here.
"""

from io import BytesIO

import numpy as np
import rawpy
import tifffile

from ces_app.base.threads import parallel_map
from ces_app.photos.raw.bayer import BAND_ROWS, demosaic_band
from ces_app.photos.raw.dng_tags import Dng
from ces_app.photos.raw.mosaic import is_bayer, tiled
from ces_app.photos.read.raw import linear_rgb, opened_raw
from ces_app.photos.regions import for_each_band

_PEDESTAL = 1e-3  # of white: several times a sensor's read noise
_BORDER, _SMALLEST_SIDE = 12, 512  # pixels, for LibRaw


def demosaic(mosaic: np.ndarray, pattern: np.ndarray, neutral: np.ndarray, white: float) -> np.ndarray:
    """(h, w, 3) of the mosaic's own type and scale, not white-balanced. Samples run from 0 to `white`."""
    if not is_bayer(pattern):
        return _through_libraw(mosaic, pattern, neutral, white)
    rgb, integers = np.empty((*mosaic.shape, 3), mosaic.dtype), mosaic.dtype == np.uint16
    # Roots would magnify the noise near black, so a pedestal is added first. A merge's shadows are cleaner.
    shadows = 1.0 if integers else min(16 * float(np.median(mosaic[::15, ::15])) / white, 1.0)
    cells, whites = np.ascontiguousarray(pattern, np.int64), (neutral * white).astype(np.float32)
    limits = (0.5, 65535) if integers else (0, np.finfo(np.float32).max)
    pedestal, rounding, largest = (np.float32(value) for value in (_PEDESTAL * shadows, *limits))
    parallel_map(
        lambda top: demosaic_band(mosaic, top, cells, whites, pedestal, rounding, largest, rgb),
        range(0, len(mosaic), BAND_ROWS),
    )
    return rgb


def _through_libraw(mosaic: np.ndarray, pattern: np.ndarray, neutral: np.ndarray, white: float) -> np.ndarray:
    """X-Trans, by LibRaw's one-pass Markesteijn method. It is given square roots, wrapped as a DNG."""
    height, width = mosaic.shape
    scale = (neutral * white / neutral.min()).astype(np.float32)  # of each colour, at a root of 65535
    roots = np.sqrt(np.minimum(mosaic / tiled(scale[pattern], mosaic.shape), 1))
    # It leaves a border rough and refuses small pictures, so the outermost whole patterns are repeated.
    rows, columns = (_padded_indices(side, len(pattern)) for side in mosaic.shape)
    roots = np.rint(roots * 65535).astype(np.uint16)[rows][:, columns]
    tags = [
        (Dng.VERSION, "B", 4, (1, 4, 0, 0), True),
        (Dng.UNIQUE_CAMERA_MODEL, "s", 0, "CES mosaic", True),
        (Dng.CFA_REPEAT_PATTERN_DIM, "H", 2, pattern.shape, True),
        (Dng.CFA_PATTERN, "B", pattern.size, pattern.ravel().tolist(), True),
    ]
    file = BytesIO()
    tifffile.imwrite(file, roots, photometric="cfa", extratags=tags, metadata=None)
    del roots
    with opened_raw(file) as raw:
        rgb = linear_rgb(raw, rawpy.ColorSpace.raw, [1.0] * 4, rawpy.DemosaicAlgorithm.PPG)
    rgb = rgb[_BORDER : _BORDER + height, _BORDER : _BORDER + width]
    result = np.empty((height, width, 3), mosaic.dtype)

    def square_band(rows: slice) -> None:
        values = np.square(rgb[rows] / np.float32(65535)) * scale
        result[rows] = np.minimum(values + 0.5, 65535) if mosaic.dtype == np.uint16 else values

    for_each_band((width, height), square_band)
    return result


def _padded_indices(size: int, period: int) -> np.ndarray:
    """Indices that run past both ends, where each stands for the nearest sample of the same phase."""
    places = np.arange(-_BORDER, max(size + _BORDER, _SMALLEST_SIDE))
    beyond = size - period + (places - size) % period
    return np.where(places < 0, places % period, np.where(places < size, places, beyond)).clip(0, size - 1)
