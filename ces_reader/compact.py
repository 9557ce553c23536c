"""The Compact picture, and its pixels as a TIFF (payloads.md, Compact picture)."""

from copy import deepcopy
from itertools import product
from typing import Literal

from .arrays import Blocks, Matrix
from .dct import dot, inverse
from .fields import Fields, ceil_div, clamp, rounded, w32
from .image import Image
from .models import Learned
from .prediction import pixels, predict, read_link, to_rgb
from .range_coder import RangeDecoder, even_table
from .stripes import decode_stripes

BANDS = [sum(n // 8 + n % 8 >= start for start in (1, 2, 4, 6, 9)) for n in range(64)]
ZEROS = [0] * 64


def read_modes(stream: bytes, image: Image, size: int) -> dict[tuple[int, int], int]:
    coder, tables = RangeDecoder(stream), [even_table(4) for _ in range(16)]
    modes: dict[tuple[int, int], int] = {}
    blocks = image.components[0].blocks
    for y, x in product(range(ceil_div(len(blocks), size)), range(ceil_div(len(blocks[0]), size))):
        modes[y, x] = coder.symbol(tables[4 * modes.get((y - 1, x), 0) + modes.get((y, x - 1), 0)]) % 4
    return modes


def blend(weights: Matrix, first: list[int], second: list[int], limit: int) -> list[int]:
    terms = [
        (a, clamp(a, -limit, limit), b, clamp(b, -limit, limit)) for a, b in zip(first, second, strict=True)
    ]
    return [clamp(rounded(dot(weights[BANDS[n]], terms[n]), 5), -32767, 32767) for n in range(64)]


def in_steps(blocks: Blocks, steps: list[int]) -> Blocks:
    return [[[rounded(b[n] * inverse(steps[n]), 14) for n in range(64)] for b in row] for row in blocks]


def decode_compact_picture(
    fields: Fields, image: Image, references: list[Image], inherited: Learned | None
) -> Learned:
    """Fills `image`, and returns the models."""
    components, first = image.components, image.components[0]
    links = [read_link(fields, image) for _ in references]
    limit, size = fields.uint(), fields.uint()
    weights = [
        [[[32, 0, 0, 0], *(fields.signed_bytes(4) for _ in range(5))] for _ in range(4)] for _ in components
    ]
    modes = read_modes(fields.sized(), image, size)
    coding = deepcopy(image)
    for c in coding.components:
        c.table = [max(q, 1) for q in fields.take(64)]
    pulls = [[fields.signed_bytes(6) for _ in range(3)] for _ in components]

    ones = [[1] * 64] * len(components)
    nothing = [[[ZEROS] * len(row) for row in c.blocks] for c in components]
    p1, p2, *_ = [predict(*pair, image, ones) for pair in zip(references, links, strict=True)] + [nothing] * 2
    blends = [[[ZEROS] * len(row) for row in c.blocks] for c in components]
    places = [
        (i, y, x) for i, rows in enumerate(blends) for y, row in enumerate(rows) for x in range(len(row))
    ]
    for i, y, x in places:
        mode = modes[y * first.v // (components[i].v * size), x * first.h // (components[i].h * size)]
        blends[i][y][x] = blend(weights[i][mode], p1[i][y][x], p2[i][y][x], limit)

    predictions = [[in_steps(p[i], c.table) for i, c in enumerate(coding.components)] for p in (blends, p1)]
    models, errors = decode_stripes(fields, coding, predictions, inherited, lossy=True)
    for i, y, x in places:
        coded, r, output = coding.components[i], pulls[i], components[i].steps
        for at, (n, e) in enumerate(zip(coded.blocks[y][x], errors[i][y][x], strict=True)):
            move = clamp(e, -24, 24) * r[n != 0][BANDS[at]] + 16 * ((n > 0) - (n < 0)) * r[2][BANDS[at]]
            fine = clamp(blends[i][y][x][at] + (w32((2048 * n - move) * coded.table[at]) >> 7), -32767, 32767)
            components[i].blocks[y][x][at] = clamp(rounded(fine * inverse(output[at]), 18), -1023, 1023)
    return models


def tiff_pixels(image: Image, byte_order: Literal["little", "big"]) -> bytes:
    return b"".join(
        ((clamp(x + 2048, 0, 4080) * 257) >> 4).to_bytes(2, byte_order)
        for row in pixels(image)[: image.height]
        for pixel in row[: image.width]
        for x in to_rgb(*pixel)
    )
