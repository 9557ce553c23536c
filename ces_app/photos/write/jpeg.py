"""An ordinary baseline JPEG, with a profile and metadata."""

import imagecodecs
import numpy as np

from ces_app.base.errors import InputError
from ces_app.format.jpeg import extended_xmp, xmp
from ces_app.format.jpeg.segments import (
    APP0,
    APP1,
    APP2,
    APP13,
    MOST_BODY_BYTES,
    find_segments,
    make_segment,
)
from ces_app.photos.metadata.export_metadata import PHOTOSHOP, Carried
from ces_app.photos.read.pixels import row_by_row

LONGEST_SIDE = 65500  # that libjpeg takes
_FULL_CHROMA_FROM = 90  # quality
_MOST_OPTIMISED_PIXELS = 80_000_000  # to fit its Huffman tables, libjpeg holds up to six bytes for each


def write_jpeg(pixels: np.ndarray, icc: bytes | None, carried: Carried, quality: int) -> bytes:
    """`pixels` is uint8, RGB or grey. Metadata too large for a JPEG segment is left out."""
    if max(pixels.shape[:2]) > LONGEST_SIDE:
        raise InputError(f"would be too large for a JPEG, whose sides are at most {LONGEST_SIDE} pixels")
    subsampling = None if pixels.ndim == 2 else "444" if quality >= _FULL_CHROMA_FROM else "420"
    pixels = row_by_row(pixels)
    optimize = pixels.shape[0] * pixels.shape[1] <= _MOST_OPTIMISED_PIXELS
    plain = bytes(imagecodecs.jpeg8_encode(pixels, level=quality, subsampling=subsampling, optimize=optimize))
    segments = metadata_segments(icc, carried)
    jfif = find_segments(plain, APP0)
    # JFIF and EXIF both want to be first.
    leading = [plain[segment.start : segment.end] for segment in jfif if not carried.exif]
    rest = memoryview(plain)[jfif[-1].end if jfif else 2 :]
    return extended_xmp.with_extension(b"".join([plain[:2], *leading, *segments, rest]), carried.more_xmp)


def metadata_segments(icc: bytes | None, carried: Carried) -> list[bytes]:
    parts = [
        (APP1, b"Exif\0\0", carried.exif),
        (APP1, xmp.SIGNATURE, carried.xmp),
        (APP2, b"ICC_PROFILE\0\1\1", icc),
        (APP13, PHOTOSHOP, carried.iptc),
    ]
    return [
        make_segment(marker, signature + body)
        for marker, signature, body in parts
        if body and len(signature + body) <= MOST_BODY_BYTES
    ]
