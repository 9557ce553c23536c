"""General compression, for headers and for files that have no model.

The *neighbour* is the same part of a similar file, which both sides have. It serves as a dictionary.
Specification: payloads.md, General data.
"""

import lzma
import zlib
from enum import IntEnum

import numpy as np

from ces_app.base.errors import DamagedPack
from ces_app.format.entropy.varint import Reader, sized, unsigned

_PIECE = 1 << 14  # deflate codes this much at a time, so that the neighbour's part stays in its window
_SMALL = 1 << 20  # Free: below this size the writer tries every form
_DICTIONARY = 1 << 22
_PROBE = 1 << 12  # Free


class _Form(IntEnum):
    PLAIN = 0
    LZMA = 1
    LZMA_OF_DIFFERENCE = 2
    DEFLATE_AFTER_NEIGHBOUR = 3


def _difference(data: bytes, neighbour: bytes) -> bytes:
    result = np.frombuffer(data, np.uint8).copy()
    shared = min(len(data), len(neighbour))
    result[:shared] ^= np.frombuffer(neighbour, np.uint8, shared)
    return result.tobytes()


def _lzma(data: bytes) -> bytes:
    window = min(max(len(data), 4096), _DICTIONARY)
    options = {
        "id": lzma.FILTER_LZMA2,
        "dict_size": window,
        "preset": 6 if len(data) < _SMALL else 1,
        "pb": 0,
    }
    return lzma.compress(data, lzma.FORMAT_RAW, filters=[options])


def _dictionary(neighbour: bytes, start: int) -> bytes:
    return neighbour[max(start - _PIECE // 4, 0) : start + _PIECE + _PIECE // 4]


def _deflate(data: bytes, neighbour: bytes) -> bytes:
    pieces = []
    for start in range(0, len(data), _PIECE):
        deflater = zlib.compressobj(9, wbits=-15, zdict=_dictionary(neighbour, start))
        pieces.append(sized(deflater.compress(data[start : start + _PIECE]) + deflater.flush()))
    return b"".join(pieces)


def may_shrink(data: bytes | memoryview) -> bool:
    """Free: a quick look at samples of the data. LZMA is too slow to be spent on a few per cent."""
    step = max(len(data) // 96, 16 * _PROBE)
    sample = b"".join(data[start : start + _PROBE] for start in range(0, len(data), step))
    return len(zlib.compress(sample, 1)) < 0.95 * len(sample)


def plain(data: bytes) -> bytes:
    return unsigned(_Form.PLAIN, len(data)) + data


def compress(data: bytes, neighbour: bytes = b"") -> bytes:
    forms = {_Form.PLAIN: data}
    if len(data) < _SMALL or may_shrink(data):
        forms[_Form.LZMA] = sized(_lzma(data))
    if neighbour and len(data) < _SMALL:
        forms[_Form.LZMA_OF_DIFFERENCE] = sized(_lzma(_difference(data, neighbour)))
        forms[_Form.DEFLATE_AFTER_NEIGHBOUR] = _deflate(data, neighbour)
    best = min(forms, key=lambda form: len(forms[form]))
    return unsigned(best, len(data)) + forms[best]


def _inflate(reader: Reader, size: int, neighbour: bytes) -> bytes:
    starts = range(0, size, _PIECE)
    inflaters = (zlib.decompressobj(-15, zdict=_dictionary(neighbour, start)) for start in starts)
    return b"".join(inflater.decompress(reader.sized(), _PIECE) for inflater in inflaters)


def decompress(reader: Reader, most: int, neighbour: bytes = b"") -> bytes:
    """At most `most` bytes."""
    form, size = reader.unsigned(max(_Form)), reader.unsigned(most)
    if form == _Form.PLAIN:
        return reader.take(size)
    try:
        if form == _Form.DEFLATE_AFTER_NEIGHBOUR:
            data = _inflate(reader, size, neighbour)
        else:
            filters = [{"id": lzma.FILTER_LZMA2, "dict_size": _DICTIONARY}]
            data = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=filters).decompress(reader.sized(), size)
    except (lzma.LZMAError, zlib.error) as error:
        raise DamagedPack(f"compressed data cannot be read: {error}") from error
    if len(data) != size:
        raise DamagedPack(f"compressed data gives {len(data)} bytes, not {size}")
    return _difference(data, neighbour) if form == _Form.LZMA_OF_DIFFERENCE else data
