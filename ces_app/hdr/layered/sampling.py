"""Small samples of a large image, on which the encoder tries its choices."""

import math

import numpy as np

from ces_app.hdr.metrics import mpsnr_stops
from ces_app.hdr.radiance import BRIGHTEST, Radiance

HISTOGRAM_PIXELS = 1 << 18
_TILE = 64
_PLASTIC = 1.324717957244746  # the plastic number, for the R2 low-discrepancy sequence


def mosaic(radiance: Radiance, pixels: int) -> Radiance:
    """Tiles from all over the image, on its own grid of blocks, which compress much as the whole does."""
    width, height = radiance.size
    if width * height <= 1.5 * pixels:
        return radiance
    tile_width, tile_height = min(_TILE, width), min(_TILE, height)
    side = math.isqrt(pixels // (tile_width * tile_height))
    places = (0.5 + np.arange(side * side)[:, None] / (_PLASTIC, _PLASTIC**2)) % 1
    # Tiles wrap around the right and lower edges, so that every block is equally likely to be sampled.
    corners = (places * (width, height)).astype(int) // 8 * 8
    rows = (corners[:, 1, None] + np.arange(tile_height)) % max(height // 8 * 8, tile_height)
    columns = (corners[:, 0, None] + np.arange(tile_width)) % max(width // 8 * 8, tile_width)
    tiles = radiance.pixels[rows[:, :, None], columns[:, None, :]].reshape(
        side, side, tile_height, tile_width, 3
    )
    return Radiance(tiles.swapaxes(1, 2).reshape(side * tile_height, -1, 3), radiance.primaries)


def darkest_tone(radiance: Radiance) -> float:
    """A little under the first percentile of luminance: below it, nobody will look for detail."""
    brightest = float(radiance.pixels.max())
    tone = 2.0 ** -(mpsnr_stops(radiance.sampled(HISTOGRAM_PIXELS).pixels)[-1] + 1)
    return max(min(tone, brightest / 2), max(brightest, 1) / BRIGHTEST)
