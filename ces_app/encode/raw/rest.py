"""The bytes of a camera file that have no model: headers, and sensor data in a format that we cannot read."""

from itertools import groupby

from ces_app.format.entropy import byte_compression
from ces_app.format.entropy.varint import unsigned
from ces_app.format.methods.raw import MOST_PIECES, RawParts

_HEAD = 3 << 18  # where the headers are; short enough for the neighbour's to help
_LEAST_BLOCK = 1 << 18


def cut(rest: bytes) -> list[bytes]:
    """The head, then runs of blocks that may shrink and of blocks that will not."""
    block = max(_LEAST_BLOCK, len(rest) // (MOST_PIECES - 2) + 1)
    head = min(len(rest), _HEAD)
    if len(rest) > _HEAD:  # the sensor data usually starts within it
        starts = range(0, _HEAD, _LEAST_BLOCK // 4)
        shrinking = [at for at in starts if byte_compression.may_shrink(rest[at : at + _LEAST_BLOCK // 4])]
        head = max(shrinking, default=0) + _LEAST_BLOCK // 4
    pieces = [rest[:head]]
    blocks = range(head, len(rest), block)
    for _, run in groupby(blocks, lambda at: byte_compression.may_shrink(memoryview(rest)[at : at + block])):
        starts_of_run = list(run)
        pieces.append(rest[starts_of_run[0] : starts_of_run[-1] + block])
    return pieces


def encode_rest(pieces: list[bytes], neighbour: RawParts) -> bytes:
    coded = (
        byte_compression.compress(piece, neighbour.piece(index))
        if index == 0 or byte_compression.may_shrink(piece)
        else byte_compression.plain(piece)
        for index, piece in enumerate(pieces)
    )
    return unsigned(len(pieces)) + b"".join(coded)
