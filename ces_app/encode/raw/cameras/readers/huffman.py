"""Reading streams of Huffman-coded differences, and noting where they depart from our own spelling."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ces_app.base.bit_intrinsics import load_word, store_word, top_bits
from ces_app.base.errors import DamagedPack
from ces_app.base.kernels import inline, kernel
from ces_app.base.threads import parallel_map
from ces_app.encode.raw.cameras.candidate import Unsupported
from ces_app.encode.raw.cameras.readers.overhang import canvas, trim
from ces_app.format.jpeg.bits import Array, peek, signed_value, widen
from ces_app.format.jpeg.segments import RST0
from ces_app.format.raw.layouts.differences import (
    LONGEST_CODE,
    MOST_CODES,
    WRAPPED,
    Scan,
    has_ff,
    list_codes,
    predict,
)
from ces_app.format.raw.layouts.huffman import Coding, Huffman, Stream, tile_views
from ces_app.format.raw.layouts.layout import Bytes, Codes, Span

_QUICK_BITS = 10  # codes of up to this length are found in one look-up
_MISSING_BITS = 16  # a stream may end this early, and is read as if zeros followed
_SAMPLES_PER_EXCEPTION = 32  # with more exceptions than this allows, the stream is better stored
# An entry describes a code: `unusual << 24 | dropped << 16 | category << 8 | all bits`.
_UNUSUAL = 1 << 24


class Part(NamedTuple):
    """A stream, as the headers describe it."""

    span: Span
    coding: Coding
    long_wrap: bool = False  # sixteen bits follow the code of category 16, as in DNG 1.0


def read_huffman(data: bytes, shape: tuple[int, int], parts: Sequence[Part]) -> tuple[Huffman, Codes]:
    """A part that cannot be read is left out, and its codes are 0."""
    if not parts:
        raise Unsupported("no tile is a lossless JPEG")
    whole = canvas((tile for part in parts for tile in part.coding.tiles), len(data))
    if sum(part.coding.samples for part in parts) > whole.size:
        raise Unsupported("the tiles overlap")
    streams = [stream for stream in parallel_map(lambda part: _read(data, part, whole), parts) if stream]
    if 2 * sum(stream.coding.samples for stream in streams) < shape[0] * shape[1]:
        raise Unsupported("most of the sensor data cannot be read")
    picture, codes = trim(whole, min(shape[0], len(whole)), min(shape[1], whole.shape[1]))
    return Huffman(picture, tuple(sorted(streams))), codes


def _read(data: bytes, part: Part, whole: Codes) -> Stream | None:
    (start, end), coding, scan = part.span, part.coding, part.coding.scan
    stored = np.frombuffer(data, np.uint8)[start + coding.head : end]
    try:
        tables = np.array([_list_entries(coding.text, at, part.long_wrap) for at in coding.tables], np.int64)
    except (DamagedPack, Unsupported):
        return None
    in_place = coding.tiles == ((0, 0, *whole.shape, 1),) and not coding.cells
    samples = (whole if in_place else np.empty(coding.samples, np.uint16)).reshape(-1, scan.width)
    at_restarts = len(samples) * (scan.components + 1)  # the first samples of a line, and the padding
    exceptions = np.empty((coding.samples // _SAMPLES_PER_EXCEPTION + at_restarts, 3), np.int64)
    size, count = _read_stream(stored, scan, np.array(coding.starts, np.int64), tables, samples, exceptions)
    if size < 1:
        return None
    if not in_place:
        for tile, view in zip(coding.tiles, tile_views(samples.ravel(), coding), strict=True):
            whole[tile.slices] = view.reshape(tile.rows, tile.columns)
    return Stream(start, size, coding, tuple(map(tuple, exceptions[:count].tolist())))


def _list_entries(text: bytes, start: int, long_wrap: bool) -> list[tuple[int, int]]:
    """For each code, the first 16-bit window that lies beyond it, and its entry. Then zeros."""
    entries, seen = [], set()
    for bits, length, category, dropped in list_codes(text, start):
        unusual = category in seen
        if category == WRAPPED and long_wrap:
            unusual, dropped = True, 0
        elif category != WRAPPED and 0 < category == dropped:
            raise Unsupported("a code drops its difference's sign")
        seen.add(category)
        entry = (unusual * _UNUSUAL) | (dropped << 16) | (category << 8) | (length + category - dropped)
        entries.append(((bits + 1) << (LONGEST_CODE - length), entry))
    return entries + [(0, 0)] * (MOST_CODES - len(entries))


@inline
def _fill_quick(table: Array, quick: Array) -> None:
    spare, start = LONGEST_CODE - _QUICK_BITS, 0
    for index in range(MOST_CODES):
        end = table[index, 0]
        if end - start >= 1 << spare:
            for window in range(start >> spare, end >> spare):
                quick[window] = table[index, 1]
        start = end


@inline
def _search(table: Array, window: int) -> int:
    for index in range(MOST_CODES):
        if top_bits(window, LONGEST_CODE) < table[index, 0]:
            return table[index, 1]
    return 0


@inline
def _unstuff(stored: Array, stuffed: int, markers: int, plain: Array) -> tuple[int, int]:
    """Copy without the stuffed zeros, up to and with the first FF after `markers` markers.

    Returns how many bytes were copied, and how many of them our writer would spell the same.
    """
    at = count = 0
    while at < len(stored):
        if at + 8 <= len(stored) and not (stuffed and has_ff(load_word(stored, at))):
            store_word(plain, count, load_word(stored, at))
            at, count = at + 8, count + 8
            continue
        stop = min(at + 8, len(stored))
        while at < stop:
            plain[count] = stored[at]
            at, count = at + 1, count + 1
            if stuffed and stored[at - 1] == 0xFF:
                if at < len(stored) and stored[at] == 0:
                    at += 1
                elif markers:
                    markers -= 1
                else:
                    return count, count - 1  # some writers do not stuff their last byte
    return count, count


@inline
def _difference(window: int, entry: int) -> int:
    """A dropped part of a difference counts as half its range."""
    category, dropped = entry >> 8 & 63, entry >> 16 & 63
    if not dropped:
        return signed_value(window, entry & 63, category)
    ones = (1 << category) - 1
    value = ((top_bits(window, entry & 63) << dropped) & ones) | (1 << (dropped - 1))
    return value if 2 * value > ones else value - ones - 1


@inline
def _add_predictions(
    samples: Array, scan: Scan, starts: Array, y: int, line: int, differences: Array
) -> None:
    general = min(scan.components, scan.width) if scan.predictor == 1 else scan.width
    for x in range(general):
        samples[y, x] = predict(samples, scan, starts, y, line, x) + differences[x]
    row = samples[y]
    for component in range(general if general < scan.width else 0):  # the usual case is a running sum
        value = widen(row[component])
        for x in range(component + general, scan.width, general):
            value += differences[np.uint64(x)]
            row[np.uint64(x)] = value


@inline
def _note(exceptions: Array, count: int, number: int, length: int, bits: int) -> int:
    """Add an exception, or replace the last one if that is the same sample's. Returns their new count."""
    if 0 < count <= len(exceptions) and exceptions[count - 1, 0] == number:
        count -= 1
    if count < len(exceptions):
        exceptions[count, 0], exceptions[count, 1], exceptions[count, 2] = number, length, bits
    return count + 1


@kernel
def _read_stream(
    stored: Bytes,
    scan: Scan,
    starts: NDArray[np.int64],
    tables: NDArray[np.int64],
    samples: Codes,
    exceptions: NDArray[np.int64],
) -> tuple[int, int]:
    """Fill `samples` and `exceptions`. Returns the stream's whole bytes (0 on failure) and exceptions."""
    markers = (len(samples) - 1) // scan.restart if scan.restart else 0
    plain = np.empty(len(stored) + 4 * scan.width + 32, np.uint8)  # the end is checked once a line
    available, regular = _unstuff(stored, scan.stuffed, markers, plain)
    plain[available:] = 0
    quick = np.zeros((len(tables), 1 << _QUICK_BITS), np.int32)
    for table in range(len(tables)):
        _fill_quick(tables[table], quick[table])
    differences = np.empty(scan.width, np.int32)
    position = line = count = entry = window = 0
    for y in range(len(samples)):
        first_table = scan.components if 0 < scan.split <= y else 0
        component, ahead = 0, peek(plain, position)
        for x in range(scan.width):
            # The look-up uses what is left of the last window, so that it need not wait for the new one.
            entry = quick[np.uint64(first_table + component), np.uint64(top_bits(ahead, _QUICK_BITS))]
            window = peek(plain, position)
            if not 0 < entry < _UNUSUAL:
                entry = _search(tables[first_table + component], window)
                if entry == 0:
                    return 0, 0
                if entry & _UNUSUAL:
                    bits = top_bits(window, entry & 63)
                    count = _note(exceptions, count, y * scan.width + x, entry & 63, bits)
            position, ahead = position + (entry & 63), window << (entry & 63)
            differences[np.uint64(x)] = _difference(window, entry)
            component = component + 1 if component + 1 < scan.components else 0
        _add_predictions(samples, scan, starts, y, line, differences)
        line += 1
        if line == scan.restart and y + 1 < len(samples):
            padding = -position & 7
            if top_bits(peek(plain, position), padding) != (1 << padding) - 1:
                length = (entry & 63) + padding
                count = _note(exceptions, count, (y + 1) * scan.width - 1, length, top_bits(window, length))
            if top_bits(peek(plain, position + padding), 16) != 0xFF00 + RST0 + (y // scan.restart & 7):
                return 0, 0
            position, line = position + padding + 16, 0
        if position > 8 * available + _MISSING_BITS or count > len(exceptions):
            return 0, 0
    whole = min(position >> 3, regular)
    escapes = 0
    for at in range(whole if scan.stuffed else 0):
        escapes += plain[np.uint64(at)] == 0xFF
    return whole + escapes - markers, count
