"""Nikon NEF and NRW: uncompressed, or differences in one of six fixed Huffman codes."""

import struct

from ces_app.encode.raw.cameras.candidate import Candidate, Unsupported
from ces_app.encode.raw.cameras.row_differences import huffman_table, row_differences
from ces_app.encode.raw.cameras.tiff import UNCOMPRESSED, Directory, Image, Source, first_directory
from ces_app.encode.raw.cameras.uncompressed import camera_strips

_COMPRESSED = 34713
_NOTE_SIGNATURE, _NOTE_HEADER = b"Nikon\0", 10
_CODING_TAGS = 0x96, 0x8C  # the first that is present holds the start values, the curve and the split row
_HIGH_EFFICIENCY = b"\xff\x10\xff\x50"  # how JPEG XS starts
_LOSSLESS, _MAY_SPLIT, _SPLIT_PLACE = 0x46, (b"\x44\x20", b"\x44\x40"), 562
_LONG_PREAMBLE = 2110  # bytes before the start values, in two early versions

# By bits per sample. A symbol's high half counts the low bits of the difference that are dropped.
_LOSSLESS_TABLES = {
    12: huffman_table((2, 3, 3, 3, 3, 4, 4, 5, 5, 5, 6, 7, 7), (5, 4, 6, 3, 7, 2, 8, 1, 9, 0, 10, 11, 12)),
    14: huffman_table(
        (2, 3, 3, 3, 3, 4, 4, 5, 5, 6, 6, 6, 7, 8, 8), (7, 6, 8, 5, 9, 4, 10, 3, 11, 12, 2, 0, 1, 13, 14)
    ),
}
_LOSSY_TABLES = {
    12: huffman_table(
        (2, 3, 3, 3, 3, 3, 4, 5, 6, 7, 8, 9, 10, 10), (5, 4, 3, 6, 2, 7, 1, 0, 8, 9, 11, 10, 12, 0)
    ),
    14: huffman_table(
        (2, 3, 3, 3, 3, 4, 4, 4, 5, 6, 7, 8, 9, 10, 10), (5, 6, 4, 7, 8, 3, 9, 2, 1, 0, 10, 11, 12, 13, 14)
    ),
}
_SPLIT_TABLES = {
    12: huffman_table(
        (2, 3, 3, 3, 3, 3, 4, 5, 6, 7, 8, 9, 10, 10),
        (0x39, 0x5A, 0x38, 0x27, 0x16, 5, 4, 3, 2, 1, 0, 11, 12, 12),
    ),
    14: huffman_table(
        (2, 3, 3, 3, 3, 3, 4, 5, 6, 7, 8, 9, 10, 11, 11),
        (8, 0x5C, 0x4B, 0x3A, 0x29, 7, 6, 5, 4, 3, 2, 1, 0, 13, 14),
    ),
}


def probe(source: Source) -> Candidate | None:
    image = source.image_by(b"NIKON")
    if not image or not image.is_raw:
        return None
    # Some bodies mark uncompressed data as compressed.
    whole_rows = sum(image.sizes) % max(image.rows, 1) == 0
    if image.compression == UNCOMPRESSED or (
        whole_rows and 8 * sum(image.sizes) >= image.rows * image.columns * image.bits
    ):
        return camera_strips("uncompressed Nikon NEF", image)
    start = image.spans()[0][0]
    if image.compression != _COMPRESSED or source.data[start : start + 4] == _HIGH_EFFICIENCY:
        raise Unsupported("the NEF is in a high-efficiency or unknown mode")
    return _compressed(image, _maker_note(source))


def _maker_note(source: Source) -> Directory:
    start = source.maker_note()
    if source.data[start : start + len(_NOTE_SIGNATURE)] == _NOTE_SIGNATURE:
        return first_directory(source.data, start + _NOTE_HEADER)
    return source.directories[0].at(start)


def _compressed(image: Image, note: Directory) -> Candidate:
    coding = note.content(_CODING_TAGS[0]) or note.content(_CODING_TAGS[1])
    if len(coding) < 2 or image.bits not in _LOSSLESS_TABLES:
        raise Unsupported("the NEF does not say how it is coded")
    skipped = _LONG_PREAMBLE if coding[0] == 0x49 or coding[1] == 0x58 else 0
    starts = struct.unpack_from(note.order + "4H", coding, 2 + skipped)
    if coding[0] == _LOSSLESS:
        return row_differences("lossless Nikon NEF", image, [_LOSSLESS_TABLES[image.bits]], starts)
    split = struct.unpack_from(note.order + "H", coding, _SPLIT_PLACE)[0] if coding[:2] in _MAY_SPLIT else 0
    tables = [_LOSSY_TABLES[image.bits], _SPLIT_TABLES[image.bits]][: 2 if split else 1]
    return row_differences("compressed Nikon NEF", image, tables, starts, split)
