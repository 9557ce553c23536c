"""Classic mode's payloads: one JPEG frame against its neighbour, and back.

See docs/development/format/samples.md.
"""

import struct
import zlib
from dataclasses import dataclass, replace

import imagecodecs
import numpy as np

from ces_app.base.errors import DamagedPack, UnsupportedJpeg
from ces_app.base.threads import parallel_map
from ces_app.classic import equations
from ces_app.classic.equations import Image, Parameters
from ces_app.format.entropy import byte_compression
from ces_app.format.entropy.varint import Reader, signed, sized, unsigned
from ces_app.format.jpeg import segments
from ces_app.format.jpeg.layout import read_layout
from ces_app.format.jpeg.optimise import without_further_images

RESTORED_QUALITY = 98  # of the files that come back: their own loss is small beside the method's
MOST_METADATA_BYTES = 1 << 26
_RESPONSE_SCALE = 0xFFFF
_NUMBERS = struct.Struct("<2d")
_BAND_ROWS = 128


@dataclass(frozen=True)
class ClassicFrame:
    pixels: Image  # RGB, as stored
    metadata: bytes  # whole APPn and COM segments

    def to_jpeg(self) -> bytes:
        picture = _jpeg(self.pixels, RESTORED_QUALITY, "444")
        tables = segments.find_segments(picture, segments.DQT)[0].start
        return b"".join([picture[:2], self.metadata, picture[tables:]])


def open_frame(data: bytes) -> ClassicFrame | None:
    """None unless the file is an ordinary YCbCr JPEG. Other files are better stored exactly."""
    try:
        if not read_layout(data).ycbcr:
            return None
        data = without_further_images(data)
        pixels = imagecodecs.jpeg8_decode(data)
    except (UnsupportedJpeg, imagecodecs.Jpeg8Error):
        return None
    kept = (segment for segment in segments.header_segments(data) if segment.marker >= segments.APP0)
    metadata = b"".join(data[start:end] for _, start, end in kept)
    return ClassicFrame(pixels, metadata) if len(metadata) <= MOST_METADATA_BYTES else None


def encode(
    frame: ClassicFrame,
    neighbour: ClassicFrame,
    shift: tuple[int, int],
    using: Parameters,
    quality: int | None,
) -> bytes | None:
    """`neighbour` has the original's pixels, and the metadata that `decode` will be given.

    A `quality` of None means zlib. Frames of different sizes give None.
    """
    if frame.pixels.shape != neighbour.pixels.shape:
        return None
    roots = np.rint(np.sqrt(using.inverse_response.clip(0, 1)) * _RESPONSE_SCALE).astype(np.int64)
    using = replace(using, inverse_response=(roots / _RESPONSE_SCALE) ** 2)
    moved = equations.aligned(neighbour.pixels, shift)
    bands = parallel_map(
        lambda rows: equations.compress(frame.pixels[rows], moved[rows], using), _bands(moved)
    )
    images = parallel_map(lambda parts: _store(np.concatenate(parts), quality), zip(*bands, strict=True))
    return b"".join(
        [
            unsigned(quality is None, *moved.shape[:2]),
            *map(sized, images),
            signed([*shift, *np.diff(roots, prepend=0).ravel()]),
            _NUMBERS.pack(using.ratio, using.gamma),
            byte_compression.compress(frame.metadata, neighbour.metadata),
        ]
    )


def with_other_metadata(payload: bytes, old: bytes, new: bytes, neighbour: ClassicFrame) -> bytes:
    """A payload of `encode`, whose frame had the metadata `old`, without coding the pixels again."""
    before, after = (byte_compression.compress(each, neighbour.metadata) for each in (old, new))
    return payload[: -len(before)] + after


def decode(payload: bytes, neighbour: ClassicFrame) -> ClassicFrame:
    """`neighbour` is what `decode` gave for it, or `open_frame` of a file that comes back exactly."""
    reader = Reader(payload)
    difference, sign = _read_images(reader, neighbour.pixels.shape)
    across, down = reader.signed(2, 18)
    roots = np.reshape(reader.signed(3 * 256, 17), (3, 256)).cumsum(axis=1)
    ratio, gamma = _NUMBERS.unpack(reader.take(_NUMBERS.size))
    if not (0 <= ratio < 2.0**100 and 0.1 <= gamma <= 10):
        raise DamagedPack(f"a photo's exposure ratio of {ratio} or gamma of {gamma} is invalid")
    using = Parameters((roots / _RESPONSE_SCALE) ** 2, ratio, gamma)
    moved = equations.aligned(neighbour.pixels, (across, down))
    bands = parallel_map(
        lambda rows: equations.reconstruct(difference[rows], sign[rows], moved[rows], using), _bands(moved)
    )
    return ClassicFrame(
        np.concatenate(bands), byte_compression.decompress(reader, MOST_METADATA_BYTES, neighbour.metadata)
    )


def residual_images(payload: bytes, height: int, width: int) -> tuple[Image, Image]:
    """The difference and sign images as the pack holds them. Signs are about 0 or 10."""
    return _read_images(Reader(payload), (height, width, 3))


def _bands(image: Image) -> list[slice]:
    return [slice(top, top + _BAND_ROWS) for top in range(0, len(image), _BAND_ROWS)]


def _store(image: Image, quality: int | None) -> bytes:
    return zlib.compress(image.data) if quality is None else _jpeg(image, quality, "420")


def _jpeg(image: Image, quality: int, subsampling: str) -> bytes:
    return bytes(imagecodecs.jpeg8_encode(image, quality, subsampling=subsampling, optimize=True))


def _read_images(reader: Reader, shape: tuple[int, ...]) -> tuple[Image, Image]:
    deflated = reader.unsigned(1)
    for side in shape[:2]:
        reader.unsigned(side, side)
    stored = reader.sized(), reader.sized()
    difference, sign = parallel_map(lambda data: _load(data, bool(deflated), shape), stored)
    return difference, sign


def _load(data: bytes, deflated: bool, shape: tuple[int, ...]) -> Image:
    try:
        if deflated:
            flat = zlib.decompressobj().decompress(data, shape[0] * shape[1] * shape[2])
            return np.frombuffer(flat, np.uint8).reshape(shape)
        header = read_layout(data).frame
        if (header.height, header.width, len(header.channels)) == shape:
            return imagecodecs.jpeg8_decode(data)
    except (UnsupportedJpeg, imagecodecs.Jpeg8Error, zlib.error, ValueError) as error:
        raise DamagedPack("a photo's difference image cannot be read") from error
    raise DamagedPack("a photo's difference image has the wrong size")
