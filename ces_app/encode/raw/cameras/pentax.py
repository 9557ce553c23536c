"""Pentax PEF: uncompressed, or differences in a Huffman code that the maker note gives."""

import struct

from ces_app.encode.raw.cameras.candidate import Candidate, Unsupported
from ces_app.encode.raw.cameras.row_differences import huffman_table, row_differences
from ces_app.encode.raw.cameras.tiff import Directory, Source
from ces_app.encode.raw.cameras.uncompressed import camera_strips

_COMPRESSED, _TABLE_TAG = 65535, 0x220
_CODE_BITS = 12  # each code is given at the top of this many bits
_TABLE_HEADER = 14
# For the early bodies, whose notes have no table.
_USUAL_TABLE = huffman_table(
    (2, 2, 3, 3, 3, 4, 5, 6, 7, 8, 9, 10, 10), (3, 4, 2, 5, 1, 6, 0, 7, 8, 9, 10, 11, 12)
)
# By a note's signature, which its byte order follows: whether its offsets count from its own start.
_NOTE_IS_BASE = {b"AOC\0": False, b"PENTAX \0": True, b"RICOH\0": True}


def probe(source: Source) -> Candidate | None:
    image = source.image_by(b"PENTAX", b"RICOH")
    if not image or not image.is_raw:
        return None
    if image.compression != _COMPRESSED:
        return camera_strips("uncompressed Pentax PEF", image)
    note = _maker_note(source)
    table = _table(note.content(_TABLE_TAG), note.order) if _TABLE_TAG in note else _USUAL_TABLE
    return row_differences("Pentax PEF", image, [table])


def _maker_note(source: Source) -> Directory:
    data, start = source.data, source.maker_note()
    for signature, is_base in _NOTE_IS_BASE.items():
        end = start + len(signature)
        if data[start:end] == signature:
            order = {b"II": "<", b"MM": ">"}.get(data[end : end + 2], source.directories[0].order)
            return Directory(data, order, end + 2, start if is_base else 0)
    raise Unsupported("the maker note is of an unknown kind")


def _table(field: bytes, order: str) -> bytes:
    count = (struct.unpack_from(order + "H", field)[0] + 12) % 16
    values = struct.unpack_from(f"{order}{count}H{count}B", field, _TABLE_HEADER)
    codes, lengths = values[:count], values[count:]
    categories = sorted(range(count), key=codes.__getitem__)
    ordered, expected = [lengths[category] for category in categories], 0
    for category, length in zip(categories, sorted(ordered), strict=True):
        if (codes[category], lengths[category]) != (expected, length) or not 0 < length <= _CODE_BITS:
            raise Unsupported("the Huffman code is not canonical")
        expected += 1 << (_CODE_BITS - length)
    return huffman_table(ordered, categories)
