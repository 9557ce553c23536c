"""The papers' residuals: a picture of ratios or differences, perhaps smaller than the base.

Reading is frozen: see hdr-jpeg.md, Kind 1.
"""

import struct
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import ClassVar

import cv2
import numpy as np

from ces_app.format.jpeg.image import JpegImage
from ces_app.hdr.layered import base, blocks, plane_coders
from ces_app.hdr.layered.curve import FRACTIONS, LOWEST_CODE
from ces_app.hdr.layered.fields import DamagedHdrJpeg, Fields, floats, sized
from ces_app.hdr.layered.layers import Layers
from ces_app.hdr.layered.plane_coders import Coder
from ces_app.hdr.radiance import Radiance

LUMA_BINS = 256
_MOST_STOPS = 120


class Meaning(IntEnum):
    CHANNEL_RATIOS = 0  # log₂ of true over predicted light, for red, green and blue
    LUMINANCE_RATIO = 1
    LUMINANCE_DIFFERENCE = 2


@dataclass(frozen=True)
class Planes:
    """A code stands for `low + step × code`. Both have one entry, or one for each luma of the base."""

    KIND: ClassVar[int] = 1

    meaning: Meaning
    coder: Coder
    size: tuple[int, int]  # width, height
    offset: float  # added to both sides of a ratio, so that black has one
    low: np.ndarray
    step: np.ndarray
    data: bytes = field(default=b"", repr=False)

    @classmethod
    def spanning(
        cls, values: np.ndarray, meaning: Meaning, coder: Coder, offset: float, least_step: float
    ) -> "Planes":
        """Planes with no data yet, whose codes span the range of the (h, w, channels) `values`."""
        least, most = float(values.min()), float(values.max())
        # JPEG 2000 aims at an error only if the mean lies at the middle code, where it costs nothing.
        middle = (least + most) / 2 if coder is Coder.JPEG else float(values.mean(dtype=np.float64))
        half = (coder.top + 1) // 2
        step = np.float32(max(max(most - middle, middle - least) / (half - 1), least_step))
        low = np.float32(middle - half * step)
        return cls(
            meaning, coder, (values.shape[1], values.shape[0]), offset, np.array([low]), np.array([step])
        )

    def holding(self, values: np.ndarray, level: float, bins: np.ndarray | int = 0) -> "Planes":
        """A copy with `values` coded. `level` is JPEG's quality, or JPEG 2000's error in the units of
        `values`.
        """
        codes = np.clip((values - self.low[bins]) / self.step[bins], 0, self.coder.top)
        if self.coder is Coder.JPEG:
            return replace(self, data=plane_coders.encode_jpeg(codes, level))
        return replace(self, data=plane_coders.encode_jpeg_2000(codes[..., 0], level / float(self.step[0])))

    def values(self, size: tuple[int, int], bins: np.ndarray | int = 0) -> np.ndarray:
        """Decoded, and enlarged to (h, w, channels)."""
        channels = 3 if self.meaning is Meaning.CHANNEL_RATIOS else 1
        codes = plane_coders.decode(self.coder, self.data, self.size[1], self.size[0], channels)
        if size != self.size:
            codes = cv2.resize(codes, size, interpolation=cv2.INTER_LINEAR).reshape(
                size[1], size[0], channels
            )
        return self.low[bins] + self.step[bins] * codes

    def correct(self, layers: Layers, predicted: np.ndarray) -> None:
        image, offset = layers.base, np.float32(self.offset)
        values = self.values((image.width, image.height), luma_bins(image) if self.low.size > 1 else 0)
        if self.meaning is Meaning.LUMINANCE_DIFFERENCE:
            predicted += values
            return
        predicted += offset
        with np.errstate(over="ignore"):
            predicted *= np.exp2(np.clip(values, -_MOST_STOPS, _MOST_STOPS, out=values), out=values)
        predicted -= offset

    def to_bytes(self) -> bytes:
        header = struct.pack("<BBHHH", self.meaning, self.coder, *self.size, self.low.size)
        return header + floats([self.offset, *self.low, *self.step]) + sized(self.data)

    @classmethod
    def read(cls, fields: Fields, image: JpegImage) -> "Planes":
        meaning, coder = (
            Meaning(fields.integer("B", 0, max(Meaning))),
            Coder(fields.integer("B", 0, max(Coder))),
        )
        size = fields.integer("H", 1, image.width), fields.integer("H", 1, image.height)
        if (count := fields.integer("H", 1, LUMA_BINS)) not in (1, LUMA_BINS):
            raise DamagedHdrJpeg(f"a table has {count} entries, not 1 or {LUMA_BINS}")
        offset = float(fields.floats(1, least=0)[0])
        return cls(meaning, coder, size, offset, fields.floats(count), fields.floats(count), fields.sized())


def measure(meaning: Meaning, truth: Radiance, predicted: Radiance, offset: float) -> np.ndarray:
    """The (h, w, channels) values that would turn `predicted` into `truth`."""
    whole = meaning is Meaning.CHANNEL_RATIOS
    true, got = (image.pixels if whole else image.luminance()[..., None] for image in (truth, predicted))
    if meaning is Meaning.LUMINANCE_DIFFERENCE:
        return true - got
    return np.log2(true + np.float32(offset)) - np.log2(got + np.float32(offset))


def luma_bins(image: JpegImage) -> np.ndarray:
    """The base's luma as (h, w, 1) whole codes."""
    grey = replace(image, components=image.components[:1])
    fine = np.concatenate(
        blocks.map_bands(lambda rows: base.fine_codes(grey, rows), image.height, image.width)
    )
    return np.clip(fine // FRACTIONS + LOWEST_CODE, 0, LUMA_BINS - 1).astype(np.uint8)
