"""The picture that viewers show: made from a cover's coefficients, and recognised by them later."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from ces_app.base.errors import UnsupportedJpeg
from ces_app.format.container.chunks import frame_header
from ces_app.format.container.manifest import PICTURE_HASH_BYTES
from ces_app.format.container.progressive import progressive_scans
from ces_app.format.jpeg import segments
from ces_app.format.jpeg.identity import coefficient_hash, visible_blocks
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.jpeg.layout import read_frame
from ces_app.format.jpeg.optimise import with_image
from ces_app.format.jpeg.split import split
from ces_app.format.jpeg.transform import Transform, is_perfect, transformed

_TABLES = (segments.DQT, segments.DHT, segments.DRI)
_END = bytes((0xFF, segments.EOI))


@dataclass(frozen=True)
class VisibleJpeg:
    frame_header: bytes
    scans: bytes  # from the tables to EOI
    hash: bytes
    ycbcr: bool


def make_picture(cover: bytes, image: JpegImage, skeleton: bytes, progressive: bool = False) -> VisibleJpeg:
    """A small coding of what `split(cover)` gave. `image` loses its filler blocks.

    It is baseline, unless progressive scans are smaller and were asked for, or are what the cover has.
    """
    _make_filler_plain(image)
    own = _coding(cover)
    codings = _new_codings(image, skeleton, progressive or is_progressive(own[0]))
    if not codings or is_progressive(own[0]):
        codings.append(own)
    header, scans = min(codings, key=lambda coding: len(coding[1]))
    return VisibleJpeg(header, scans, picture_hash(image), image.ycbcr)


def is_progressive(frame_header: bytes) -> bool:
    return frame_header[1:2] == bytes([segments.SOF2])


def picture_hash(image: JpegImage) -> bytes:
    return coefficient_hash(image)[:PICTURE_HASH_BYTES]


def turns(image: JpegImage) -> Iterator[JpegImage]:
    """The image itself, then every lossless rotation and flip of it."""
    return (transformed(image, transform) for transform in Transform if is_perfect(image, transform))


def earlier_scans(jpeg: bytes, progressive: bool) -> Iterator[bytes]:
    """What `VisibleJpeg.scans` may have been, before a tool coded this JPEG anew or turned it."""
    with suppress(UnsupportedJpeg):
        image, skeleton = split(jpeg)
        for turned in turns(image):
            _make_filler_plain(turned)
            yield from (scans for _, scans in _new_codings(turned, skeleton, progressive))


def _new_codings(image: JpegImage, skeleton: bytes, progressive: bool) -> list[tuple[bytes, bytes]]:
    codings = []
    with suppress(UnsupportedJpeg):  # coefficients beyond what baseline allows
        baseline = with_image(skeleton, image)
        codings.append(_coding(baseline))
        if progressive:
            body = frame_header(baseline).body(baseline)
            (steps,) = segments.find_segments(baseline, segments.DQT)
            scans = progressive_scans(read_frame(segments.SOF2, body), image)
            codings.append(
                (segments.make_segment(segments.SOF2, body), baseline[steps.start : steps.end] + scans + _END)
            )
    return codings


def _make_filler_plain(image: JpegImage) -> None:
    """Blocks that only fill up the last MCUs get no detail, and the brightness of the block before them.

    That takes the fewest bits, and can be done again after jpegtran. The payload has the cover's own.
    """
    for component in image.components:
        rows, columns = visible_blocks(image, component)
        component.blocks[rows:] = component.blocks[:, columns:] = 0
        brightness, across = component.blocks[..., 0], component.horizontal
        brightness[:rows, columns:] = brightness[:rows, columns - 1 : columns]
        brightness[rows:] = brightness[rows - 1, across - 1 :: across].repeat(across)


def _coding(jpeg: bytes) -> tuple[bytes, bytes]:
    header, frame = segments.header_segments(jpeg), frame_header(jpeg)
    tables = b"".join(jpeg[start:end] for marker, start, end in header if marker in _TABLES)
    scans = jpeg[header[-1].start : segments.image_end(jpeg)]
    return jpeg[frame.start : frame.end], tables + scans.removesuffix(_END) + _END
