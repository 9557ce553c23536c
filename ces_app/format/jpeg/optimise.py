"""Writing coefficients as a baseline JPEG with optimal Huffman tables, inside a skeleton's metadata."""

import struct
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from ces_app.base.errors import UnsupportedJpeg
from ces_app.format.jpeg import mpf, xmp
from ces_app.format.jpeg import segments as markers
from ces_app.format.jpeg.huffman import optimal_table
from ces_app.format.jpeg.image import ZIGZAG, JpegImage
from ces_app.format.jpeg.layout import FrameHeader, Scan, read_layout
from ces_app.format.jpeg.record import Oddities, skeleton_body
from ces_app.format.jpeg.scans import count_symbols, write_scan
from ces_app.format.jpeg.segments import make_segment
from ces_app.format.jpeg.tables import AC, DC, write_huffman_tables, write_quantisation_tables

MOST_BLOCKS_IN_MCU = 10
_CODING_MARKERS = {markers.DQT, markers.DHT, markers.DRI, markers.SOS, markers.EOI, *markers.FRAME_MARKERS}


def without_further_images(data: bytes) -> bytes:
    """Drop an MPF index, the trailer that it describes, and any XMP that promises a gain map there."""
    if not markers.find_segments(data, markers.APP2, mpf.SIGNATURE):
        return data
    data = mpf.without_index(data[: markers.image_end(data)])
    if xmp.read_properties(data, xmp.GAIN_MAP):
        with suppress(UnsupportedJpeg):  # too full to rewrite; viewers ignore a gain map that is absent
            data = xmp.merge(data, replacing=(xmp.GAIN_MAP, xmp.CONTAINER))
    return markers.without_segments(
        data, markers.find_segments(data, markers.APP2, b"urn:iso:std:iso:ts:21496")
    )


def with_image(skeleton: bytes, image: JpegImage) -> bytes:
    """The same metadata around other coefficients and quantisation tables, with no MPF index or images."""
    body = without_further_images(skeleton_body(skeleton))
    layout = read_layout(body)
    if len(image.components) != len(layout.frame.channels):
        raise UnsupportedJpeg("the coefficients do not have the channels that the JPEG's header gives")
    metadata = [body[start:end] for marker, start, end in layout.segments if marker not in _CODING_MARKERS]
    steps = [tuple(component.quantisation[ZIGZAG].tolist()) for component in image.components]
    slots = list(dict.fromkeys(steps))
    channels = tuple(
        channel._replace(
            horizontal=component.horizontal, vertical=component.vertical, quantisation_slot=slots.index(table)
        )
        for channel, component, table in zip(layout.frame.channels, image.components, steps, strict=True)
    )
    frame = FrameHeader(image.width, image.height, channels, progressive=False)
    indices = tuple(range(len(channels)))
    fits = sum(channel.horizontal * channel.vertical for channel in channels) <= MOST_BLOCKS_IN_MCU
    return b"".join(
        [
            *metadata,
            make_segment(markers.DQT, write_quantisation_tables(slots)),
            make_segment(markers.SOF0 if np.max(slots) < 256 else markers.SOF1, _frame_header(frame)),
            *(_scan(frame, group, image) for group in ([indices] if fits else [(i,) for i in indices])),
            bytes((0xFF, markers.EOI)),
            body[markers.image_end(body) :],
        ]
    )


def _frame_header(frame: FrameHeader) -> bytes:
    return struct.pack(">BHHB", 8, frame.height, frame.width, len(frame.channels)) + b"".join(
        bytes((name, (across << 4) | down, slot)) for name, across, down, slot in frame.channels
    )


def _scan(frame: FrameHeader, channels: tuple[int, ...], image: JpegImage) -> bytes:
    """Tables, header and data. Baseline has two slots for tables, shared as suits the channels."""
    scan = Scan(channels, ())
    counts = count_symbols(frame, scan, image).reshape(-1, 2, 256)
    sharings = (np.array([0, *others]) for others in product((0, 1), repeat=len(channels) - 1))
    slots = min(sharings, key=lambda slots: _bits(counts[slots == 0]) + _bits(counts[slots == 1]))
    tables = {
        (kind, slot): optimal_table(counts[slots == slot, kind].sum(axis=0))
        for slot in range(slots.max() + 1)
        for kind in (DC, AC)
    }
    scan = replace(scan, tables=tuple(tables[kind, slot] for slot in slots for kind in (DC, AC)))
    header = [len(channels)]
    for index, slot in zip(channels, slots, strict=True):
        header += [frame.channels[index].identifier, (slot << 4) | slot]
    return (
        make_segment(markers.DHT, write_huffman_tables(tables))
        + make_segment(markers.SOS, bytes([*header, 0, 63, 0]))
        + write_scan(frame, scan, image, Oddities())
    )


def _bits(counts: np.ndarray) -> float:
    """About what the symbols of these channels cost under one pair of tables, the tables included."""
    total = 0.0
    for row in counts.sum(axis=0):
        if (used := row[row > 0]).size:
            total += used @ np.maximum(np.log2(used.sum() / used), 1) + 8 * (17 + used.size)
    return total
