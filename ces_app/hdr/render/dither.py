"""Daly and Feng's amplitude dithering: noise that the eye hardly sees is added before rounding to 8 bits.

A smooth sky then keeps its fractions of a code on average, and shows no bands. The noise's spectrum is the
inverse of the eye's contrast sensitivity. Each kind of noise is a seamless tile, in 16-bit codes.
"""

from functools import cache

import numpy as np

from ces_app.base.kernels import kernel
from ces_app.photos.regions import Size

_SIDE, _BLOCK = 256, 8
_STEP = 257  # 16-bit codes to one of 8 bits
_MARGIN = 4  # 16-bit codes: a value this near a whole code is that code, so an 8-bit photo stays as it is
_PIXELS_PER_DEGREE = 60  # a monitor at arm's length
_PEAK = 8.0  # cycles per degree. The eye is taken to see coarser noise as well as this
_BLOCK_NOISE = (1.0, 0.6, 0.6)  # codes from peak to peak in Y, Cb and Cr; more would tint greys
_YCBCR_TO_RGB = np.array([[1, 0, 1.402], [1, -0.344, -0.714], [1, 1.772, 0]])


@kernel
def add_dither(codes: np.ndarray, noise: np.ndarray, top: int, picture: np.ndarray) -> None:
    """(h, w, 3) uint16 `codes` into the uint8 `picture`. `top` is their first row's place in the whole."""
    for row in range(codes.shape[0]):
        source, target, offsets = codes[row].ravel(), picture[row].ravel(), noise[(top + row) % _SIDE].ravel()
        for start in range(0, source.size, offsets.size):
            run, rounded = source[start : start + offsets.size], target[start : start + offsets.size]
            for at in range(run.size):
                rounded[at] = min(np.uint32(max(run[at] + offsets[at], 0)) // np.uint32(_STEP), 255)


@cache
def pixel_noise() -> np.ndarray:
    """The same in all three channels, so that greys stay grey."""
    thresholds = np.clip(_shaped(_SIDE, 0) * _STEP, _MARGIN, _STEP - 1 - _MARGIN)
    return np.dstack([thresholds.astype(np.int32)] * 3)


def jpeg_noise(size: Size, orientation: int) -> np.ndarray:
    """JPEG discards fine noise, and the bands return. So each of its blocks also gets an offset of its own.

    The blocks are those that a picture of this size will have once it is turned upright.
    """
    offsets = np.dstack([_shaped(_SIDE // _BLOCK, seed) - 0.5 for seed in (1, 2, 3)]) * _BLOCK_NOISE
    blocks = np.rint(offsets @ _YCBCR_TO_RGB.T * _STEP).astype(np.int32).repeat(_BLOCK, 0).repeat(_BLOCK, 1)
    origin = size[1] * (orientation in (3, 4, 6, 7)), size[0] * (orientation in (2, 3, 7, 8))
    return np.roll(blocks, origin, axis=(0, 1)) + pixel_noise()


def _shaped(side: int, seed: int) -> np.ndarray:
    """A square of noise, spread evenly from 0 to 1."""
    axis = np.fft.fftfreq(side) * _PIXELS_PER_DEGREE
    scaled = 0.114 * np.maximum(np.hypot(axis[:, None], axis), _PEAK)
    sensitivity = (0.0192 + scaled) * np.exp(-(scaled**1.1))  # Mannos and Sakrison's model
    white = np.random.default_rng(seed).standard_normal((side, side))
    shaped = np.fft.ifft2(np.fft.fft2(white) / sensitivity).real
    return (shaped.ravel().argsort().argsort().reshape(side, side) + 0.5) / shaped.size
