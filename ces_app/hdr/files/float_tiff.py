"""Reading a TIFF of floating-point samples."""

import numpy as np
from tifffile import PHOTOMETRIC

from ces_app.base.errors import InputError
from ces_app.photos.colour import SRGB, Primaries, read_icc
from ces_app.photos.metadata.tiff_tags import TiffTag
from ces_app.photos.read.pixels import MOST_DECODED_PIXELS, upright
from ces_app.photos.read.tiff import open_tiff


def holds_floats(data: bytes) -> bool:
    try:
        with open_tiff(data) as tiff:
            page = tiff.pages.first
            return page.photometric != PHOTOMETRIC.CFA and page.dtype is not None and page.dtype.kind == "f"
    except Exception:  # whatever it is, the reader of photos will say
        return False


def read_float_tiff(data: bytes) -> tuple[np.ndarray, Primaries]:
    with open_tiff(data) as tiff:
        page = tiff.pages.first
        if page.imagewidth * page.imagelength > MOST_DECODED_PIXELS:
            raise InputError(f"is too large to read ({page.imagewidth} × {page.imagelength} pixels)")
        samples = np.moveaxis(page.asarray(), 0, 2) if page.axes == "SYX" else np.atleast_3d(page.asarray())
        space = read_icc(page.tags.valueof(TiffTag.ICC_PROFILE, b""))
        orientation = int(page.tags.valueof(TiffTag.ORIENTATION, 1))
    pixels = samples[..., :3] if samples.shape[2] >= 3 else np.repeat(samples[..., :1], 3, axis=2)
    return upright(pixels, orientation), space.primaries if space else SRGB
