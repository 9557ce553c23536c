"""The residual of `auto`: what the base misses, in cosine blocks on the base's own grid.

It is measured on an *even scale*, on which equal errors are equally visible at whatever exposure the
image is later shown: logarithmic, except for a square-root toe under the scene's darkest tones.

Reading is frozen: see hdr-jpeg.md, Kind 2.
"""

import struct
from dataclasses import dataclass
from typing import ClassVar

import cv2
import numpy as np

from ces_app.base.threads import parallel_map
from ces_app.format.jpeg.image import JpegImage
from ces_app.hdr.layered import blocks, refinement_coder
from ces_app.hdr.layered.fields import Fields, floats, sized
from ces_app.hdr.layered.layers import Layers
from ces_app.hdr.radiance import Radiance

_DARKEST_TOE = 2.0**-104
_PRICE = 0.11  # Free: the squared error, in steps, that one bit is worth
_STRIPE_BLOCKS = 1 << 14  # stripes are coded apart, so that all processors can work
_MOST_EVEN = 43.0  # its sinh² still fits a float32


def to_even(light: np.ndarray, toe: float) -> np.ndarray:
    """asinh(√(light / toe)), by numpy's far quicker logarithm. Well above the toe, a stop is ln(2) / 2."""
    ratio = light * light.dtype.type(1 / toe)
    return np.log(np.sqrt(ratio) + np.sqrt(ratio + 1))


def from_even(even: np.ndarray, toe: float) -> np.ndarray:
    growth = np.exp(np.clip(even, 0, _MOST_EVEN))
    return np.square(growth - 1 / growth) * even.dtype.type(toe / 4)


@dataclass(frozen=True)
class Refinement:
    KIND: ClassVar[int] = 2

    toe: float
    axes: np.ndarray  # (3, 3) float32: a column of red, green and blue for one step of each channel
    stripe_rows: int
    stripes: tuple[bytes, ...]

    @classmethod
    def of(cls, truth: Radiance, layers: Layers, toe: float, axes: np.ndarray) -> "Refinement":
        toe, axes = float(np.float32(toe)), axes.astype(np.float32)
        to_steps = np.linalg.inv(axes)
        rows, columns, _ = layers.base.components[0].blocks.shape
        stripe_rows = max(_STRIPE_BLOCKS // columns, 1)

        def scaled(band: slice) -> np.ndarray:
            missing = to_even(truth.pixels[blocks.pixel_rows(band)], toe)
            missing -= to_even(layers.predicted_rows(band), toe)
            return blocks.dct(blocks.to_blocks(cv2.transform(missing, to_steps)))

        def encode(stripe: slice) -> bytes:
            coefficients = np.concatenate([scaled(band) for band in _bands(stripe, layers.base)], axis=1)
            return refinement_coder.encode(coefficients, _base_blocks(layers.base, stripe), _PRICE)

        return cls(toe, axes, stripe_rows, tuple(parallel_map(encode, blocks.runs(rows, stripe_rows))))

    def correct(self, layers: Layers, predicted: np.ndarray) -> None:
        def decode(part: tuple[slice, bytes]) -> None:
            stripe, data = part
            levels = refinement_coder.decode(data, _base_blocks(layers.base, stripe))
            for band in _bands(stripe, layers.base):
                pixels = predicted[blocks.pixel_rows(band)]
                steps = levels[:, band.start - stripe.start : band.stop - stripe.start].astype(np.float32)
                missing = cv2.transform(
                    blocks.from_blocks(blocks.inverse_dct(steps), *pixels.shape[:2]), self.axes
                )
                with np.errstate(over="ignore"):
                    pixels[:] = from_even(to_even(pixels, self.toe) + missing, self.toe)

        stripes = blocks.runs(blocks.block_count(layers.base.height), self.stripe_rows)
        parallel_map(decode, zip(stripes, self.stripes, strict=True))

    def to_bytes(self) -> bytes:
        header = floats([self.toe, *self.axes.ravel()]) + struct.pack("<H", self.stripe_rows)
        return header + b"".join(map(sized, self.stripes))

    @classmethod
    def read(cls, fields: Fields, base: JpegImage) -> "Refinement":
        toe, axes = (
            float(fields.floats(1, least=_DARKEST_TOE)[0]),
            fields.floats(9, -1024, 1024).reshape(3, 3),
        )
        stripe_rows = fields.integer("H", 1, 65535)
        stripes = blocks.runs(blocks.block_count(base.height), stripe_rows)
        return cls(toe, axes, stripe_rows, tuple(fields.sized() for _ in stripes))


def _bands(stripe: slice, base: JpegImage) -> list[slice]:
    inside = blocks.bands(8 * (stripe.stop - stripe.start), base.width)
    return [slice(stripe.start + band.start, stripe.start + band.stop) for band in inside]


def _base_blocks(base: JpegImage, stripe: slice) -> np.ndarray:
    return np.stack([part.blocks[stripe] for part in base.components])
