"""A JPEG file comes apart into its coefficients and its skeleton, and goes back together bit for bit.

The *skeleton* is plain bytes: the file with its scan data cut out, and then a short record of how that data
was coded (record.py). So it holds the metadata, the tables, embedded previews and any trailer.

Whatever cannot be read or repeated raises `UnsupportedJpeg`. Specification: skeleton.md.
"""

from math import prod

import numpy as np

from ces_app.base.errors import UnsupportedJpeg
from ces_app.format.jpeg.bits import LARGEST_VALUE
from ces_app.format.jpeg.image import ZIGZAG, Component, JpegImage
from ces_app.format.jpeg.layout import Layout, read_layout
from ces_app.format.jpeg.record import attach_record, detach_record, skeleton_body
from ces_app.format.jpeg.scans import read_scan, read_scan_exactly, write_scan


def split(data: bytes) -> tuple[JpegImage, bytes]:
    """The picture and the skeleton, if `join` is sure to give `data` back from them."""
    layout = read_layout(data)
    image = _allocate(layout, sum(scan.end - scan.start for scan in layout.scans))
    kept, record, position = [], [], 0
    for scan in layout.scans:
        used, oddities = read_scan_exactly(data, layout.frame, scan, image)
        kept.append(data[position : scan.start])
        record.append(oddities)
        position = scan.start + used
    skeleton = attach_record(b"".join([*kept, data[position:]]), record)
    # A sequential scan shows every oddity while it is read. Progressive scans can contradict one another.
    if layout.frame.progressive:
        _check_range(image)
        if join(skeleton, image) != data:
            raise UnsupportedJpeg("the progressive scans cannot be repeated bit for bit")
    return image, skeleton


def join(skeleton: bytes, image: JpegImage) -> bytes:
    body, record = detach_record(skeleton)
    layout = read_layout(body)
    if len(record) != len(layout.scans):
        raise UnsupportedJpeg(f"the record describes {len(record)} scans, not {len(layout.scans)}")
    parts, position = [], 0
    for scan, oddities in zip(layout.scans, record, strict=True):
        parts += [body[position : scan.start], write_scan(layout.frame, scan, image, oddities)]
        position = scan.start
    return b"".join([*parts, body[position:]])


def blank_image(skeleton: bytes, file_size: int | None = None) -> JpegImage:
    """An image of zeros with the skeleton's geometry and tables. `file_size` guards against a forged size."""
    return _allocate(read_layout(skeleton_body(skeleton)), file_size)


def read_image(data: bytes) -> JpegImage:
    """Only the coefficients, even of a file whose coding `join` could not repeat."""
    layout = read_layout(data)
    image = _allocate(layout, sum(scan.end - scan.start for scan in layout.scans))
    for scan in layout.scans:
        read_scan(data, layout.frame, scan, image)
    if layout.frame.progressive:
        _check_range(image)
    return image


def _allocate(layout: Layout, scan_bytes: int | None) -> JpegImage:
    frame = layout.frame
    blocks = sum(prod(frame.visible_blocks(index)) for index in range(len(frame.channels)))
    fewest_bits = blocks if frame.progressive else 2 * blocks  # a DC code, and then an end of block
    if scan_bytes is not None and 8 * scan_bytes < fewest_bits:
        raise UnsupportedJpeg(f"{scan_bytes} bytes cannot hold a picture of {frame.width} × {frame.height}")
    components = []
    for index, channel in enumerate(frame.channels):
        steps = np.empty(64, np.int32)
        steps[ZIGZAG] = layout.quantisation[index]
        zeros = np.zeros((*frame.padded_blocks(index), 64), np.int16)
        components.append(Component(channel.horizontal, channel.vertical, steps, zeros))
    return JpegImage(frame.width, frame.height, tuple(components), layout.ycbcr)


def _check_range(image: JpegImage) -> None:
    for component in image.components:
        if component.blocks.max() > LARGEST_VALUE or component.blocks.min() < -LARGEST_VALUE:
            raise UnsupportedJpeg(f"a coefficient is beyond ±{LARGEST_VALUE}")
