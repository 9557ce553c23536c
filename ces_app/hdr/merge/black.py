"""Keeping black neutral. A frame's black has a colour of its own, which a merge would amplify.

Noise that is cut off at zero leaves a positive mean, and white balance makes that greater in red and blue.
"""

import cv2
import numpy as np

from ces_app.base.kernels import kernel
from ces_app.hdr.radiance import Radiance
from ces_app.photos.regions import for_each_band

_LEAST_RATIO = 1.5  # of two exposures, for light to be told from an offset
_NO_LIGHT = 4e-4  # of white; about one code
_LEAST_SHARE = 0.01  # of the picture, that must be black for its colour to be measured
_MOST_CAST = 0.01  # of white
_GREY_BELOW, _COLOURED_ABOVE = np.float32(0.4), np.float32(1.2)  # as factors on the noise floor


def black_cast(dark: np.ndarray, bright: np.ndarray, ratio: float) -> np.ndarray:
    """(3,): the light that each channel shows in black, beyond the least of them.

    `dark` and `bright` are two aligned frames in linear light with white at 1.0, exposed `ratio` apart.
    What does not grow with the exposure is not light.
    """
    if ratio < _LEAST_RATIO:
        return np.zeros(3)
    light = (bright - dark) / np.float32(ratio - 1)
    is_black = (cv2.blur(light, (5, 5)).max(axis=2) < _NO_LIGHT) & (bright.max(axis=2) < 0.5)
    if is_black.mean() < _LEAST_SHARE:
        return np.zeros(3)
    offset = np.maximum((dark - light)[is_black].mean(axis=0), 0)
    return np.minimum(offset - offset.min(), _MOST_CAST)


def neutralise_noise(radiance: Radiance) -> None:
    """Take the colour out of what lies under the noise floor, in place. Luminance is kept."""
    floor, weights = np.float32(radiance.noise_floor), radiance.weights
    for_each_band(radiance.size, lambda rows: _fade(radiance.pixels[rows].reshape(-1, 3), weights, floor))


@kernel
def _fade(pixels: np.ndarray, weights: np.ndarray, floor: np.float32) -> None:
    start, end = _GREY_BELOW * floor, _COLOURED_ABOVE * floor
    for pixel in range(pixels.shape[0]):
        red, green, blue = pixels[pixel, 0], pixels[pixel, 1], pixels[pixel, 2]
        strongest = max(red, green, blue)
        if strongest < end:
            kept = max(strongest - start, np.float32(0)) / (end - start)
            grey = red * weights[0] + green * weights[1] + blue * weights[2]
            for channel in range(3):
                pixels[pixel, channel] = grey + kept * (pixels[pixel, channel] - grey)
