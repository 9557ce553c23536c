"""PNG of 8 or 16 bits, with a profile and metadata."""

import zlib

import imagecodecs
import numpy as np

from ces_app.photos.metadata.export_metadata import Carried
from ces_app.photos.read.pixels import row_by_row

_AFTER_HEADER = 33  # the signature and the IHDR chunk


def write_png(pixels: np.ndarray, icc: bytes, carried: Carried) -> bytes:
    plain = bytes(imagecodecs.png_encode(row_by_row(pixels), level=2))
    chunks = [_chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(icc))]
    if carried.exif:
        chunks.append(_chunk(b"eXIf", carried.exif))
    if carried.xmp:
        chunks.append(_chunk(b"iTXt", b"XML:com.adobe.xmp" + bytes(5) + carried.xmp))
    return b"".join([plain[:_AFTER_HEADER], *chunks, plain[_AFTER_HEADER:]])


def _chunk(name: bytes, body: bytes) -> bytes:
    return len(body).to_bytes(4) + name + body + zlib.crc32(name + body).to_bytes(4)
