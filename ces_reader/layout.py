"""The segments of a JPEG: its geometry, tables and scans (skeleton.md, Reading the body)."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from .fields import Fields
from .image import ZIGZAG, Component, Image
from .standard_tables import STANDARD_TABLES

TEM, SOF0, SOF2, DHT, EOI, SOS, DQT, DRI, APP0, APP14 = bytes.fromhex("01 C0 C2 C4 D9 DA DB DD E0 EE")
MARKER = re.compile(rb"\xff[^\x00\xff\xd0-\xd7]")

Codes = dict[int, str]  # a Huffman table: the bits of each symbol
Visit = tuple[int, list[int]]  # a channel's place in the scan, and one of its blocks


@dataclass
class Scan:
    at: int  # where its coded data belongs
    intervals: list[list[Visit]]
    dc_codes: list[Codes]  # for each channel
    ac_codes: list[Codes]
    progressive: bool
    first: int = 0
    last: int = 63
    refining: bool = False
    low: int = 0


def segments(data: bytes) -> Iterator[tuple[int, bytes, int]]:
    """Marker, body and end. The coded data of a scan holds no marker, so it may be present or not."""
    at = 2
    while found := MARKER.search(data, at):
        marker, start = found[0][1], found.end()
        at = start if marker in (EOI, TEM) else start + int.from_bytes(data[start : start + 2])
        yield marker, data[start + 2 : at], at
        if marker == EOI:
            return


def huffman_tables(body: bytes) -> Iterator[tuple[int, Codes]]:
    fields = Fields(body)
    while fields.at < len(body):
        slot, code = fields.take(1)[0], 0
        codes: Codes = {}
        for length, count in enumerate(fields.take(16), 1):
            for symbol in fields.take(count):
                codes.setdefault(symbol, f"{code:0{length}b}")
                code += 1
            code *= 2
        yield slot, codes


def quantisation_tables(body: bytes) -> Iterator[tuple[int, list[int]]]:
    fields = Fields(body)
    while fields.at < len(body):
        wide, slot = divmod(fields.take(1)[0], 16)
        steps = {n: max(int.from_bytes(fields.take(2 if wide else 1)), 1) for n in ZIGZAG}
        yield slot, [steps[n] for n in range(64)]


def read_frame(body: bytes) -> Image:
    height, width, count = struct.unpack_from(">HHB", body, 1)
    listed = struct.iter_unpack("3B", body[6 : 6 + 3 * count])
    sampled = ((name, hv if count > 1 else 0x11, slot) for name, hv, slot in listed)
    components = [Component(name, hv // 16, hv % 16, slot) for name, hv, slot in sampled]
    return Image(width, height, components)


def mcus(image: Image, channels: list[Component]) -> list[list[Visit]]:
    if len(channels) == 1:
        return [[(0, channels[0].blocks[row][column])] for row, column in image.visible(channels[0])]
    return [
        [
            (place, c.blocks[row * c.v + y][column * c.h + x])
            for place, c in enumerate(channels)
            for y, x in product(range(c.v), range(c.h))
        ]
        for row, column in product(range(image.mcu_rows), range(image.mcu_columns))
    ]


def read_layout(data: bytes) -> tuple[Image, list[Scan], int]:
    """An image of zeros, the scans that visit its blocks, and where the image ends."""
    huffman, scans, restart = dict(huffman_tables(STANDARD_TABLES)), [], 0
    tables: dict[int, list[int]] = {}
    jfif, adobe = False, None
    for marker, body, end in segments(data):
        if SOF0 <= marker <= SOF2:
            image, progressive = read_frame(body), marker == SOF2
        elif marker == DHT:
            huffman.update(huffman_tables(body))
        elif marker == DQT:
            tables.update(quantisation_tables(body))
        elif marker == DRI:
            restart = int.from_bytes(body[:2])
        elif marker == APP0 and body.startswith(b"JFIF\0"):
            jfif = True
        elif marker == APP14 and body.startswith(b"Adobe") and len(body) >= 12:
            adobe = body[11]
        elif marker == SOS:
            scans.append(read_scan(body, end, image, huffman, tables, restart, progressive))
    names = bytes(c.name for c in image.components)
    image.ycbcr = len(names) == 3 and (jfif or (names != b"RGB" if adobe is None else adobe != 0))
    return image, scans, end


def read_scan(
    body: bytes,
    end: int,
    image: Image,
    huffman: dict[int, Codes],
    tables: dict[int, list[int]],
    restart: int,
    progressive: bool,
) -> Scan:
    channels: list[Component] = []
    dc_codes, ac_codes = [], []
    for name, slots in struct.iter_unpack("2B", body[1 : 1 + 2 * body[0]]):
        c = next(c for c in image.components if c.name == name and not any(c is seen for seen in channels))
        c.table = c.table or tables[c.slot]
        channels.append(c)
        dc_codes.append(huffman.get(slots >> 4, {}))
        ac_codes.append(huffman.get(16 + slots % 16, {}))
    units = mcus(image, channels)
    size = restart or len(units)
    intervals = [[b for unit in units[i : i + size] for b in unit] for i in range(0, len(units), size)]
    first, last, bits = body[-3:]
    band = (first, last, bits > 15, bits % 16) if progressive else ()
    return Scan(end, intervals, dc_codes, ac_codes, progressive, *band)
