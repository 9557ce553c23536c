"""A TIFF's first picture, in whatever layout and colour model it has."""

import logging
from dataclasses import dataclass
from io import BytesIO
from typing import Any, BinaryIO, cast

import numpy as np
import tifffile
from numpy.typing import NDArray
from tifffile import PHOTOMETRIC

from ces_app.base.errors import InputError
from ces_app.photos.read.depth import to_full_scale

logging.getLogger("tifffile").addHandler(logging.NullHandler())

_DNG_VERSION, _ICC_PROFILE = 50706, 34675
_SENSOR_DATA = (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW)
_GREY = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE)


@dataclass(frozen=True)
class FirstImage:
    width: int
    height: int
    icc: bytes | None
    sensor_data: bool
    maybe_preview: bool


def open_tiff(data: bytes) -> tifffile.TiffFile:
    return tifffile.TiffFile(BytesIO(data))


def first_image(file: BinaryIO) -> FirstImage | None:
    """None for a damaged file, and for the RAW formats that bend the rules too far for a TIFF reader."""
    try:
        with tifffile.TiffFile(cast(Any, file)) as tiff:
            page = tiff.pages.first
            icc = page.tags.valueof(_ICC_PROFILE)
            return FirstImage(
                int(page.imagewidth),
                int(page.imagelength),
                icc if isinstance(icc, bytes) else None,
                sensor_data=_DNG_VERSION in page.tags or page.photometric in _SENSOR_DATA,
                maybe_preview=page.is_reduced or bool(page.subifds) or not page.imagewidth,
            )
    except Exception:  # tifffile raises errors of many kinds
        return None


def read_tiff(data: bytes) -> NDArray[Any]:
    """(height, width, channels) at the full scale of uint8 or uint16: grey, RGB, or amounts of CMYK ink."""
    with open_tiff(data) as tiff:
        page = tiff.pages.first
        if page.dtype not in (np.bool_, np.uint8, np.uint16):
            raise InputError(f"holds {page.dtype} samples, and a frame must have 8 or 16 bits")
        planes, _, height, width, interleaved = page.shaped
        samples = page.asarray(maxworkers=1).reshape(planes, -1, height, width, interleaved)[:, 0]
        samples = samples[0] if planes == 1 else np.moveaxis(samples[..., 0], 0, -1)
        if page.photometric == PHOTOMETRIC.PALETTE and page.colormap is not None:
            return page.colormap.T[samples[..., 0]]
    samples = to_full_scale(samples, page.bitspersample)
    if page.photometric in _GREY:
        return ~samples[..., :1] if page.photometric == PHOTOMETRIC.MINISWHITE else samples[..., :1]
    if page.photometric == PHOTOMETRIC.SEPARATED and samples.shape[2] >= 4:
        return samples[..., :4]
    from_jpeg = page.photometric == PHOTOMETRIC.YCBCR and page.compression in (6, 7)
    if (page.photometric == PHOTOMETRIC.RGB or from_jpeg) and samples.shape[2] >= 3:
        return samples[..., :3]
    raise InputError("is a TIFF in a colour model other than RGB, grey or CMYK")
