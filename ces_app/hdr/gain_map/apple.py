"""iPhones' gain map from before ISO 21496-1, by Apple's "Applying Apple HDR effect to your photos"."""

import struct

import numpy as np

from ces_app.base.errors import UnsupportedJpeg
from ces_app.format.jpeg.tiff_directory import directory
from ces_app.hdr.gain_map.container import later_images
from ces_app.photos.photo import Photo

_GAIN_MAP = b"urn:com:apple:photo:2020:aux:hdrgainmap"
_MAKER_NOTE = b"Apple iOS\0\0\1MM"  # its directory follows, and its offsets count from here
_HEADROOM_TAGS = (33, 48)


def apple_gain_map(photo: Photo) -> tuple[bytes, np.ndarray] | None:
    """The map's JPEG, and the stops of gain that each of its 256 codes stands for."""
    exif = photo.metadata.exif or b""
    if _MAKER_NOTE not in exif:
        return None
    try:
        image = next(image for image in later_images(photo.data) if _GAIN_MAP in image)
        headroom = _headroom(exif[exif.index(_MAKER_NOTE) :])
    except (UnsupportedJpeg, StopIteration, KeyError, struct.error, ZeroDivisionError):
        return None
    codes = np.linspace(0, 1, 256)
    linear = np.where(codes < 0.081, codes / 4.5, ((codes + 0.099) / 1.099) ** (1 / 0.45))  # Rec. 709
    return image, np.log2(1 + (2**headroom - 1) * linear)


def _headroom(note: bytes) -> float:
    entries, _ = directory(note, len(_MAKER_NOTE))
    fractions = (struct.unpack_from(">ii", note, entries[tag].value) for tag in _HEADROOM_TAGS)
    kind, gain = (max(top / bottom, 0) for top, bottom in fractions)
    if kind < 1:
        return max(1.8 - 20 * gain if gain <= 0.01 else 1.601 - 0.101 * gain, 0)
    return max(3.0 - 70 * gain if gain <= 0.01 else 2.303 - 0.303 * gain, 0)
