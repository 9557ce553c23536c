"""Uncompressed samples: packed as TIFF prescribes, or in whichever way a camera's own format has them.

Cameras do not say how they order their bits, and bodies of one maker differ. Any packing of the right size
gives the file back exactly, but only the true one gives a smooth picture. So that is how it is found.
"""

from collections.abc import Iterator

import numpy as np

from ces_app.encode.raw.cameras.candidate import BAYER, Candidate, Pattern, Unsupported
from ces_app.encode.raw.cameras.readers.packed import check_chunks, chunk_bytes, read_packed, unpack
from ces_app.encode.raw.cameras.tiff import SAMPLE_FORMAT, Image
from ces_app.format.jpeg.layout import ceil_div
from ces_app.format.raw.layouts.layout import MOST_SIDE, Codes, Span
from ces_app.format.raw.layouts.packed import Chunk, Packed, Packing
from ces_app.format.raw.layouts.tiles import Tile

USUAL_BITS = 12

_DEPTHS = 16, 14, 12, 10, 8
_UNSIGNED = 1
_MOST_ROW_PADDING = 64  # bytes
_GROUP, _GROUP_BYTES = 10, 16  # Olympus and the Nikon D100 add a byte to every ten 12-bit samples
_PROBES, _PROBE_ROWS = 8, 4


def plain_packing(columns: int, bits: int, lowest_first: bool) -> Packing:
    size = ceil_div(columns * bits, 8)
    return Packing(columns, size, bits, lowest_first, columns, size)


def standard_strips(name: str, image: Image) -> Candidate:
    """Strips or tiles as TIFF and DNG define them."""
    fields, tiles = image.fields, image.tiles()
    if fields.number(SAMPLE_FORMAT, _UNSIGNED) != _UNSIGNED or not 8 <= image.bits <= 16:
        raise Unsupported("the samples are not integers of 8 to 16 bits")
    packing = plain_packing(tiles[0].columns, image.bits, image.bits == 16 and fields.order == "<")
    chunks = [Chunk(start, tile) for (start, _), tile in zip(image.spans(), tiles, strict=True)]
    check_chunks(packing, chunks, len(fields.data))
    shape = image.rows, image.columns
    return Candidate(
        name, lambda: read_packed(fields.data, shape, packing, chunks), image.pattern(), image.channels
    )


def camera_strips(name: str, image: Image) -> Candidate:
    """The strips of a camera's own format."""
    if image.channels > 1 or image.tiled:
        return standard_strips(name, image)
    strips = list(zip(image.spans(), image.tiles(), strict=True))
    pattern = image.pattern() if image.is_raw else BAYER
    least_bits = min(image.bits or USUAL_BITS, USUAL_BITS)  # some bodies declare more than they store
    return guessed_strips(name, image.fields.data, strips, image.fields.order, least_bits, pattern)


def guessed_strips(
    name: str, data: bytes, strips: list[tuple[Span, Tile]], order: str, least_bits: int, pattern: Pattern
) -> Candidate:
    """Full-width strips from top to bottom, in any packing that their size allows."""
    ((start, end), first), (_, last) = strips[0], strips[-1]
    if not (0 < first.rows <= MOST_SIDE and 0 < first.columns <= MOST_SIDE):
        raise Unsupported("the picture has an impossible size")
    chunks = [Chunk(span[0], tile) for span, tile in strips]
    packings = [
        packing
        for packing in _packings(first, end - start, order, least_bits)
        if all(
            packing.chunk_bytes(tile.rows) <= span[1] - span[0] <= len(data) - span[0]
            for span, tile in strips
        )
    ]
    if not packings:
        raise Unsupported("the sensor data is compressed or cut short")

    def read() -> tuple[Packed, Codes]:
        best = min(packings, key=lambda packing: _roughness(data, packing, chunks))
        return read_packed(data, (last.top + last.rows, last.columns), best, chunks)

    return Candidate(name, read, pattern)


def _packings(strip: Tile, size: int, order: str, least_bits: int) -> Iterator[Packing]:
    """Those that nearly fill a strip of `size` bytes. The likeliest come first, as they win a tie."""
    columns, stride, little = strip.columns, size // strip.rows, order == "<"
    shapes = [plain_packing(columns, bits, little) for bits in _DEPTHS]
    shapes.append(
        Packing(columns, ceil_div(columns, _GROUP) * _GROUP_BYTES, 12, little, _GROUP, _GROUP_BYTES)
    )
    padded = size % strip.rows == 0
    for shape in shapes:
        if shape.bits < least_bits:  # compressed data may have such a size by chance
            continue
        tail = size - strip.rows * shape.stride
        strides = [stride] if padded and 0 < stride - shape.stride <= _MOST_ROW_PADDING else []
        strides += [shape.stride] if 0 <= tail <= max(size // 256, _MOST_ROW_PADDING) else []
        for each in strides:
            yield shape._replace(stride=each)
            yield shape._replace(stride=each, lowest_first=not little)
            if shape.bits % 8 and shape.group == columns:
                yield from (shape._replace(stride=each, lowest_first=False, word=word) for word in (4, 2))


def _roughness(data: bytes, packing: Packing, chunks: list[Chunk]) -> float:
    """About the bits that a few rows' differences need, with the bits that the packing leaves unexplained."""
    rows = chunks[-1].tile.top + chunks[-1].tile.rows
    places, masks = packing.spare_bits()
    total = 0.0
    for probe in range(_PROBES):
        start, tile = chunks[probe * len(chunks) // _PROBES]
        row = max(probe * rows // _PROBES - tile.top, 0) % tile.rows
        skipped = row - row % 4  # so that the probe starts on a whole word
        count = min(_PROBE_ROWS, tile.rows - skipped)
        plain = chunk_bytes(data, packing, Chunk(start + skipped * packing.stride, tile._replace(rows=count)))
        samples = unpack(plain, packing, count).astype(np.int32)
        for steps in (samples[:, 2:] - samples[:, :-2], samples[2:] - samples[:-2]):
            total += np.log2(1 + np.abs(steps)).sum()
        total += np.count_nonzero(plain[: count * packing.stride].reshape(count, -1)[:, places] & masks)
    return total
