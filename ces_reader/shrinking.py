"""The main picture at the size of an embedded one (payloads.md, Shrinking)."""

from copy import deepcopy
from itertools import accumulate, pairwise

from .arrays import Plane
from .dct import dot, sample, to_blocks, to_plane
from .fields import clamp, rounded
from .image import Image

Axis = tuple[int, int, list[int]]  # the pitch, the offset and the filter's knots


def filter_columns(
    plane: Plane, axis: Axis, scales: tuple[int, int], sizes: tuple[int, int], count: int, black: int
) -> Plane:
    """Makes `count` rows, and returns them transposed."""
    (pitch, offset, knots), (main_scale, scale), (main_size, size) = axis, scales, sizes
    k, rows = [0, *knots, 0, 0], []
    for i in range(count):
        centre = offset + (((2 * min(i, (size - 1) // scale) + 1) * scale * pitch) >> 1)
        if centre < -pitch // 4 or centre > 65536 * main_size + pitch // 4:
            rows.append([black] * len(plane[0]))
            continue
        m, p = centre // main_scale, max(pitch * scale // main_scale, 65536)
        reach = ((2 * p) >> 16) + 1
        sources = range((m >> 16) - reach, (m >> 16) + reach + 1)
        places = [clamp(((2 * j + 1) * 32768 - m) * 1024 // p + 2304, 0, 4608) for j in sources]
        raw = [k[place >> 8] * (256 - place % 256) + k[(place >> 8) + 1] * (place % 256) for place in places]
        running = [16384 * total // max(sum(raw), 1) for total in accumulate(raw, initial=0)]
        weights = [clamp(b - a, -32768, 32767) for a, b in pairwise(running)]
        lines = [plane[clamp(j, 0, len(plane) - 1)] for j in sources]
        rows.append([sample(rounded(dot(weights, column), 14)) for column in zip(*lines, strict=True)])
    return [list(column) for column in zip(*rows, strict=True)]


def shrink(main: Image, embedded: Image, horizontal: Axis, vertical: Axis) -> Image:
    cell = 8 if min(horizontal[0], vertical[0]) >= 12 * 65536 else 1
    result = deepcopy(embedded)
    for i, (source, c) in enumerate(zip(main.components, result.components, strict=True)):
        if cell == 8:
            plane = [[sample(2 * block[0] * source.steps[0]) for block in row] for row in source.blocks]
        else:
            plane = to_plane(source.blocks, source.steps)
        black = 0 if i and main.ycbcr else -2048
        (main_sx, main_sy), (sx, sy) = main.scale(source), result.scale(c)
        heights, widths = (main.height, result.height), (main.width, result.width)
        plane = filter_columns(plane, vertical, (main_sy * cell, sy), heights, 8 * len(c.blocks), black)
        plane = filter_columns(plane, horizontal, (main_sx * cell, sx), widths, 8 * len(c.blocks[0]), black)
        c.table = [1] * 64
        c.blocks = [
            [[((n >> 3) + 1) >> 1 for n in block] for block in row] for row in to_blocks(plane, c.table)
        ]
    return result
