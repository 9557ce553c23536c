"""Sony's compressed RAW: sixteen bytes hold a maximum, a minimum and fourteen offsets from the minimum."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ces_app.base.errors import DamagedPack
from ces_app.base.kernels import inline, kernel
from ces_app.base.threads import parallel_map
from ces_app.format.entropy.byte_compression import compress, decompress
from ces_app.format.entropy.range_coder import new_decoder
from ces_app.format.entropy.varint import Reader, sized, unsigned
from ces_app.format.jpeg.bits import widen
from ces_app.format.raw.layouts.block_fields import (
    BLOCK,
    HIGHEST,
    LOWEST,
    PHASE,
    REMAINDER,
    SHIFT,
    code_extremes,
    code_steps,
    extreme_tables,
    first_column,
    step_tables,
)
from ces_app.format.raw.layouts.layout import Bytes, Codes, Span, check_arrays, check_spans, read_shape

VALUE_BITS, PLACE_BITS, OFFSET_BITS = 11, 4, 7
HEAD_BITS = 2 * VALUE_BITS + 2 * PLACE_BITS
OFFSETS = BLOCK - 2
# An exception: how many blocks lie between it and the one before, and the bytes that replace our own.
EXCEPTION = np.dtype([("gap", ">u4"), ("block", np.uint8, (BLOCK,))])

_BAND_ROWS = 256  # each band's extremes have a stream of their own


@dataclass(frozen=True)
class Blocks:
    shape: tuple[int, int]
    start: int
    coded_steps: bytes
    coded_extremes: tuple[bytes, ...]
    exceptions: bytes = b""

    @cached_property
    def _steps(self) -> Bytes:
        rows, columns = self.shape
        steps, stream = np.zeros((rows, columns // BLOCK, 2), np.uint8), _writable(self.coded_steps)
        code_steps(new_decoder(stream), stream, step_tables(), steps)
        return steps

    def spans(self) -> list[Span]:
        return [(self.start, self.start + self.shape[0] * self.shape[1])]

    def grid(self) -> Bytes:
        blocks = np.left_shift(1, self._steps[..., SHIFT], dtype=np.uint8) + self._steps[..., PHASE]
        return np.repeat(blocks.view(np.uint16), BLOCK, axis=1).view(np.uint8)  # two blocks interleave

    def spell(self, codes: Codes, file: Bytes) -> None:
        check_arrays(self, codes, file)
        ((start, end),), steps = self.spans(), self._steps
        out = file[start:end].reshape(self.shape)

        def spell_band(band: tuple[slice, bytes]) -> None:
            rows, stream = band[0], _writable(band[1])
            part, extremes = (
                np.ascontiguousarray(codes[rows]),
                np.zeros((*steps[rows].shape[:2], 3), np.uint8),
            )
            code_extremes(
                new_decoder(stream), stream, extreme_tables(), part.view(np.int16), steps[rows], extremes
            )
            words = np.empty((*extremes.shape[:2], 2), np.int64)
            _write_blocks(part, steps[rows], extremes, words)
            out[rows] = words.astype("<i8", copy=False).view(np.uint8).reshape(part.shape)

        parallel_map(spell_band, zip(bands(len(codes)), self.coded_extremes, strict=True))
        exceptions = np.frombuffer(self.exceptions, EXCEPTION)
        out.reshape(-1, BLOCK)[_numbers(exceptions)] = exceptions["block"]

    def fields(self) -> bytes:
        streams = b"".join(map(sized, (self.coded_steps, *self.coded_extremes)))
        return unsigned(*self.shape, self.start) + streams + compress(self.exceptions)


def bands(rows: int) -> list[slice]:
    return [slice(top, top + _BAND_ROWS) for top in range(0, rows, _BAND_ROWS)]


def _writable(stream: bytes) -> Bytes:
    """The kernels that decode also encode, so numba will not give them a read-only stream."""
    return np.frombuffer(stream, np.uint8).copy()


def _numbers(exceptions: NDArray[np.void]) -> NDArray[np.int64]:
    return np.cumsum(exceptions["gap"].astype(np.int64) + 1) - 1


def read_blocks(reader: Reader, size: int) -> Blocks:
    (rows, columns), start = read_shape(reader, size), reader.unsigned(size)
    check_spans([(start, start + rows * columns)], size)
    if columns % (2 * BLOCK):
        raise DamagedPack(f"a row of {columns} sensor codes is not whole pairs of blocks")
    steps, extremes = reader.sized(), tuple(reader.sized() for _ in bands(rows))
    count = rows * columns // BLOCK
    exceptions = decompress(reader, count * EXCEPTION.itemsize)
    if len(exceptions) % EXCEPTION.itemsize or np.any(
        _numbers(np.frombuffer(exceptions, EXCEPTION)) >= count
    ):
        raise DamagedPack("an exception lies outside a photo's sensor data")
    return Blocks((rows, columns), start, steps, extremes, exceptions)


@inline
def offset_place(slot: int, highest: int, lowest: int) -> int:
    """Which sample an offset belongs to: the offsets skip the two extremes."""
    index = slot + (slot >= min(highest, lowest))
    return index + ((index >= max(highest, lowest)) & (highest != lowest))


@kernel
def _write_blocks(codes: Codes, steps: Bytes, extremes: Bytes, words: NDArray[np.int64]) -> None:
    """Each block as the low and the high half of a 128-bit number."""
    value_mask, offset_mask = (1 << VALUE_BITS) - 1, (1 << OFFSET_BITS) - 1
    for y in range(steps.shape[0]):
        line = codes[y]
        for block in range(steps.shape[1]):
            shift, left = widen(steps[y, block, SHIFT]), first_column(block)
            highest, lowest = widen(extremes[y, block, HIGHEST]), widen(extremes[y, block, LOWEST])
            minimum = widen(line[left + 2 * lowest])
            maximum = widen(line[left + 2 * highest]) + extremes[y, block, REMAINDER]
            low = (((lowest << PLACE_BITS) | highest) << VALUE_BITS) | (minimum & value_mask)
            low, high = (low << VALUE_BITS) | (maximum & value_mask), 0
            for slot in range(OFFSETS):
                index = offset_place(slot, highest, lowest)
                offset = ((widen(line[np.uint64(left + 2 * index)]) - minimum) >> shift) & offset_mask
                at = HEAD_BITS + OFFSET_BITS * slot
                if at < 64:
                    low, high = low | (offset << at), offset >> (64 - at)
                else:
                    high |= offset << (at - 64)
            words[y, block, 0], words[y, block, 1] = low, high
