"""The lossless residual: the difference between the true and the predicted floats, as bit patterns.

Reading is frozen: see hdr-jpeg.md, Kind 3.
"""

from dataclasses import dataclass
from typing import ClassVar

import imagecodecs
import numpy as np

from ces_app.base.threads import parallel_map
from ces_app.format.jpeg.image import JpegImage
from ces_app.hdr.layered import blocks
from ces_app.hdr.layered.fields import DamagedHdrJpeg, Fields, sized
from ces_app.hdr.layered.layers import Layers
from ces_app.hdr.radiance import Radiance

_STRIPE_PIXELS = 1 << 20
_MANTISSA_BITS = 23


@dataclass(frozen=True)
class Lossless:
    KIND: ClassVar[int] = 3

    shift: int  # low bits that are zero in every value: 13 in an image that came from half floats
    stripe_rows: int
    stripes: tuple[bytes, ...]

    @classmethod
    def of(cls, truth: Radiance, layers: Layers) -> "Lossless":
        patterns, predicted = truth.pixels.view(np.int32), layers.predicted().pixels.view(np.int32)
        used = int(np.bitwise_or.reduce(patterns, axis=None)) | (1 << _MANTISSA_BITS)
        shift = (used & -used).bit_length() - 1
        stripe_rows = min(max(_STRIPE_PIXELS // truth.size[0], 1), 65535)

        def encode(rows: slice) -> bytes:
            difference = (patterns[rows] >> shift) - (predicted[rows] >> shift)
            difference[..., ::2] -= difference[..., 1:2]
            folded = ((difference << 1) ^ (difference >> 31)).astype("<i4")
            return bytes(imagecodecs.zstd_encode(folded.view(np.uint8).reshape(-1, 12).T.tobytes(), level=3))

        return cls(shift, stripe_rows, tuple(parallel_map(encode, blocks.runs(truth.size[1], stripe_rows))))

    def correct(self, layers: Layers, predicted: np.ndarray) -> None:
        def decode(part: tuple[slice, bytes]) -> None:
            patterns = predicted[part[0]].view(np.int32)
            planes = _unpacked(part[1], patterns.nbytes).reshape(12, -1)
            folded = np.ascontiguousarray(planes.T).view("<u4").reshape(patterns.shape)
            difference = (folded >> 1).astype(np.int32) ^ -(folded & 1).astype(np.int32)
            difference[..., ::2] += difference[..., 1:2]
            patterns[:] = ((patterns >> self.shift) + difference) << self.shift

        parallel_map(decode, zip(blocks.runs(len(predicted), self.stripe_rows), self.stripes, strict=True))

    def to_bytes(self) -> bytes:
        return (
            bytes([self.shift]) + self.stripe_rows.to_bytes(2, "little") + b"".join(map(sized, self.stripes))
        )

    @classmethod
    def read(cls, fields: Fields, base: JpegImage) -> "Lossless":
        shift, stripe_rows = fields.integer("B", 0, _MANTISSA_BITS), fields.integer("H", 1, 65535)
        return cls(shift, stripe_rows, tuple(fields.sized() for _ in blocks.runs(base.height, stripe_rows)))


def _unpacked(data: bytes, size: int) -> np.ndarray:
    try:
        unpacked = imagecodecs.zstd_decode(data, out=size)
    except (imagecodecs.ZstdError, ValueError) as error:
        raise DamagedHdrJpeg("its residual cannot be unpacked") from error
    if len(unpacked) != size:
        raise DamagedHdrJpeg("its residual has the wrong size")
    return np.frombuffer(unpacked, np.uint8)
