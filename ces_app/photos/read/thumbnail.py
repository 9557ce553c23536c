"""A small picture of a file, as quickly as it can be had."""

import struct
from contextlib import suppress
from pathlib import Path

import cv2
import imagecodecs

from ces_app.base.errors import InputError, UnsupportedJpeg
from ces_app.format.jpeg.segments import APP1, walk
from ces_app.photos.grouping.shot import Shot, opened
from ces_app.photos.metadata.directories import exif_thumbnail
from ces_app.photos.photo import Kind, Photo, read_photo
from ces_app.photos.read.header import Sized, jpeg_frame, read_header
from ces_app.photos.read.pixels import Pixels, decode, reduction_for, to_eight_bits, to_grey

_EXIF = b"Exif\0\0"
_EXIF_REACH = 1 << 17  # bytes from the start of a JPEG
_LARGEST_PREVIEW = 1024  # pixels on the long side, in EXIF


def thumbnail(path: Path, long_side: int = 160) -> Pixels:
    """Eight-bit RGB, as stored, `long_side` pixels long. The camera's preview serves if large enough."""
    with opened(path) as file:
        header = read_header(file)
        if header.kind is Kind.RAW:
            from ces_app.photos.read.raw import embedded_jpeg

            embedded = embedded_jpeg(file)
        else:
            embedded = exif_thumbnail(header.metadata.exif or b"")
    size = _scaled(header, long_side)
    with suppress(InputError):
        preview = Photo.from_bytes(path.name, embedded or b"")
        if _serves(preview.width, preview.height, size):
            return _fitted(_decoded(preview, long_side), size)
    return _fitted(_decoded(read_photo(path), long_side), size)


def raw_preview(path: Path, long_side: int) -> Pixels | None:
    """The JPEG in a RAW file, as stored and at most `long_side` pixels long. None if none serves."""
    with opened(path) as file:
        header = read_header(file)
        if header.kind is not Kind.RAW:
            return None
        from ces_app.photos.read.raw import embedded_jpeg

        embedded = embedded_jpeg(file)
    with suppress(InputError):
        preview = Photo.from_bytes(path.name, embedded or b"")
        size = _scaled(header, min(long_side, max(preview.width, preview.height)))
        if _serves(preview.width, preview.height, size):
            return _fitted(_decoded(preview, max(size)), size)
    return None


def grey_thumbnail(shot: Shot, long_side: int) -> Pixels:
    """`thumbnail` in grey. For a camera's JPEG it is several times as quick, as no tags are read again."""
    if shot.header.kind is Kind.JPEG:
        size = _scaled(shot.header, long_side)
        with opened(shot.path) as file:
            start = file.read(_EXIF_REACH)
        with suppress(UnsupportedJpeg, StopIteration, struct.error, imagecodecs.Jpeg8Error, ValueError):
            exif = next(segment for segment in walk(start) if segment.matches(start, APP1, _EXIF))
            preview = exif_thumbnail(exif.body(start)[len(_EXIF) :])
            bits, height, width, _ = jpeg_frame(preview)
            if bits == 8 and max(width, height) <= _LARGEST_PREVIEW and _serves(width, height, size):
                return _fitted(imagecodecs.jpeg8_decode(preview, outcolorspace="GRAYSCALE"), size)
    return to_grey(thumbnail(shot.path, long_side))


def _scaled(picture: Sized, long_side: int) -> tuple[int, int]:
    scale = long_side / max(picture.width, picture.height)
    return max(round(picture.width * scale), 1), max(round(picture.height * scale), 1)


def _serves(width: int, height: int, size: tuple[int, int]) -> bool:
    """Whether a preview is large enough, and not turned."""
    return max(width, height) >= max(size) and (width - height) * (size[0] - size[1]) >= 0


def _decoded(photo: Photo, long_side: int) -> Pixels:
    return to_eight_bits(decode(photo, reduction_for(photo, long_side)), linear=photo.kind is Kind.RAW)


def _fitted(pixels: Pixels, size: tuple[int, int]) -> Pixels:
    """Cameras pad a preview to 4:3 with black bars, which this cuts off."""
    height, width = pixels.shape[:2]
    scale = min(width / size[0], height / size[1])
    left, top = int(width - size[0] * scale) // 2, int(height - size[1] * scale) // 2
    return cv2.resize(pixels[top : height - top, left : width - left], size, interpolation=cv2.INTER_AREA)
