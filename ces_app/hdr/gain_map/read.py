"""From a gain-map JPEG to radiance."""

import cv2
import numpy as np

from ces_app.hdr.gain_map.apple import apple_gain_map
from ces_app.hdr.gain_map.container import find_gain_map
from ces_app.hdr.gain_map.metadata import Channel, read_gain_map_metadata
from ces_app.hdr.radiance import Radiance
from ces_app.photos.photo import Photo
from ces_app.photos.read.pixels import decode
from ces_app.photos.regions import enlarged_part, for_each_band

_CODES = np.linspace(0, 1, 256)


def with_full_gain(photo: Photo) -> Radiance | None:
    """Apply the whole gain map, as a screen with unlimited headroom would. None without a gain map."""
    if gain_map := find_gain_map(photo.data):
        channels = read_gain_map_metadata(gain_map).channels
        tables = [
            channel.least + (channel.most - channel.least) * _CODES ** (1 / channel.gamma)
            for channel in channels
        ]
    elif apple := apple_gain_map(photo):
        gain_map, tables = apple[0], [apple[1]]
        channels = (Channel(0, apple[1][-1], base_offset=0, hdr_offset=0),)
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
