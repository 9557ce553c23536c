"""Fujifilm RAF, where it is uncompressed: Bayer or X-Trans."""

import struct

import numpy as np

from ces_app.encode.raw.cameras.candidate import BAYER, Candidate
from ces_app.encode.raw.cameras.tiff import Source, first_directory
from ces_app.encode.raw.cameras.uncompressed import USUAL_BITS, guessed_strips
from ces_app.format.raw.layouts.tiles import Tile

_POINTERS = 92  # the start and size of the records, and then of the sensor's part
_FULL_SIZE, _X_TRANS = 0x100, 0x131  # records
_MOST_RECORDS = 256
_RAW_DIRECTORY, _WIDTH, _HEIGHT, _BITS, _OFFSET, _BYTES = 0xF000, 0xF001, 0xF002, 0xF003, 0xF007, 0xF008


def probe(source: Source) -> Candidate | None:
    data = source.data
    if data[:8] != b"FUJIFILM":
        return None
    records_start, _, start, size = struct.unpack_from(">4I", data, _POINTERS)
    records = _records(data, records_start)
    if data[start : start + 4] in (b"II*\0", b"MM\0*"):
        outer = first_directory(data, start)
        fields = outer.at(outer.number(_RAW_DIRECTORY))
        rows, columns, size = fields.number(_HEIGHT), fields.number(_WIDTH), fields.number(_BYTES)
        start, bits = start + fields.number(_OFFSET), fields.number(_BITS, USUAL_BITS)
    else:  # early bodies have only the samples there
        (rows, columns), bits = struct.unpack_from(">2H", records.get(_FULL_SIZE, b"")), USUAL_BITS
    colours = [byte & 3 for byte in reversed(records.get(_X_TRANS, b""))]
    pattern = np.array(colours, np.uint8).reshape(6, 6) if len(colours) == 36 else BAYER
    strip = (start, start + size), Tile(0, 0, rows, columns)
    return guessed_strips("uncompressed Fujifilm RAF", data, [strip], "<", bits, pattern)


def _records(data: bytes, start: int) -> dict[int, bytes]:
    records, at = {}, start + 4
    for _ in range(min(struct.unpack_from(">I", data, start)[0], _MOST_RECORDS)):
        tag, size = struct.unpack_from(">2H", data, at)
        records[tag] = data[at + 4 : at + 4 + size]
        at += 4 + size
    return records
