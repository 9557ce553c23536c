"""Panasonic RW2 and Leica RWL, versions 5 and 7: as many samples as fit, in each sixteen bytes."""

from ces_app.encode.raw.cameras.candidate import Candidate, Unsupported
from ces_app.encode.raw.cameras.readers.packed import check_chunks, read_packed
from ces_app.encode.raw.cameras.tiff import STRIP_OFFSETS, Source
from ces_app.format.jpeg.layout import ceil_div
from ces_app.format.raw.layouts.packed import Chunk, Packing
from ces_app.format.raw.layouts.tiles import Tile

_WIDTH, _HEIGHT, _BITS, _VERSION, _DATA_OFFSET = 0x02, 0x03, 0x0A, 0x2D, 0x118
_GROUP_BYTES = 16
_PAGES = {5: (0x4000, 0x2008), 7: (1, 0)}  # by version: a page's size, and the byte that is written first


def probe(source: Source) -> Candidate | None:
    if source.data[:4] != b"IIU\0":
        return None
    fields = source.directories[0]
    rows, columns, bits, version = (fields.number(tag) for tag in (_HEIGHT, _WIDTH, _BITS, _VERSION))
    if version not in _PAGES or bits not in (12, 14) or not columns:
        raise Unsupported("the RW2 is compressed")
    group = 8 * _GROUP_BYTES // bits
    stride = ceil_div(columns, group) * _GROUP_BYTES
    packing = Packing(columns, stride, bits, True, group, _GROUP_BYTES, 1, *_PAGES[version])
    chunks = [Chunk(fields.number(_DATA_OFFSET) or fields.number(STRIP_OFFSETS), Tile(0, 0, rows, columns))]
    check_chunks(packing, chunks, len(source.data))
    return Candidate(
        "packed Panasonic RW2", lambda: read_packed(source.data, (rows, columns), packing, chunks)
    )
