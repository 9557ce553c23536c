"""Luminance as colour, in stops from middle grey."""

import cv2
import numpy as np

from ces_app.hdr.radiance import Radiance
from ces_app.hdr.render.scene import MIDDLE_GREY
from ces_app.photos.regions import for_each_band

LEGEND: tuple[tuple[int, tuple[int, int, int]], ...] = (
    (-8, (16, 0, 32)),
    (-6, (72, 24, 144)),
    (-4, (32, 80, 224)),
    (-2, (32, 176, 192)),
    (0, (128, 128, 128)),
    (2, (112, 200, 64)),
    (4, (248, 216, 32)),
    (6, (232, 56, 32)),
    (8, (255, 232, 240)),
)
_LOWEST = LEGEND[0][0]
_CODES_PER_STOP = 15  # whole, so that each colour of the legend has a code of its own
_PALETTE = np.dstack(
    [
        np.interp(_LOWEST + np.arange(256) / _CODES_PER_STOP, [stop for stop, _ in LEGEND], channel).round()
        for channel in zip(*(colour for _, colour in LEGEND), strict=True)
    ]
).astype(np.uint8)


def false_colour(radiance: Radiance, stops: float = 0.0) -> np.ndarray:
    """(h, w, 3) uint8 sRGB, coloured as in `LEGEND` after brightening by `stops`."""
    picture = np.empty(radiance.pixels.shape, np.uint8)
    lowest = np.float32(MIDDLE_GREY * 2 ** (_LOWEST - stops))

    def colour_band(rows: slice) -> None:
        above_lowest = np.log2(np.maximum(radiance.rows(rows).luminance() / lowest, 1))
        codes = cv2.convertScaleAbs(above_lowest, alpha=_CODES_PER_STOP)
        cv2.LUT(cv2.cvtColor(codes, cv2.COLOR_GRAY2RGB), _PALETTE, dst=picture[rows])

    for_each_band(radiance.size, colour_band)
    return picture
