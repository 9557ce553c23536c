"""From a gain-map JPEG to radiance."""

import cv2
import numpy as np

from ces_app.errors import UnsupportedJpeg
from ces_app.hdr.gain_map.container import find_gain_map, later_images
from ces_app.hdr.gain_map.metadata import Channel, read_metadata
from ces_app.hdr.radiance import Radiance, enlarged_part, for_each_band
from ces_app.photos.colour import srgb_to_linear
from ces_app.photos.metadata import exif_tags
from ces_app.photos.photo import Photo
from ces_app.photos.pixels import decode

_APPLE_GAIN_MAP = b"urn:com:apple:photo:2020:aux:hdrgainmap"
_CODES = np.linspace(0, 1, 256)


def with_full_gain(photo: Photo) -> Radiance | None:
    """The photo as a screen with room enough shows it. None without a gain map."""
    if gain_map := find_gain_map(photo.data):
        channels = read_metadata(gain_map).channels
        tables = [
            channel.least + (channel.most - channel.least) * _CODES ** (1 / channel.gamma)
            for channel in channels
        ]
    elif (gain_map := _apple_gain_map(photo.data)) and (headroom := _apple_headroom(photo)):
        channels = (Channel(0, headroom, base_offset=0, hdr_offset=0),)
        tables = [np.log2(1 + (2**headroom - 1) * srgb_to_linear(_CODES))]
    else:
        return None
    stops = cv2.LUT(decode(Photo.from_bytes(photo.name, gain_map)), np.dstack(tables).astype(np.float32))
    base_offset = np.array([channel.base_offset for channel in channels], np.float32)
    hdr_offset = np.array([channel.hdr_offset for channel in channels], np.float32)
    radiance = Radiance.from_photo(photo)

    def apply(rows: slice) -> None:
        band = radiance.rows(rows)
        gain = np.exp2(enlarged_part(stops, band.window, band.size))
        np.maximum((band.pixels + base_offset) * gain - hdr_offset, 0, out=band.pixels)

    for_each_band(radiance.size, apply)
    return radiance


def _apple_gain_map(data: bytes) -> bytes | None:
    """The form that iPhones wrote before ISO 21496-1."""
    try:
        return next((image for image in later_images(data) if _APPLE_GAIN_MAP in image), None)
    except UnsupportedJpeg:
        return None


def _apple_headroom(photo: Photo) -> float | None:
    """Stops, from maker notes 33 and 48, by Apple's "Applying Apple HDR effect to your photos"."""
    tags = exif_tags(photo.metadata.exif or b"", maker_notes=True)
    notes = {tag.tag: tag.values for name, tag in tags.items() if name.startswith("MakerNote ")}
    try:
        kind, gain = float(notes[33][0]), float(notes[48][0])
    except (KeyError, IndexError, TypeError, ValueError, ZeroDivisionError):
        return None
    if kind < 1:
        return max(1.8 - 20 * gain if gain <= 0.01 else 1.601 - 0.101 * gain, 0)
    return max(3.0 - 70 * gain if gain <= 0.01 else 2.303 - 0.303 * gain, 0)
