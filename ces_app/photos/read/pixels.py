"""A photo's pixels, as stored: not rotated, and in the file's own colour space."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from io import BytesIO
from typing import Any

import cv2
import imagecodecs
import numpy as np
from numpy.typing import NDArray

from ces_app.base.errors import CesError, InputError
from ces_app.format.container.end_marker import END_MARKER
from ces_app.photos.colour import linear_to_srgb
from ces_app.photos.photo import Kind, Photo
from ces_app.photos.read import heic
from ces_app.photos.read.depth import to_full_scale
from ces_app.photos.read.end_marker import place_for_end_marker
from ces_app.photos.read.header import jpeg_frame
from ces_app.photos.regions import shrink

Pixels = NDArray[Any]  # uint8 or uint16

MOST_DECODED_PIXELS = 1 << 30
_FLIPS = {2: 1, 6: 1, 4: 0, 8: 0, 3: -1, 7: -1}  # OpenCV's codes: across, down, both
_UNDO_ORIENTATION = {6: 8, 8: 6}  # the other six undo themselves


def decode(photo: Photo, reduce: int = 1, like: Photo | None = None) -> Pixels:
    """RGB, (height, width, 3), uint8 or uint16. Alpha is dropped. RAW is linear, with sRGB's primaries.

    With `reduce` 2, 4 or 8, a pixel is the mean of a square of that side, and sizes round up.
    A RAW file takes the white balance of `like`: pass the bracket's reference, so that all frames share one.
    """
    with decoding(photo, reduce):
        pixels, reduced = _read(photo, reduce, like)
    pixels = shrink(_as_rgb(pixels), reduce // reduced)
    size = _reduced_size(photo, reduce)
    return pixels if pixels.shape[1::-1] == size else cv2.resize(pixels, size)  # a header may be wrong


def decode_grey(photo: Photo, reduce: int = 1, like: Photo | None = None) -> NDArray[np.uint8]:
    """Eight-bit luma, which JPEG and RAW give more quickly than colour."""
    with decoding(photo, reduce):
        if photo.kind is Kind.JPEG and jpeg_frame(photo.data)[3] in (1, 3):
            pixels, reduced = _jpeg(photo, reduce, grey=True)
            return to_eight_bits(shrink(pixels, reduce // reduced))
        if photo.kind is Kind.RAW and reduce == 1:
            from ces_app.photos.raw.develop import develop_grey

            return develop_grey(photo, _balanced_like(photo, like), partial(to_grey, linear=True))
    return to_grey(decode(photo, reduce, like), linear=photo.kind is Kind.RAW)


@contextmanager
def decoding(photo: Photo, reduce: int) -> Iterator[None]:
    """Check the request, and turn any library's failure into an `InputError` that names the photo."""
    if reduce not in (1, 2, 4, 8):
        raise ValueError(f"reduce is {reduce}, and must be 1, 2, 4 or 8")
    if photo.width * photo.height > MOST_DECODED_PIXELS:
        raise InputError(f"is too large to decode ({photo.width} × {photo.height} pixels)", photo.name)
    try:
        yield
    except CesError as error:
        error.about(photo.name)
        raise
    except MemoryError:
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise InputError(f"is a damaged or unsupported {photo.kind.value} file", photo.name) from error


def to_grey(pixels: Pixels, linear: bool = False) -> NDArray[np.uint8]:
    return to_eight_bits(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY), linear)


def to_eight_bits(pixels: Pixels, linear: bool = False) -> NDArray[np.uint8]:
    """Reduce 16-bit pixels to 8 bits. `linear` ones, as from RAW, are given sRGB's curve."""
    if pixels.dtype == np.uint8:
        return pixels
    codes = _eight_bit_codes(linear)
    # `take` is twice as quick, but first copies its indices to 64 bits.
    return codes.take(pixels) if pixels.size < 1 << 22 else codes[pixels]


@cache
def _eight_bit_codes(linear: bool) -> NDArray[np.uint8]:
    values = np.linspace(0.0, 1.0, 65536)
    return np.rint((linear_to_srgb(values) if linear else values) * 255).astype(np.uint8)


def reduction_for(photo: Photo, long_side: int) -> int:
    """The largest `reduce` that leaves at least `long_side` pixels."""
    return next((reduce for reduce in (8, 4, 2) if max(photo.width, photo.height) >= long_side * reduce), 1)


def upright(array: NDArray[Any], orientation: int) -> NDArray[Any]:
    """A view of an image of any type, turned as EXIF's orientation 1 to 8 asks."""
    if orientation > 4:
        array = array.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        array = array[:, ::-1]
    if orientation in (3, 4, 7, 8):
        array = array[::-1]
    return array


def as_stored(array: NDArray[Any], orientation: int) -> NDArray[Any]:
    """A view of an upright image as it was before `upright`."""
    return upright(array, _UNDO_ORIENTATION.get(orientation, orientation))


def upright_pixels(pixels: NDArray[Any], orientation: int) -> NDArray[Any]:
    """`upright`, as a contiguous array. OpenCV turns RGB three times as fast as numpy copies the view."""
    if orientation > 4:
        pixels = cv2.transpose(pixels)
    return cv2.flip(pixels, _FLIPS[orientation]) if orientation in _FLIPS else np.ascontiguousarray(pixels)


def row_by_row(array: NDArray[Any]) -> NDArray[Any]:
    """Give an array strict C strides. `np.ascontiguousarray` does not, along an axis of length one."""
    return array.ravel().reshape(array.shape)


def _read(photo: Photo, reduce: int, like: Photo | None) -> tuple[Pixels, int]:
    """Grey, RGB or amounts of CMYK ink, and by how much the library has already reduced them."""
    if photo.kind is Kind.JPEG:
        return _jpeg(photo, reduce)
    if photo.kind is Kind.PNG:
        pixels = np.atleast_3d(imagecodecs.png_decode(photo.data))
        return pixels[..., : 3 if pixels.shape[2] > 2 else 1], 1
    if photo.kind is Kind.TIFF:
        from ces_app.photos.read.tiff import read_tiff

        return read_tiff(photo.data), 1
    if photo.kind is Kind.HEIC:
        pixels = heic.ordinary_pixels(*_heic_codes(photo), photo.metadata.transfer_code)
        return np.ascontiguousarray(pixels), 1
    from ces_app.photos.raw.develop import develop

    return develop(photo, reduce, _balanced_like(photo, like)), reduce


def _balanced_like(photo: Photo, like: Photo | None) -> Photo:
    """Only a RAW file from the same camera can lend its white balance."""
    return like if like and like.kind is Kind.RAW and like.metadata.camera == photo.metadata.camera else photo


def _jpeg(photo: Photo, reduce: int, grey: bool = False) -> tuple[Pixels, int]:
    """imagecodecs is quickest at full size and reads every form, even a cut-off file. Pillow can reduce.

    OpenCV would do both, but lets libjpeg print its warnings.
    """
    bits, _, _, components = jpeg_frame(photo.data)
    if 1 < reduce <= min(photo.width, photo.height) and bits == 8 and components in (1, 3):
        from PIL.JpegImagePlugin import JpegImageFile

        with suppress(OSError, SyntaxError, ValueError), JpegImageFile(BytesIO(photo.data)) as image:
            image.draft("L" if grey else "RGB", (photo.width // reduce, photo.height // reduce))
            if image.size == _reduced_size(photo, reduce):
                return np.array(image), reduce
    space = "CMYK" if components == 4 else "GRAYSCALE" if grey or components == 1 else "RGB"
    try:
        pixels = imagecodecs.jpeg8_decode(photo.data, outcolorspace=space)
    except imagecodecs.Jpeg8Error:
        if (end := place_for_end_marker(photo.data)) is None:
            raise
        pixels = imagecodecs.jpeg8_decode(photo.data[:end] + END_MARKER, outcolorspace=space)
    pixels = to_full_scale(pixels, bits)
    return (~pixels if components == 4 else pixels), 1  # JPEGs store the share of paper, not of ink


def _reduced_size(photo: Photo, reduce: int) -> tuple[int, int]:
    return -(-photo.width // reduce), -(-photo.height // reduce)


def heic_light(photo: Photo) -> NDArray[np.float32] | None:
    """The linear RGB of a HEIC with the PQ or HLG curve, as stored. None for any other photo."""
    if (transfer := photo.metadata.transfer_code) is None or transfer not in heic.HDR_TRANSFERS:
        return None
    with decoding(photo, 1):
        codes, bits = _heic_codes(photo)
    return heic.light_of_codes(transfer, bits).astype(np.float32)[_as_rgb(codes)]


def _heic_codes(photo: Photo) -> tuple[Pixels, int]:
    shown, bits = heic.read_codes(photo.data)
    return as_stored(shown, photo.metadata.orientation), bits  # libheif has already turned it


def _as_rgb(pixels: Pixels) -> Pixels:
    pixels = np.atleast_3d(pixels)
    if pixels.shape[2] == 1:
        return np.repeat(pixels, 3, axis=2)
    if pixels.shape[2] == 4:
        paper = ~pixels
        black = np.repeat(paper[..., 3:], 3, axis=2)
        return cv2.multiply(np.ascontiguousarray(paper[..., :3]), black, scale=1 / np.iinfo(pixels.dtype).max)
    return np.ascontiguousarray(pixels)
