"""The entropy coder of the refinement: adaptive binary arithmetic coding, in integers only.

One walk both encodes and decodes, so the two cannot drift apart. Decoding past the end reads zeros.
Frozen: see hdr-jpeg.md, Kind 2.
"""

from typing import Any

import numpy as np

from ces_app.base.kernels import inline, kernel, subroutine

LARGEST = 32767
_ONE = 1 << 16  # a probability of one
_RAREST = 32  # no probability comes nearer than this to 0 or _ONE
_MOST_USES = 255  # a context adapts more slowly with each use, up to this many
_UNARY = 12  # magnitudes from here on are Exp-Golomb coded
_MOST_EXPONENT = 14
_CAP = 24  # on a magnitude that serves as context

_LOW, _RANGE, _POSITION, _DECODING = range(4)  # the fields of the coder's state
_TOP = 1 << 24  # the coder renormalises when its range falls below this

# A block's magnitudes lie on a grid with a margin of zeros: two cells above and left, one below and right.
_GRID = 11
_CELLS = np.array([(k // 8 + 2) * _GRID + k % 8 + 2 for k in range(64)], np.int64)
_BANDS = np.array(
    [(0, 1, 1, 2, 2, 3, 3, 3, 4, 4, 4, 5, 5, 5, 5)[k // 8 + k % 8] for k in range(64)], np.int64
)
_BOUNDS = [1, 2, 3, 5, 7, 10, 14, 19, 25, 32, 41, 52, 66, 84, 108, 140, 185, 250, 350, 500, 750]
_LEVELS = len(_BOUNDS) + 1
_LEVEL_OF = np.searchsorted(_BOUNDS, np.arange(4096), side="right")
# The contexts are one array: two sets for magnitudes, the second from _SECOND on, and then the blocks' flags.
_SECOND = 2 * 4 * _LEVELS * _UNARY
_FLAGS = _SECOND + 3 * 6 * _LEVELS * _UNARY
_CONTEXTS = _FLAGS + 3 * 3 * 2 * 2

_RATES = (_ONE // (np.arange(_MOST_USES + 1) + 2)).astype(np.int64)
_BITS = -np.log2((np.arange(1024) + 0.5) / 1024)  # the cost of a bit, by its probability
_EMPTY_BELOW = 0.7  # Free: the encoder skips a block with nothing larger than this many steps


def encode(scaled: np.ndarray, base: np.ndarray, price: float) -> bytes:
    """`scaled` is (3, rows, columns, 64) float32, in steps; `base` the same blocks of the base, int16.

    `price` is the squared error, in steps, that one bit is worth.
    """
    coder = np.array([0, (1 << 32) - 1, 0, False], np.int64)
    stream = np.zeros(8 * scaled.size + 64, np.uint8)
    _walk(coder, stream, scaled, base, np.zeros(scaled.shape, np.int16), price)
    return stream[: coder[_POSITION]].tobytes().rstrip(b"\0")


def decode(data: bytes, base: np.ndarray) -> np.ndarray:
    coder = np.array([int.from_bytes(data[:4].ljust(4, b"\0")), (1 << 32) - 1, 4, True], np.int64)
    levels = np.zeros(base.shape, np.int16)
    _walk(coder, np.frombuffer(data, np.uint8).copy(), np.zeros((0, 0, 0, 0), np.float32), base, levels, 0.0)
    return levels


@subroutine
def _shift(coder: np.ndarray, stream: np.ndarray) -> None:
    at = coder[_POSITION]
    coder[_POSITION] += 1
    coder[_RANGE] <<= 8
    if coder[_DECODING]:
        coder[_LOW] = ((coder[_LOW] & (_TOP - 1)) << 8) | (stream[at] if at < len(stream) else 0)
        return
    carry = coder[_LOW] >> 24
    coder[_LOW] = (coder[_LOW] & (_TOP - 1)) << 8
    while carry and 0 <= at < len(stream):
        carry += stream[at]
        stream[at] = carry & 255
        carry >>= 8
        at -= 1


@inline
def _code(coder: np.ndarray, stream: np.ndarray, probability: int, bit: bool) -> bool:
    """Code one bit. `probability` is that of a zero, out of _ONE."""
    split = (coder[_RANGE] >> 16) * min(max(probability, _RAREST), _ONE - _RAREST)
    if coder[_DECODING]:
        bit = coder[_LOW] >= split
        coder[_LOW] -= split if bit else 0
    else:
        coder[_LOW] += split if bit else 0
    coder[_RANGE] = coder[_RANGE] - split if bit else split
    while coder[_RANGE] < _TOP:
        _shift(coder, stream)
    return bit


@inline
def _chance(model: np.ndarray, first: int, second: int) -> int:
    return (model[np.uint64(first), 0] + model[np.uint64(second), 0]) >> 1


@inline
def _learn(model: np.ndarray, context: int, bit: bool) -> None:
    probability, uses = model[np.uint64(context), 0], model[np.uint64(context), 1]
    model[np.uint64(context), 0] = probability + (
        (((0 if bit else _ONE - 1) - probability) * _RATES[uses]) >> 16
    )
    model[np.uint64(context), 1] = min(uses + 1, _MOST_USES)


@inline
def _code_modelled(
    coder: np.ndarray, stream: np.ndarray, model: np.ndarray, first: int, second: int, bit: bool
) -> bool:
    bit = _code(coder, stream, _chance(model, first, second), bit)
    _learn(model, first, bit)
    _learn(model, second, bit)
    return bit


@subroutine
def _code_excess(coder: np.ndarray, stream: np.ndarray, excess: int) -> int:
    exponent = 0
    while exponent < _MOST_EXPONENT and _code(coder, stream, _ONE // 2, ((excess + 1) >> (exponent + 1)) > 0):
        exponent += 1
    value = 1
    for place in range(exponent - 1, -1, -1):
        value = 2 * value + _code(coder, stream, _ONE // 2, (((excess + 1) >> place) & 1) > 0)
    return value - 1


@inline
def _best_magnitude(model: np.ndarray, first: int, second: int, value: float, price: float) -> int:
    """Round down if the bits that this saves are worth the error."""
    nearest = min(int(value + 0.5), LARGEST)
    if 0 < nearest < _UNARY and nearest > value:
        stop_before = _chance(model, first + nearest - 1, second + nearest - 1) >> 6
        stop = _chance(model, first + nearest, second + nearest) >> 6
        saved = _BITS[1023 - stop_before] + _BITS[stop] - _BITS[stop_before] + (nearest == 1)
        if price * saved > 2 * (value - nearest) + 1:
            return nearest - 1
    return nearest


@inline
def _gather(grid: np.ndarray, block: np.ndarray, weight: int) -> None:
    for k in range(64):
        grid[np.uint64(_CELLS[k])] += weight * min(abs(int(block[k])), _CAP)


@inline
def _has_detail(block: np.ndarray) -> bool:
    return block[1] != 0 or block[8] != 0 or block[9] != 0


@inline
def _around(grid: np.ndarray, cell: int) -> int:
    beside = grid[np.uint64(cell - 1)] + grid[np.uint64(cell + 1)]
    return beside + grid[np.uint64(cell - _GRID)] + grid[np.uint64(cell + _GRID)]


@inline
def _earlier(own: np.ndarray, cell: int) -> int:
    near = own[np.uint64(cell - 1)] + own[np.uint64(cell - _GRID)]
    diagonal = own[np.uint64(cell - _GRID - 1)] + own[np.uint64(cell - _GRID + 1)]
    return 7 * near + 3 * (diagonal + own[np.uint64(cell - 2)] + own[np.uint64(cell - 2 * _GRID)])


@kernel
def _walk(
    coder: np.ndarray,
    stream: np.ndarray,
    scaled: np.ndarray,
    base: np.ndarray,
    levels: np.ndarray,
    price: float,
) -> None:
    _, rows, columns, _ = levels.shape
    encoding = not coder[_DECODING]
    model = np.zeros((_CONTEXTS, 2), np.int32)
    model[:, 0] = _ONE // 2
    filled = np.zeros((3, rows + 1, columns + 1), np.int64)
    grids = np.zeros((3, _GRID * _GRID), np.int32)
    own, outer, coarse = grids[0], grids[1], grids[2]
    for row in range(rows):
        for column in range(columns):
            for channel in range(3):
                beside = filled[channel, row, column + 1] + filled[channel, row + 1, column]
                flag = _FLAGS + 4 * (3 * channel + beside)
                before = filled[channel - 1, row + 1, column + 1] if channel else 0
                active = _has_detail(base[min(channel, 1), row, column])
                active |= channel > 0 and _has_detail(base[2, row, column])
                wanted = False
                for k in range(64 if encoding else 0):
                    wanted |= abs(scaled[channel, row, column, k]) > _EMPTY_BELOW
                if not _code_modelled(coder, stream, model, flag + before, flag + 2 + active, wanted):
                    continue
                filled[channel, row + 1, column + 1] = 1

                grids[:] = 0
                if column:
                    _gather(outer, levels[channel, row, column - 1], 1)
                if row:
                    _gather(outer, levels[channel, row - 1, column], 1)
                if channel:
                    _gather(outer, levels[channel - 1, row, column], 1)
                    _gather(coarse, base[2, row, column], 1)
                _gather(coarse, base[min(channel, 1), row, column], 1)

                for k in range(64):
                    cell = _CELLS[k]
                    spread = _earlier(own, cell) + 3 * outer[np.uint64(cell)] + _around(outer, cell)
                    level = _LEVEL_OF[np.uint64(spread)]
                    base_context = 3 if coarse[np.uint64(cell)] else min(_around(coarse, cell), 2)
                    first = ((4 * min(channel, 1) + base_context) * _LEVELS + level) * _UNARY
                    second = _SECOND + ((6 * channel + _BANDS[k]) * _LEVELS + level) * _UNARY
                    value: Any = scaled[channel, row, column, k] if encoding else np.float32(0)
                    best = _best_magnitude(model, first, second, abs(value), price)
                    size = 0
                    while size < _UNARY and _code_modelled(
                        coder, stream, model, first + size, second + size, best > size
                    ):
                        size += 1
                    if size == _UNARY:
                        size = min(size + _code_excess(coder, stream, max(best - _UNARY, 0)), LARGEST)
                    if size:
                        own[np.uint64(cell)] = min(size, _CAP)
                        negative = _code(coder, stream, _ONE // 2, bool(value < 0))
                        levels[channel, row, column, k] = -size if negative else size
    for _ in range(4 if encoding else 0):
        _shift(coder, stream)
