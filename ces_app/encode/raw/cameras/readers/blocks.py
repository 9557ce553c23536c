"""Reading Sony's compressed blocks."""

import numpy as np
from numpy.typing import NDArray

from ces_app.base.bit_intrinsics import bit_length, top_bits
from ces_app.base.kernels import kernel
from ces_app.base.threads import parallel_map
from ces_app.format.entropy.range_coder import finish, new_encoder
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
from ces_app.format.raw.layouts.blocks import (
    EXCEPTION,
    HEAD_BITS,
    OFFSET_BITS,
    OFFSETS,
    PLACE_BITS,
    VALUE_BITS,
    Blocks,
    bands,
    offset_place,
)
from ces_app.format.raw.layouts.layout import Bytes, Codes

_MOST_CODED_BYTES = 7  # of a block in either stream: three symbols of 16 bits, and the coder's loss


def read_blocks(data: bytes, shape: tuple[int, int], start: int) -> tuple[Blocks, Codes]:
    rows, count = shape[0], shape[1] // BLOCK
    blocks = np.frombuffer(data, np.uint8, rows * count * BLOCK, start).reshape(rows, count, BLOCK)
    codes, steps = np.empty(shape, np.uint16), np.empty((rows, count, 2), np.uint8)
    irregular = np.empty((rows, count), np.bool_)

    def read_band(band: slice) -> bytes:
        words = blocks[band].view("<i8").astype(np.int64)
        extremes = np.empty((*words.shape[:2], 3), np.uint8)
        _read_blocks(words, codes[band], steps[band], extremes, irregular[band])
        coder, stream = new_encoder(), _room(irregular[band].size)
        code_extremes(coder, stream, extreme_tables(), codes[band].view(np.int16), steps[band], extremes)
        return finish(coder, stream)

    coded_extremes = tuple(parallel_map(read_band, bands(rows)))
    coder, stream = new_encoder(), _room(irregular.size)
    code_steps(coder, stream, step_tables(), steps)
    numbers = np.flatnonzero(irregular)
    exceptions = np.empty(len(numbers), EXCEPTION)
    exceptions["gap"], exceptions["block"] = np.diff(numbers, prepend=-1) - 1, blocks[irregular]
    return Blocks(shape, start, finish(coder, stream), coded_extremes, exceptions.tobytes()), codes


def _room(blocks: int) -> Bytes:
    return np.zeros(_MOST_CODED_BYTES * blocks + 16, np.uint8)


@kernel
def _read_blocks(
    words: NDArray[np.int64], codes: Codes, steps: Bytes, extremes: Bytes, irregular: NDArray[np.bool_]
) -> None:
    """A block whose maximum contradicts its minimum is irregular, and is read as if the two were equal."""
    value_mask, place_mask, offset_mask = (1 << VALUE_BITS) - 1, (1 << PLACE_BITS) - 1, (1 << OFFSET_BITS) - 1
    for y in range(words.shape[0]):
        line = codes[y]
        for block in range(words.shape[1]):
            low, high, left = words[y, block, 0], words[y, block, 1], first_column(block)
            maximum, minimum = low & value_mask, (low >> VALUE_BITS) & value_mask
            places = low >> (2 * VALUE_BITS)
            highest, lowest = places & place_mask, (places >> PLACE_BITS) & place_mask
            irregular[y, block] = maximum < minimum or (highest == lowest and maximum != minimum)
            reach = 0 if irregular[y, block] else maximum - minimum
            shift = bit_length(reach >> OFFSET_BITS)
            mask = (1 << shift) - 1
            # Where the extremes share a place, one of the last two samples has no offset.
            line[left + 2 * (BLOCK - 2)] = line[left + 2 * (BLOCK - 1)] = minimum
            for slot in range(OFFSETS):
                index = offset_place(slot, highest, lowest)
                at = HEAD_BITS + OFFSET_BITS * slot
                offset = top_bits(low, 64 - at) | (high << (64 - at)) if at < 64 else high >> (at - 64)
                line[np.uint64(left + 2 * index)] = minimum + ((offset & offset_mask) << shift)
            line[left + 2 * lowest], line[left + 2 * highest] = minimum, minimum + (reach & ~mask)
            steps[y, block, SHIFT], steps[y, block, PHASE] = shift, minimum & mask
            extremes[y, block, HIGHEST], extremes[y, block, LOWEST] = highest, lowest
            extremes[y, block, REMAINDER] = reach & mask
