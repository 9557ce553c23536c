"""The uncompressed RGB thumbnails beside a camera's sensor data. A Canon CR2's is a twentieth of the file."""

import struct
from contextlib import suppress

from ces_app.base.errors import DamagedPack
from ces_app.encode.raw.cameras.candidate import Unsupported
from ces_app.encode.raw.cameras.find import Sensor, proven
from ces_app.encode.raw.cameras.tiff import UNCOMPRESSED, Image, Source
from ces_app.encode.raw.cameras.uncompressed import standard_strips
from ces_app.format.methods.raw import MOST_PICTURES
from ces_app.format.raw.layouts.layout import check_spans

_FEWEST_BYTES = 20_000
_BAD_FILE = (Unsupported, DamagedPack, struct.error, OverflowError)


def with_thumbnails(data: bytes, sensors: list[Sensor]) -> list[Sensor]:
    source, found = Source(data), list(sensors)
    with suppress(*_BAD_FILE):
        for fields in source.directories:
            with suppress(*_BAD_FILE):
                image = Image(fields)
                is_rgb = image.compression == UNCOMPRESSED and image.channels == 3
                if is_rgb and sum(image.sizes) >= _FEWEST_BYTES and len(found) < MOST_PICTURES:
                    taken = [span for each in found for span in each.layout.spans()]
                    check_spans(sorted([*taken, *image.spans()]), len(data))
                    thumbnail = proven(data, standard_strips("thumbnail", image))
                    check_spans(sorted([*taken, *thumbnail.layout.spans()]), len(data))
                    found.append(thumbnail)
    return found
