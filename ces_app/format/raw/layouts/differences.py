"""Huffman-coded differences, as in lossless JPEG (ITU-T T.81, annex H), Nikon NEF and Pentax PEF."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ces_app.base.bit_intrinsics import bit_length, load_word, store_word
from ces_app.base.errors import DamagedPack
from ces_app.base.kernels import inline, kernel
from ces_app.format.jpeg.bits import Array, pad, put, widen
from ces_app.format.jpeg.segments import RST0
from ces_app.format.raw.layouts.layout import Bytes, Codes

LONGEST_CODE = 16
MOST_CODES = 32  # in a table
WRAPPED = 16  # the category of the one difference 32768, which needs no further bits
LONGEST_EXCEPTION = 40  # bits: a code, sixteen more, and the padding before a restart marker

_LOW_BITS, _HIGH_BITS = 0x0101010101010101, -0x7F7F7F7F7F7F7F80  # of each byte in a word


class Scan(NamedTuple):
    """How a sequence of samples is predicted and framed."""

    width: int  # samples in a line, all components counted
    components: int
    predictor: int  # 1 to 7
    lag: int  # a line's first samples are predicted from this many lines up
    stuffed: int  # 1 if a zero follows each byte FF
    restart: int  # lines between restart markers, or 0
    split: int  # the first line that uses the second set of tables, or 0


def list_codes(text: bytes, start: int) -> Iterator[tuple[int, int, int, int]]:
    """The codes of the table at `start`: 16 counts and then the symbols, as in a DHT segment.

    Each is its bits, its length, its difference's bit length, and how many of those bits are not written.
    """
    at, bits = start + LONGEST_CODE, 0
    counts = text[start:at]
    if sum(counts) > min(len(text) - at, MOST_CODES):
        raise DamagedPack("a Huffman table of sensor data is cut short or too long")
    for length, count in enumerate(counts, 1):
        for symbol in text[at : at + count]:
            category, dropped = (WRAPPED, WRAPPED) if symbol == WRAPPED else (symbol & 15, symbol >> 4)
            if bits >> length or dropped > category:
                raise DamagedPack("a Huffman table of sensor data is invalid")
            yield bits, length, category, dropped
            bits += 1
        at, bits = at + count, bits << 1


def writing_table(text: bytes, start: int) -> list[int]:
    """For each category its first code, moved up to make room for the bits that follow it.

    An entry is `code << 16 | dropped << 8 | all bits`. A category with no code writes nothing.
    """
    table = list(range(0, (WRAPPED + 1) << 8, 1 << 8))
    for bits, length, category, dropped in reversed(list(list_codes(text, start))):
        table[category] = (bits << (category - dropped + 16)) | (dropped << 8) | (length + category - dropped)
    return table


@inline
def predict(samples: Array, scan: Scan, starts: Array, y: int, line: int, x: int) -> int:
    """The prediction of a sample. `line` counts from the last restart."""
    row, column, before = np.uint64(y), np.uint64(x), np.uint64(x - scan.components)
    if x < scan.components:
        return widen(starts[line * scan.components + x] if line < scan.lag else samples[y - scan.lag, x])
    left = widen(samples[row, before])
    if scan.predictor == 1 or line == 0:
        return left
    above, corner = widen(samples[np.uint64(y - 1), column]), widen(samples[np.uint64(y - 1), before])
    if scan.predictor == 2:
        return above
    if scan.predictor == 3:
        return corner
    if scan.predictor == 4:
        return left + above - corner
    if scan.predictor == 5:
        return left + ((above - corner) >> 1)
    if scan.predictor == 6:
        return above + ((left - corner) >> 1)
    return (left + above) >> 1


@inline
def has_ff(word: int) -> bool:
    """Whether any of a word's eight bytes is FF."""
    return ((~word - _LOW_BITS) & word & _HIGH_BITS) != 0


@inline
def _append(out: Array, at: int, byte: int) -> int:
    if at < len(out):
        out[at] = byte
    return at + 1


@inline
def _flush(plain: Array, count: int, stuffed: int, out: Array, at: int) -> int:
    """Move `count` bytes to `out`, as far as they fit, and return the place after them."""
    done = 0
    while done < count:
        word = load_word(plain, done)
        if done + 8 <= count and at + 8 <= len(out) and not (stuffed and has_ff(word)):
            store_word(out, at, word)
            done, at = done + 8, at + 8
            continue
        for byte in plain[done : min(done + 8, count)]:
            at = _append(out, at, byte)
            if stuffed and byte == 0xFF:
                at = _append(out, at, 0)
        done += 8
    return at


@inline
def _subtract_predictions(samples: Array, scan: Scan, starts: Array, y: int, line: int, out: Array) -> None:
    """One line's differences. `out` keeps their low 16 bits."""
    general = min(scan.components, scan.width) if scan.predictor == 1 else scan.width
    for x in range(general):
        out[x] = samples[y, x] - predict(samples, scan, starts, y, line, x)
    later, earlier, rest = samples[y, general:], samples[y], out[general:]
    for x in range(len(rest)):  # the usual case, in a loop that is compiled to SIMD
        rest[x] = later[x] - earlier[x]


@inline
def _look_up(differences: Array, tables: Array, words: Array) -> None:
    """Each difference's spelling, as `bits << 8 | count`."""
    for component in range(len(tables)):
        table = tables[component]
        for x in range(component, len(differences), len(tables)):
            difference = widen(differences[np.uint64(x)])
            category = bit_length(abs(difference))
            entry = table[np.uint64(category)]
            low_bits = (difference + (difference >> 63)) & ((1 << category) - 1)
            words[np.uint64(x)] = ((entry >> 16 | low_bits >> (entry >> 8 & 63)) << 8) | (entry & 63)


@kernel
def write_differences(
    samples: Codes,
    scan: Scan,
    starts: NDArray[np.int64],
    tables: NDArray[np.int64],
    exceptions: NDArray[np.int64],
    out: Bytes,
) -> int:
    """Code the lines of `samples`, and return how many whole bytes that takes. Those past `out` are dropped.

    `tables` has a `writing_table` for each component, and again for the lines from the split on.
    A row of `exceptions` is a sample's number, and the count and value of the bits that replace its own.
    """
    differences, words = np.empty(scan.width, np.int16), np.empty(scan.width, np.int64)
    plain = np.empty(scan.width * LONGEST_EXCEPTION // 8 + 16, np.uint8)
    at = position = recent = line = used = 0
    for y in range(len(samples)):
        first_table = scan.components if 0 < scan.split <= y else 0
        _subtract_predictions(samples, scan, starts, y, line, differences)
        _look_up(differences, tables[first_table : first_table + scan.components], words)
        while used < len(exceptions) and exceptions[used, 0] < (y + 1) * scan.width:
            words[exceptions[used, 0] - y * scan.width] = exceptions[used, 2] << 8 | exceptions[used, 1]
            used += 1
        for word in words:
            position, recent = put(plain, position, recent, widen(word >> 8), widen(word & 63))
        line += 1
        restarts = line == scan.restart and y + 1 < len(samples)
        if restarts:
            position, recent = pad(plain, position, recent, 0xFF)
        at = _flush(plain, position >> 3, scan.stuffed, out, at)
        position &= 7  # `recent` still holds these bits
        if restarts:
            at = _append(out, _append(out, at, 0xFF), RST0 + (y // scan.restart & 7))
            line = 0
    return at
