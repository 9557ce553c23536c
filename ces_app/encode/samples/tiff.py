"""The encoder's search for a TIFF's or DNG's uncompressed picture."""

from dataclasses import replace
from typing import Any

import numpy as np

from ces_app.format.jpeg.layout import ceil_div
from ces_app.format.samples.raster import MOST_CHANNELS, MOST_SIDE, Raster

_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_UNCOMPRESSED, _UNSIGNED, _SEPARATE, _COLOUR_FILTER = 1, 1, 2, 32803
_MOST_PAGES = 16


def find_raster(data: bytes) -> Raster | None:
    """The largest uncompressed picture, if it is at least half of the file."""
    if not data.startswith(_SIGNATURES):
        return None
    from ces_app.photos.read.tiff import open_tiff

    try:
        with open_tiff(data) as tiff:
            pages = [page for _, page in zip(range(_MOST_PAGES), tiff.pages, strict=False)]
            pages += [inner for page in pages for inner in page.pages or ()]
            rasters = [_raster(page, tiff.byteorder == ">") for page in pages]
        best = max((raster for raster in rasters if raster and raster.fits(len(data))), key=_size)
    except Exception:  # no such picture, or any of tifffile's errors for a damaged file: it will be stored
        return None
    return best if 2 * _size(best) >= len(data) and _rows_end_in_zeros(data, best) else None


def _size(raster: Raster) -> int:
    return sum(end - start for start, end in raster.spans())


def _raster(page: Any, big_endian: bool) -> Raster | None:
    width, height, channels, bits = (
        page.imagewidth,
        page.imagelength,
        page.samplesperpixel,
        page.bitspersample,
    )
    if page.compression != _UNCOMPRESSED or page.sampleformat != _UNSIGNED or bits not in range(8, 17):
        return None
    chunk_width, chunk_height = width, min(page.rowsperstrip, height)
    if page.is_tiled:  # what fills the last tiles is coded as part of the picture
        chunk_width, chunk_height = page.tilewidth, page.tilelength
        width, height = (
            ceil_div(width, chunk_width) * chunk_width,
            ceil_div(height, chunk_height) * chunk_height,
        )
    if not (1 <= channels <= MOST_CHANNELS and all(1 <= side <= MOST_SIDE for side in (width, height))):
        return None
    mosaic = page.photometric == _COLOUR_FILTER and channels == 1 and min(width, height) > 1
    fields = width, height, channels, bits, big_endian, page.planarconfig == _SEPARATE, mosaic
    raster = Raster(*fields, chunk_width, chunk_height, tuple(map(int, page.dataoffsets)))
    back_to_back = np.all(np.diff(raster.offsets) == chunk_height * raster.row_bytes)
    if back_to_back and chunk_width == width and not raster.separate:
        return replace(raster, chunk_height=height, offsets=raster.offsets[:1])
    return raster


def _rows_end_in_zeros(data: bytes, raster: Raster) -> bool:
    """The bits that fill a packed row's last byte are not stored."""
    spare = (1 << (-raster.row_samples * raster.bits % 8)) - 1
    file, step = np.frombuffer(data, np.uint8), raster.row_bytes
    return not spare or not any(
        (file[start + step - 1 : end : step] & spare).any() for start, end in raster.spans()
    )
