"""How the papers store their residual pictures: as an 8-bit JPEG or a 16-bit JPEG 2000 codestream."""

import struct
from enum import IntEnum
from typing import Any

import imagecodecs
import numpy as np

from ces_app.hdr.layered import base, blocks
from ces_app.hdr.layered.curve import FRACTIONS, LOWEST_CODE
from ces_app.hdr.layered.fields import DamagedHdrJpeg

_JPEG_2000_START = b"\xff\x4f\xff\x51\x00\x29"  # SOC, then the SIZ of one component
_UNSIGNED_16_BITS = b"\x00\x01\x0f\x01\x01"
_MOST_LEVELS = 6


class Coder(IntEnum):
    JPEG = 0
    JPEG_2000 = 1

    @property
    def top(self) -> int:
        return 255 if self is Coder.JPEG else 65535


def encode_jpeg(codes: np.ndarray, quality: float) -> bytes:
    height, width, channels = codes.shape
    return base.write(
        base.quantise(lambda rows: codes[rows], height, width, channels, base.Quantiser.standard(quality))
    )


def encode_jpeg_2000(codes: np.ndarray, error: float) -> bytes:
    """`error` is the root mean square error to aim at, in codes."""
    # The encoder takes fractions of a decibel, though its annotation says otherwise.
    decibels: Any = float(np.clip(20 * np.log10(Coder.JPEG_2000.top / max(error, 1e-9)), 1, 120))
    levels = min(min(codes.shape[:2]).bit_length(), _MOST_LEVELS)
    samples = np.rint(codes).astype(np.uint16)
    return bytes(
        imagecodecs.jpeg2k_encode(samples, decibels, codecformat="j2k", reversible=False, resolutions=levels)
    )


def decode(coder: Coder, data: bytes, height: int, width: int, channels: int) -> np.ndarray:
    """(h, w, channels) float32 codes. The size is checked before anything is allocated."""
    if coder is Coder.JPEG:
        image = base.read(data, height, width, channels)
        fine = np.concatenate(blocks.map_bands(lambda rows: base.fine_codes(image, rows), height, width))
        return fine * np.float32(1 / FRACTIONS) + np.float32(LOWEST_CODE)
    one_tile = struct.pack(">8I", *(width, height, 0, 0) * 2) + _UNSIGNED_16_BITS
    if channels != 1 or not data.startswith(_JPEG_2000_START) or not data.startswith(one_tile, 8):
        raise DamagedHdrJpeg("its residual has the wrong size")
    try:
        return imagecodecs.jpeg2k_decode(data).reshape(height, width, 1).astype(np.float32)
    except (RuntimeError, ValueError) as error:
        raise DamagedHdrJpeg("its residual cannot be decoded") from error
