"""What makes two JPEGs the same picture, however they are coded, tagged or losslessly turned.

Blocks that only fill up the last MCUs are no part of it: tools such as jpegtran make them anew.
Specification: skeleton.md, The coefficient hash.
"""

import hashlib
import struct
from dataclasses import replace

import numpy as np

from ces_app.base.errors import UnsupportedJpeg
from ces_app.format.jpeg.image import Component, JpegImage
from ces_app.format.jpeg.layout import ceil_div
from ces_app.format.jpeg.transform import Transform, is_perfect, transformed


def coefficient_hash(image: JpegImage) -> bytes:
    """SHA-256 of the size, and of each channel's sampling, quantisation table and visible blocks."""
    digest = hashlib.sha256(struct.pack("<HHB", image.width, image.height, len(image.components)))
    for component in image.components:
        digest.update(bytes((component.horizontal, component.vertical)))
        digest.update(component.quantisation.astype("<u2").tobytes())
        rows, columns = visible_blocks(image, component)
        for row in component.blocks[:rows, :columns]:
            digest.update(np.ascontiguousarray(row, "<i2").data)
    return digest.digest()


def turned_back(image: JpegImage, wanted: bytes) -> tuple[JpegImage, Transform] | None:
    """The picture whose hash is `wanted` and what was done to it, if any rotation or flip gives it."""
    for transform in Transform:
        if is_perfect(image, transform):
            candidate = transformed(image, transform)
            if coefficient_hash(candidate) == wanted:
                return candidate, transform.inverse
    return None


def visible_blocks(image: JpegImage, component: Component) -> tuple[int, int]:
    """Rows and columns of the blocks that hold at least one pixel."""
    down = max(other.vertical for other in image.components)
    across = max(other.horizontal for other in image.components)
    return (
        ceil_div(image.height * component.vertical, 8 * down),
        ceil_div(image.width * component.horizontal, 8 * across),
    )


def filler_blocks(image: JpegImage) -> bytes:
    """The blocks that the hash leaves out, as little-endian int16. The original file needs them."""
    return b"".join(part.blocks[_filler(image, part)].astype("<i2").tobytes() for part in image.components)


def with_filler_blocks(image: JpegImage, filler: bytes) -> JpegImage:
    """Put back what `filler_blocks` gave. A channel is copied only if it changes."""
    present = filler_blocks(image)
    if len(filler) != len(present):
        raise UnsupportedJpeg(f"the filler blocks take {len(filler)} bytes, not {len(present)}")
    if filler == present:
        return image
    waiting, components = np.frombuffer(filler, "<i2").reshape(-1, 64), []
    for component in image.components:
        where = _filler(image, component)
        wanted, waiting = np.split(waiting, [where.sum()])
        if not np.array_equal(component.blocks[where], wanted):
            component = replace(component, blocks=component.blocks.copy())
            component.blocks[where] = wanted
        components.append(component)
    return replace(image, components=tuple(components))


def _filler(image: JpegImage, component: Component) -> np.ndarray:
    rows, columns = visible_blocks(image, component)
    where = np.ones(component.blocks.shape[:2], bool)
    where[:rows, :columns] = False
    return where
