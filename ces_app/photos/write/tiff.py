"""TIFF, with integer or float samples.

EXIF is itself a TIFF structure whose offsets count from its start. So the file *begins* with the
photo's EXIF, untouched, and the maker notes stay valid:

    EXIF (its header now points to the new directory) | strips | tag values | the new directory
"""

import struct
import zlib
from io import BytesIO

import imagecodecs
import numpy as np
from tifffile import PHOTOMETRIC, TiffFile

from ces_app.base.errors import InputError
from ces_app.base.threads import parallel_map
from ces_app.format.jpeg.tiff_directory import (
    EXIF_DIRECTORY,
    GPS_DIRECTORY,
    LONG,
    SHORT,
    byte_order,
    directory,
    directory_bytes,
)
from ces_app.photos.colour import SRGB, Primaries, read_icc
from ces_app.photos.metadata.export_exif import DESCRIPTIVE, SOFTWARE
from ces_app.photos.metadata.export_metadata import Carried
from ces_app.photos.read.pixels import MOST_DECODED_PIXELS, row_by_row, upright

_BYTE, _RATIONAL, _UNDEFINED = 1, 5, 7
_ORIENTATION, _XMP, _PHOTOSHOP, _ICC = 274, 700, 34377, 34675
_PLAIN, _DEFLATE, _DIFFERENCES, _FLOAT_DIFFERENCES = 1, 8, 2, 3
_STRIP_ROWS = 64


def holds_floats(data: bytes) -> bool:
    try:
        with TiffFile(BytesIO(data)) as tiff:
            page = tiff.pages.first
            return page.photometric != PHOTOMETRIC.CFA and page.dtype is not None and page.dtype.kind == "f"
    except Exception:  # whatever it is, the reader of photos will say
        return False


def read_float_tiff(data: bytes) -> tuple[np.ndarray, Primaries]:
    with TiffFile(BytesIO(data)) as tiff:
        page = tiff.pages.first
        if page.imagewidth * page.imagelength > MOST_DECODED_PIXELS:
            raise InputError(f"is too large to read ({page.imagewidth} × {page.imagelength} pixels)")
        samples = np.moveaxis(page.asarray(), 0, 2) if page.axes == "SYX" else np.atleast_3d(page.asarray())
        space = read_icc(page.tags.valueof(_ICC, b""))
        orientation = int(page.tags.valueof(_ORIENTATION, 1))
    pixels = samples[..., :3] if samples.shape[2] >= 3 else np.repeat(samples[..., :1], 3, axis=2)
    return upright(pixels, orientation), space.primaries if space else SRGB


def write_tiff(
    pixels: np.ndarray, icc: bytes, carried: Carried, deflate: bool = True, orientation: int = 1
) -> bytes:
    """`pixels` is (h, w, 3) of uint8, uint16 or float32. Without `deflate`, samples lie in one run."""
    start = carried.exif or b"II*\0" + bytes(4)
    order = byte_order(start)
    file = bytearray(start)
    entries: dict[int, bytes] = {}
    if carried.exif:
        kept = (*DESCRIPTIVE, SOFTWARE, EXIF_DIRECTORY, GPS_DIRECTORY)
        entries = {tag: start[at : at + 12] for tag, (at, *_) in directory(start)[0].items() if tag in kept}

    def append(data: bytes) -> int:
        file.extend(bytes(len(file) % 2))
        if len(file) + len(data) >= 1 << 32:
            raise InputError("would be too large for a TIFF file; use .exr")
        file.extend(data)
        return len(file) - len(data)

    def add(tag: int, kind: int, values: bytes | list[int]) -> None:
        layout = f"{order}{len(values)}{'H' if kind == SHORT else 'I'}"
        packed = values if isinstance(values, bytes) else struct.pack(layout, *values)
        value = packed if len(packed) <= 4 else struct.pack(order + "I", append(packed))
        count = len(values) // 2 if kind == _RATIONAL else len(values)
        entries[tag] = struct.pack(order + "HHI4s", tag, kind, count, value)

    height, width = pixels.shape[:2]
    floats = pixels.dtype.kind == "f"
    strips = parallel_map(
        lambda top: _strip(pixels[top : top + _STRIP_ROWS], order, deflate), range(0, height, _STRIP_ROWS)
    )
    add(256, LONG, [width])
    add(257, LONG, [height])
    add(258, SHORT, [8 * pixels.itemsize] * 3)
    add(259, SHORT, [_DEFLATE if deflate else _PLAIN])
    add(262, SHORT, [PHOTOMETRIC.RGB])
    add(273, LONG, [append(strip) for strip in strips])
    add(_ORIENTATION, SHORT, [orientation])
    add(277, SHORT, [3])  # samples per pixel
    add(278, LONG, [_STRIP_ROWS])
    add(279, LONG, [len(strip) for strip in strips])
    add(282, _RATIONAL, [300, 1])  # pixels per inch, across and down
    add(283, _RATIONAL, [300, 1])
    add(296, SHORT, [2])
    add(317, SHORT, [(_FLOAT_DIFFERENCES if floats else _DIFFERENCES) if deflate else _PLAIN])
    add(339, SHORT, [3 if floats else 1] * 3)  # sample format
    add(_ICC, _UNDEFINED, icc)
    for tag, block in ((_XMP, carried.xmp), (_PHOTOSHOP, carried.iptc)):
        if block:
            add(tag, _BYTE, block)
    struct.pack_into(order + "HI", file, 2, 42, append(directory_bytes(entries, order)))
    return bytes(file)


def _strip(rows: np.ndarray, order: str, deflate: bool) -> bytes:
    if not deflate:
        return rows.astype(rows.dtype.newbyteorder("<" if order == "<" else ">")).tobytes()
    if rows.dtype.kind == "f":  # this predictor has a byte order of its own
        return zlib.compress(imagecodecs.floatpred_encode(row_by_row(rows), axis=1).tobytes(), 1)
    differences = np.diff(rows, axis=1, prepend=rows.dtype.type(0))
    return zlib.compress(differences.astype(f"{order}u{rows.itemsize}").tobytes(), 1)
