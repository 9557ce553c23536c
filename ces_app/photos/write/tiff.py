"""TIFF, with integer or float samples.

EXIF is itself a TIFF structure whose offsets count from its start. So the file *begins* with the
photo's EXIF, untouched, and the maker notes stay valid:

    EXIF (its header now points to the new directory) | strips | tag values | the new directory
"""

import zlib

import imagecodecs
import numpy as np
from tifffile import COMPRESSION, PHOTOMETRIC, PREDICTOR, RESUNIT, SAMPLEFORMAT

from ces_app.base.threads import parallel_map
from ces_app.format.jpeg.tiff_directory import (
    EXIF_DIRECTORY,
    GPS_DIRECTORY,
    LONG,
    SHORT,
    UNTYPED,
    directory,
)
from ces_app.photos.metadata.export_metadata import Carried
from ces_app.photos.metadata.source_tags import DESCRIPTIVE
from ces_app.photos.metadata.tiff_tags import BYTE, RATIONAL, Tag, Tags, TiffBuilder, TiffTag
from ces_app.photos.read.pixels import row_by_row

_STRIP_ROWS = 64
_PIXELS_PER_INCH = 300


def write_tiff(
    pixels: np.ndarray, icc: bytes, carried: Carried, deflate: bool = True, orientation: int = 1
) -> bytes:
    """`pixels` is (h, w, 3) of uint8, uint16 or float32. Without `deflate`, samples lie in one run."""
    builder, existing = TiffBuilder(carried.exif), {}
    if exif := carried.exif:
        kept = (*DESCRIPTIVE, TiffTag.SOFTWARE, EXIF_DIRECTORY, GPS_DIRECTORY)
        existing = {tag: exif[at : at + 12] for tag, (at, *_) in directory(exif)[0].items() if tag in kept}
    floats = pixels.dtype.kind == "f"
    strips = parallel_map(
        lambda top: _strip(pixels[top : top + _STRIP_ROWS], builder.order, deflate),
        range(0, len(pixels), _STRIP_ROWS),
    )
    predictor = PREDICTOR.FLOATINGPOINT if floats else PREDICTOR.HORIZONTAL
    compression = COMPRESSION.ADOBE_DEFLATE if deflate else COMPRESSION.NONE
    tags: Tags = {
        **layout_tags(pixels.shape, 8 * pixels.itemsize, compression, PHOTOMETRIC.RGB),
        **strip_tags(builder, strips, _STRIP_ROWS),
        TiffTag.ORIENTATION: Tag.of(SHORT, orientation),
        TiffTag.X_RESOLUTION: Tag.of(RATIONAL, _PIXELS_PER_INCH),
        TiffTag.Y_RESOLUTION: Tag.of(RATIONAL, _PIXELS_PER_INCH),
        TiffTag.RESOLUTION_UNIT: Tag.of(SHORT, RESUNIT.INCH),
        TiffTag.PREDICTOR: Tag.of(SHORT, predictor if deflate else PREDICTOR.NONE),
        TiffTag.SAMPLE_FORMAT: Tag.of(SHORT, [SAMPLEFORMAT.IEEEFP if floats else SAMPLEFORMAT.UINT] * 3),
        TiffTag.ICC_PROFILE: Tag.of(UNTYPED, icc),
    }
    for code, block in ((TiffTag.XMP, carried.xmp), (TiffTag.PHOTOSHOP, carried.iptc)):
        if block:
            tags[code] = Tag.of(BYTE, block)
    return builder.finish(builder.add_directory(tags, existing))


def layout_tags(shape: tuple[int, ...], bits: int, compression: int, photometric: int) -> Tags:
    """The tags of an image of (height, width, channels), whose channels are interleaved."""
    return {
        TiffTag.WIDTH: Tag.of(LONG, shape[1]),
        TiffTag.HEIGHT: Tag.of(LONG, shape[0]),
        TiffTag.BITS_PER_SAMPLE: Tag.of(SHORT, [bits] * shape[2]),
        TiffTag.COMPRESSION: Tag.of(SHORT, compression),
        TiffTag.PHOTOMETRIC: Tag.of(SHORT, photometric),
        TiffTag.SAMPLES_PER_PIXEL: Tag.of(SHORT, shape[2]),
    }


def strip_tags(builder: TiffBuilder, strips: list[bytes], rows: int) -> Tags:
    """Append strips of `rows` rows each, and return the tags that lead to them."""
    return {
        TiffTag.STRIP_OFFSETS: Tag.of(LONG, [builder.append(strip) for strip in strips]),
        TiffTag.ROWS_PER_STRIP: Tag.of(LONG, rows),
        TiffTag.STRIP_BYTE_COUNTS: Tag.of(LONG, [len(strip) for strip in strips]),
    }


def _strip(rows: np.ndarray, order: str, deflate: bool) -> bytes:
    if not deflate:
        return rows.astype(rows.dtype.newbyteorder("<" if order == "<" else ">")).tobytes()
    if rows.dtype.kind == "f":  # this predictor has a byte order of its own
        return zlib.compress(imagecodecs.floatpred_encode(row_by_row(rows), axis=1).tobytes(), 1)
    differences = np.diff(rows, axis=1, prepend=rows.dtype.type(0))
    return zlib.compress(differences.astype(f"{order}u{rows.itemsize}").tobytes(), 1)
