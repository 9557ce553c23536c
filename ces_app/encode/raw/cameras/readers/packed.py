"""Reading samples of a fixed number of bits."""

from dataclasses import replace

import numpy as np

from ces_app.base.kernels import kernel
from ces_app.base.threads import parallel_map
from ces_app.encode.raw.cameras.candidate import Unsupported
from ces_app.encode.raw.cameras.readers.overhang import canvas, trim
from ces_app.format.raw.layouts.layout import Bytes, Codes
from ces_app.format.raw.layouts.packed import Chunk, Packed, Packing, bands, reverse_words, turn_pages


def check_chunks(packing: Packing, chunks: list[Chunk], size: int) -> None:
    """Raise unless the chunks lie side by side in a file of `size` bytes."""
    end = 0
    for start, tile in sorted(chunks):
        if start < end or not tile.rows:
            raise Unsupported("the strips overlap or are empty")
        end = start + packing.chunk_bytes(tile.rows)
    if end > size:
        raise Unsupported("the file is cut short")


def chunk_bytes(data: bytes, packing: Packing, chunk: Chunk) -> Bytes:
    """With its words and pages in their plain order."""
    stored = np.frombuffer(data, np.uint8, packing.chunk_bytes(chunk.tile.rows), chunk.start)
    if packing.word == 1 and not packing.turn:
        return stored
    plain = stored.copy()
    turn_pages(plain, packing.page, -packing.turn)
    reverse_words(plain, packing.word)
    return plain


def unpack(plain: Bytes, packing: Packing, count: int) -> Codes:
    """The first `count` rows."""
    rows = plain[: count * packing.stride].reshape(count, packing.stride)
    if packing.whole_type:
        return rows[:, : packing.used_bytes].view(packing.whole_type)
    samples = np.empty((count, packing.columns), np.uint16)
    rows.flags.writeable = False  # so that one compiled kernel serves the file's bytes and copies of them
    _unpack(rows, samples, packing.bits, packing.lowest_first, packing.group, packing.group_bytes)
    return samples


def read_packed(
    data: bytes, shape: tuple[int, int], packing: Packing, chunks: list[Chunk]
) -> tuple[Packed, Codes]:
    check_chunks(packing, chunks, len(data))
    chunks = _joined(sorted(chunks), packing)
    whole = canvas((tile for _, tile in chunks), len(data))
    plains = [chunk_bytes(data, packing, chunk) for chunk in chunks]

    def read(task: tuple[Bytes, Chunk]) -> None:
        plain, (start, tile) = task
        whole[tile.slices] = unpack(plain[start:], packing, tile.rows)

    tiles = [(plain, tile) for plain, (_, tile) in zip(plains, chunks, strict=True)]
    parallel_map(
        read, [(plain, band) for plain, tile in tiles for band in bands(Chunk(0, tile), packing.stride)]
    )
    places, masks = packing.spare_bits()
    parts = []
    for plain, tile in tiles:
        rows, tail = np.split(plain, [tile.rows * packing.stride])
        parts += [(rows.reshape(tile.rows, -1)[:, places] & masks).ravel(), tail]
    spare = np.concatenate(parts)
    picture, codes = trim(whole, *shape)
    layout = Packed(picture, packing, tuple(chunks))
    return replace(layout, spare=spare.tobytes()) if spare.any() else layout, codes


def _joined(chunks: list[Chunk], packing: Packing) -> list[Chunk]:
    """Strips that follow each other, in the file and in the picture, become one."""
    joined = chunks[:1]
    for chunk in chunks[1:]:
        start, tile = joined[-1]
        size = tile.rows * packing.stride
        below = tile._replace(top=tile.top + tile.rows, rows=chunk.tile.rows)
        if chunk == (start + size, below) and size == packing.chunk_bytes(tile.rows):
            joined[-1] = Chunk(start, tile._replace(rows=tile.rows + below.rows))
        else:
            joined.append(chunk)
    return joined


@kernel
def _unpack(rows: Bytes, samples: Codes, bits: int, lowest_first: bool, group: int, group_bytes: int) -> None:
    mask = (1 << bits) - 1
    for y in range(len(samples)):
        line, row = samples[y], rows[y]
        for first in range(0, len(line), group):
            at, waiting, count = first // group * group_bytes, 0, 0
            for x in range(first, min(first + group, len(line))):
                while count < bits:
                    byte = row[np.uint64(at)] & 0xFF
                    waiting = waiting | (byte << count) if lowest_first else (waiting << 8) | byte
                    at, count = at + 1, count + 8
                count -= bits
                line[np.uint64(x)] = (waiting if lowest_first else waiting >> count) & mask
                waiting = waiting >> bits if lowest_first else waiting
