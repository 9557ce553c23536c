"""Between blocks of coefficients and planes of samples (payloads.md, DCT)."""

from collections.abc import Iterable
from operator import mul

from .arrays import Blocks, Plane
from .fields import clamp, rounded

C = [2048, 2009, 1892, 1703, 1448, 1138, 784, 400, 0]


def basis(u: int, x: int) -> int:
    t = abs((u * (2 * x + 1) + 16) % 32 - 16)
    return 1448 if u == 0 else C[t] if t <= 8 else -C[16 - t]


B = [[basis(u, x) for x in range(8)] for u in range(8)]
B_TRANSPOSED = list(zip(*B, strict=True))


def dot(a: Iterable[int], b: Iterable[int]) -> int:
    return sum(map(mul, a, b))


def inverse(q: int) -> int:
    return (16384 + q // 2) // q


def sample(x: int) -> int:
    return clamp(x, -4096, 4095)


def inverse_dct(block: list[int], steps: list[int], fraction: int) -> Plane:
    scaled = list(map(mul, block, steps))
    t = [[rounded(dot(scaled[8 * v : 8 * v + 8], b), 8 + fraction) for v in range(8)] for b in B_TRANSPOSED]
    return [[sample(rounded(dot(b, column), 12)) for column in t] for b in B_TRANSPOSED]


def forward_dct(rows: Plane, steps: list[int]) -> list[int]:
    columns = list(zip(*rows, strict=True))
    t = [[rounded(dot(b, column), 10) for column in columns] for b in B]
    return [
        clamp(rounded(rounded(dot(t[n // 8], B[n % 8]), 14) * inverse(steps[n]), 14), -32767, 32767)
        for n in range(64)
    ]


def to_plane(blocks: Blocks, steps: list[int], fraction: int = 0) -> Plane:
    plane = []
    for row in blocks:
        squares = [inverse_dct(block, steps, fraction) for block in row]
        plane += [[s for square in squares for s in square[y]] for y in range(8)]
    return plane


def to_blocks(plane: Plane, steps: list[int]) -> Blocks:
    return [
        [forward_dct([row[x : x + 8] for row in plane[y : y + 8]], steps) for x in range(0, len(plane[0]), 8)]
        for y in range(0, len(plane), 8)
    ]


def reduce(plane: Plane, sx: int, sy: int) -> Plane:
    return [
        [
            sum(sum(row[x : x + sx]) for row in plane[y : y + sy]) // (sx * sy)
            for x in range(0, len(plane[0]) - sx + 1, sx)
        ]
        for y in range(0, len(plane) - sy + 1, sy)
    ]
