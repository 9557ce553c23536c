"""The base layer, an ordinary JPEG: codes to quantised coefficients, and back in sixteenths of a code.

Reading is frozen: see hdr-jpeg.md, Fine codes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from ces_app.base.errors import UnsupportedJpeg
from ces_app.format.jpeg.image import Component, JpegImage
from ces_app.format.jpeg.layout import read_layout
from ces_app.format.jpeg.optimise import with_image
from ces_app.format.jpeg.split import read_image, split
from ces_app.hdr.layered import blocks, trellis
from ces_app.hdr.layered.curve import FRACTIONS, WHOLE_CHROMA
from ces_app.hdr.layered.fields import DamagedHdrJpeg
from ces_app.photos.metadata.export_metadata import Carried
from ces_app.photos.write.jpeg import write_jpeg

Codes = Callable[[slice], np.ndarray]  # pixel rows to their float32 (h, w, 1 or 3) grey or RGB codes

# Both matrices are whole numbers over a power of two, so that decoding is exact in floating point.
TO_RGB = np.array([[256, 0, 359], [256, -88, -183], [256, 454, 0]]) / 256
_EXACT_BASIS = np.rint(blocks.BASIS * 2**16) / 2**16 * FRACTIONS
_TO_YCC = np.linalg.inv(TO_RGB)
_FINE_LIMIT = 256 * FRACTIONS
_TRAINING_ROWS = 14


@dataclass(frozen=True)
class Quantiser:
    """Without a `price`, an ordinary encoder: it clips to 0…255 and rounds to the nearest step.

    `price` is the squared error, in steps, that one bit is worth.
    """

    tables: np.ndarray  # (3, 64) whole steps for Y, Cb and Cr
    price: float = 0.0

    @classmethod
    def standard(cls, quality: float) -> "Quantiser":
        """JPEG's example tables on libjpeg's scale, which here also has qualities between whole ones."""
        scale = 50 / quality if quality < 50 else 2 - quality / 50
        return cls(whole_steps(_example_tables() * scale))


def whole_steps(wanted: np.ndarray, least: int = 1) -> np.ndarray:
    """Entries round up one at a time, high frequencies first, so that a file's size moves smoothly."""
    order = np.argsort(np.argsort(blocks.DIAGONAL, kind="stable"))
    thresholds = (order + np.arange(1, 4)[:, None] / 4) / 64
    return np.clip(np.floor(wanted + thresholds), least, 255).astype(np.int32)


def quantise(
    codes: Codes, height: int, width: int, channels: int, quantiser: Quantiser, chroma: int = WHOLE_CHROMA
) -> JpegImage:
    tables, price = quantiser.tables[:channels], quantiser.price
    reciprocal = (1 / _steps(tables, chroma)).astype(np.float32)
    levels = np.empty((channels, blocks.block_count(height), blocks.block_count(width), 64), np.int16)

    def in_steps(rows: slice) -> np.ndarray:
        centred = codes(blocks.pixel_rows(rows)) - np.float32(128)
        samples = blocks.to_blocks(cv2.transform(centred, _TO_YCC) if channels == 3 else centred)
        return blocks.dct(samples if price else np.clip(samples, -128, 127)) * reciprocal

    def round_band(rows: slice) -> None:
        levels[:, rows] = np.clip(np.rint(in_steps(rows)), -trellis.LARGEST, trellis.LARGEST)

    def optimise_band(rows: slice) -> None:
        for scaled, channel_bits, target in zip(in_steps(rows), bits, levels[:, rows], strict=True):
            trellis.quantise_blocks(scaled.reshape(-1, 64), price, channel_bits, target.reshape(-1, 64))

    if price:
        every = np.linspace(0, levels.shape[1], min(levels.shape[1], _TRAINING_ROWS), endpoint=False).astype(
            int
        )
        training = np.concatenate([in_steps(slice(row, row + 1)) for row in every], axis=1)
        bits = [trellis.symbol_bits(scaled.reshape(-1, 64), price) for scaled in training]
    blocks.map_bands(optimise_band if price else round_band, height, width)
    components = tuple(Component(1, 1, table, part) for table, part in zip(tables, levels, strict=True))
    return JpegImage(width, height, components, ycbcr=channels == 3)


def fine_codes(image: JpegImage, rows: slice, chroma: int = WHOLE_CHROMA) -> np.ndarray:
    """Some block rows as (h, w, channels) grey or RGB, in sixteenths of a code above the lowest code."""
    tables = np.array([part.quantisation for part in image.components])
    coefficients = np.stack([part.blocks[rows] for part in image.components]) * _steps(tables, chroma)
    samples = np.rint(coefficients.reshape(-1, 64) @ _EXACT_BASIS).astype(np.float32)
    np.clip(samples, -_FINE_LIMIT, _FINE_LIMIT, out=samples)
    pixels = blocks.from_blocks(
        samples.reshape(coefficients.shape), image.height - 8 * rows.start, image.width
    )
    if len(image.components) == 3:
        pixels = np.clip(np.rint(cv2.transform(pixels, TO_RGB)), -_FINE_LIMIT, _FINE_LIMIT)
    return pixels.astype(np.int16) + np.int16(_FINE_LIMIT)


def _steps(tables: np.ndarray, chroma: int) -> np.ndarray:
    """What one level stands for, shaped to multiply (channels, rows, columns, 64)."""
    shares = np.array([WHOLE_CHROMA, chroma, chroma])[: len(tables), None] / WHOLE_CHROMA
    return (tables * shares)[:, None, None]


def write(image: JpegImage, icc: bytes | None = None, carried: Carried | None = None) -> bytes:
    """A baseline JPEG with optimal Huffman tables."""
    blank = np.zeros((8, 8, 3) if len(image.components) == 3 else (8, 8), np.uint8)
    return with_image(split(write_jpeg(blank, icc, carried or Carried(), 100))[1], image)


def read(jpeg: bytes, height: int, width: int, channels: int) -> JpegImage:
    """Decode a JPEG that is stored inside the stream, and check that it has this geometry."""
    try:
        frame = read_layout(jpeg).frame
        if (frame.height, frame.width, len(frame.channels)) != (height, width, channels):
            raise DamagedHdrJpeg("its residual has the wrong size")
        return full_resolution(read_image(jpeg))
    except UnsupportedJpeg as error:
        raise DamagedHdrJpeg(f"in its residual, {error.cause}") from error


def full_resolution(image: JpegImage) -> JpegImage:
    if any((part.horizontal, part.vertical) != (1, 1) for part in image.components):
        raise DamagedHdrJpeg("a layer is subsampled")
    return image


@cache
def _example_tables() -> np.ndarray:
    image = read_image(write_jpeg(np.zeros((8, 8, 3), np.uint8), None, Carried(), 50))
    return np.array([part.quantisation for part in image.components])
