"""The header of a lossless JPEG (ITU-T T.81, annexes B and H), and pictures whose tiles are such JPEGs."""

import struct
from contextlib import suppress
from typing import NamedTuple

from ces_app.encode.raw.cameras.candidate import Candidate, Unsupported
from ces_app.encode.raw.cameras.readers.huffman import Part, read_huffman
from ces_app.encode.raw.cameras.tiff import Image
from ces_app.format.jpeg.layout import ceil_div
from ces_app.format.raw.layouts.differences import LONGEST_CODE, Scan
from ces_app.format.raw.layouts.huffman import Coding
from ces_app.format.raw.layouts.layout import MOST_CHANNELS, Span
from ces_app.format.raw.layouts.tiles import Tile

_LOSSLESS_FRAME, _TABLES, _SCAN, _RESTART_INTERVAL = 0xC3, 0xC4, 0xDA, 0xDD
_NOT_SUBSAMPLED = 0x11
_MOST_SEGMENTS = 64
_PROBED_TILES = 4


class Header(NamedTuple):
    lines: int
    scan: Scan
    first_prediction: int
    text: bytes
    tables: tuple[int, ...]

    @property
    def samples(self) -> int:
        return self.lines * self.scan.width

    def coding(self, tiles: tuple[Tile, ...], cells: bool = False) -> Coding:
        starts = (self.first_prediction,) * self.scan.components
        coding = Coding(tiles, cells, self.scan, starts, self.text, len(self.text), self.tables)
        if coding.samples != self.samples:
            raise Unsupported(f"a JPEG holds {self.samples} samples, not {coding.samples}")
        return coding


def read_header(data: bytes, span: Span) -> Header:
    """Everything up to the coded bytes. The one scan must hold all components, none of them subsampled."""
    start, end = span
    if data[start : start + 2] != b"\xff\xd8":
        raise Unsupported("a tile is not a JPEG")
    at, frame, interval, tables = start + 2, b"", 0, {}
    for _ in range(_MOST_SEGMENTS):
        escape, marker, length = struct.unpack_from(">BBH", data, at)
        if escape == marker == 0xFF:  # a fill byte
            at += 1
            continue
        body, at = at + 4, at + 2 + length
        if escape != 0xFF or not body <= at <= end:
            break
        if marker == _LOSSLESS_FRAME:
            frame = data[body:at]
        elif marker == _RESTART_INTERVAL:
            (interval,) = struct.unpack_from(">H", data, body)
        elif marker == _TABLES:
            while body < at:
                tables[data[body]] = body + 1 - start
                body += 1 + LONGEST_CODE + sum(data[body + 1 : body + 1 + LONGEST_CODE])
        elif marker == _SCAN and frame:
            return _header(frame, data[body:at], interval, tables, data[start:at])
    raise Unsupported("a tile is not a lossless JPEG")


def _header(frame: bytes, scan: bytes, interval: int, tables: dict[int, int], text: bytes) -> Header:
    precision, lines, pixels, components = struct.unpack_from(">BHHB", frame)
    if not (lines and pixels and 0 < components <= MOST_CHANNELS and len(scan) == 4 + 2 * components):
        raise Unsupported("a lossless JPEG has an unusual shape, or several scans")
    slots, predictor, low_bits = [byte >> 4 for byte in scan[2:-3:2]], scan[-3], scan[-1] & 15
    subsampled = components > 1 and set(frame[7::3]) != {_NOT_SUBSAMPLED}
    if subsampled or interval % pixels or not (0 < predictor <= 7 and low_bits < precision <= 16):
        raise Unsupported("a lossless JPEG has unusual settings")
    if not set(slots) <= tables.keys():
        raise Unsupported("a lossless JPEG lacks a Huffman table")
    coded = Scan(
        pixels * components, components, predictor, lag=1, stuffed=1, restart=interval // pixels, split=0
    )
    return Header(lines, coded, 1 << (precision - low_bits - 1), text, tuple(tables[slot] for slot in slots))


def _as_coded(tile: Tile, samples: int, image: Image, full_rows: int) -> Tile:
    """Some writers cut their edge tiles to the picture, and some make a last strip as tall as the others."""
    rows = min(tile.rows, image.rows - tile.top)
    columns = min(tile.columns, ceil_div(image.columns - tile.left, tile.step))
    if samples == rows * columns:
        return tile._replace(rows=rows, columns=columns)
    return tile._replace(rows=min(samples // tile.columns, full_rows))


def tiled_jpeg(name: str, image: Image, cells: bool = False, long_wrap: bool = False) -> Candidate:
    """A picture whose strips or tiles are each a lossless JPEG."""
    data, places = image.fields.data, list(zip(image.spans(), image.tiles(), strict=True))

    def parts(chosen: list[tuple[Span, Tile]]) -> list[Part]:
        found = []
        for span, tile in chosen:
            with suppress(Unsupported, struct.error):  # such a tile is stored
                header = read_header(data, span)
                tile = _as_coded(tile, header.samples, image, places[0][1].rows)
                if not cells or not (tile.rows | tile.columns) & 1:
                    found.append(Part(span, header.coding((tile,), cells), long_wrap))
        return found

    if not parts(places[:_PROBED_TILES]):
        raise Unsupported("the tiles are not lossless JPEGs")
    return Candidate(
        name,
        lambda: read_huffman(data, (image.rows, image.columns), parts(places)),
        image.pattern(),
        image.channels,
    )
