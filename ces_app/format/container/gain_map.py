"""A phone's gain map stays behind the visible picture, where viewers look, and is stored only there."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from ces_app.base.errors import UnsupportedJpeg
from ces_app.format.container.manifest import KeptGainMap
from ces_app.format.jpeg import mpf
from ces_app.format.jpeg.segments import header_segments, image_end

# Adobe's and Google's namespace, the ISO record, and Apple's auxiliary image type.
_SIGNS = re.compile(rb"hdr-gain-map|urn:iso:std:iso:ts:21496|hdrgainmap", re.IGNORECASE)
_IMAGE_START = re.compile(rb"\xff\xd8\xff")
_MOST_TRIES = 16


def without_gain_map(cover: bytes) -> tuple[bytes, bytes, KeptGainMap | None]:
    """The cover's file with its gain map cut out, that gain map, and how to put it back."""
    with suppress(UnsupportedJpeg):
        for image in mpf.list_images(cover)[1:]:
            if image.is_in(cover) and not image.is_preview and image.start >= image_end(cover):
                gain_map = cover[image.start : image.end]
                if _SIGNS.search(gain_map, 0, header_segments(gain_map)[-1].start):
                    rest = cover[: image.start] + cover[image.end :]
                    return rest, gain_map, KeptGainMap(image.start, image.size, hashlib.sha256(rest).digest())
    return cover, b"", None


def with_gain_map(rest: bytes, kept: KeptGainMap, picture: bytes) -> Iterator[bytes]:
    """The cover's file with each image that follows `picture`. Its hash tells which one is right."""
    with suppress(UnsupportedJpeg):
        for found in islice(_IMAGE_START.finditer(picture, image_end(picture)), _MOST_TRIES):
            gain_map = picture[found.start() : found.start() + kept.size]
            yield rest[: kept.start] + gain_map + rest[kept.start :]
