"""A Compact frame that comes back as a 16-bit TIFF: the file's other bytes are stored, around its samples."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ces_app.base.errors import DamagedPack
from ces_app.format.entropy import byte_compression
from ces_app.format.entropy.varint import Reader
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.predict.subsampling import pixel_rows
from ces_app.format.predict.tone import CB_TO_BLUE, CB_TO_GREEN, CR_TO_GREEN, CR_TO_RED

_MOST_BYTES = 1 << 26
_STRIP = 128  # Free: rows converted at a time
_MID_GREY, _WHITE = 128 * 16, 255 * 16  # samples are in 16ths of a code value


def sixteen_bits(image: JpegImage) -> NDArray[np.uint16]:
    """RGB, with the precision that an 8-bit decoder rounds away."""
    pixels = np.empty((image.height, image.width, 3), np.uint16)
    for top in range(0, image.height, _STRIP):
        bottom = min(top + _STRIP, image.height)
        y, cb, cr = (
            pixel_rows(image, index, top, bottom)[:, : image.width].astype(np.int32) for index in range(3)
        )
        colours = CR_TO_RED * cr, -CB_TO_GREEN * cb - CR_TO_GREEN * cr, CB_TO_BLUE * cb
        for channel, colour in enumerate(colours):
            sixteenths = np.clip(y + _MID_GREY + ((colour + 2048) >> 12), 0, _WHITE)
            pixels[top:bottom, :, channel] = (sixteenths * 257) >> 4  # 255 becomes 65535
    return pixels


@dataclass(frozen=True)
class TiffWrapper:
    head: bytes
    tail: bytes

    def file(self, image: JpegImage) -> bytes:
        samples = sixteen_bits(image).astype("<u2" if self.head.startswith(b"II") else ">u2", copy=False)
        return b"".join([self.head, samples.tobytes(), self.tail])

    def to_bytes(self) -> bytes:
        return byte_compression.compress(self.head) + byte_compression.compress(self.tail)

    @classmethod
    def read(cls, reader: Reader, image: JpegImage) -> "TiffWrapper":
        if not image.ycbcr or any((each.horizontal, each.vertical) != (1, 1) for each in image.components):
            raise DamagedPack("a picture that is not full-resolution colour is said to be a TIFF")
        return cls(
            byte_compression.decompress(reader, _MOST_BYTES), byte_compression.decompress(reader, _MOST_BYTES)
        )
