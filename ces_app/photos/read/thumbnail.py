"""A small picture of a file, as quickly as it can be had."""

from contextlib import suppress
from pathlib import Path

import cv2

from ces_app.base.errors import InputError
from ces_app.photos.grouping.shot import opened
from ces_app.photos.metadata.directories import exif_thumbnail
from ces_app.photos.photo import Kind, Photo, read_photo
from ces_app.photos.read.header import read_header
from ces_app.photos.read.pixels import Pixels, decode, reduction_for, to_eight_bits


def thumbnail(path: Path, long_side: int = 160) -> Pixels:
    """Eight-bit RGB, as stored, `long_side` pixels long. The camera's preview serves if large enough."""
    with opened(path) as file:
        header = read_header(file)
        if header.kind is Kind.RAW:
            from ces_app.photos.read.raw import embedded_jpeg

            embedded = embedded_jpeg(file)
        else:
            embedded = exif_thumbnail(header.metadata.exif or b"")
    scale = long_side / max(header.width, header.height)
    size = (max(round(header.width * scale), 1), max(round(header.height * scale), 1))
    with suppress(InputError):
        preview = Photo.from_bytes(path.name, embedded or b"")
        turned = (preview.width - preview.height) * (header.width - header.height) < 0
        if max(preview.width, preview.height) >= long_side and not turned:
            return _fitted(preview, size)
    return _fitted(read_photo(path), size)


def _fitted(photo: Photo, size: tuple[int, int]) -> Pixels:
    """Cameras pad a preview to 4:3 with black bars, which this cuts off."""
    pixels = to_eight_bits(decode(photo, reduction_for(photo, max(size))), linear=photo.kind is Kind.RAW)
    height, width = pixels.shape[:2]
    scale = min(width / size[0], height / size[1])
    left, top = int(width - size[0] * scale) // 2, int(height - size[1] * scale) // 2
    return cv2.resize(pixels[top : height - top, left : width - left], size, interpolation=cv2.INTER_AREA)
