"""A reference's plane, toned and moved to match the frame's (samples.md, Guide)."""

from itertools import product

from .arrays import Matrix, Plane
from .fields import Fields, clamp


def toned(value: int, source: list[int], target: list[int]) -> int:
    v = clamp(value, source[0], source[-1])
    k = max(next(k for k, knot in enumerate(source) if knot >= v), 1)
    r = max(source[k] - source[k - 1], 1)
    return target[k - 1] + ((v - source[k - 1]) * (target[k] - target[k - 1]) + r // 2) // r


def read_mesh(fields: Fields, rows: int, columns: int) -> list[Matrix]:
    return [[fields.sints(((columns - 1) >> 9) + 2) for _ in range(((rows - 1) >> 9) + 2)] for _ in range(2)]


def between(a: int, b: int, p: int) -> int:
    return a + (((b - a) * (p % 512)) >> 9)


def move(nodes: Matrix, y: int, x: int) -> int:
    above, below, j = nodes[y >> 9], nodes[(y >> 9) + 1], x >> 9
    return between(between(above[j], below[j], y), between(above[j + 1], below[j + 1], y), x)


def taps(position: int, moved: int, size: int) -> list[tuple[int, int]]:
    whole, f = divmod(moved, 32)
    weights = (
        -(f**3) + 64 * f**2 - 1024 * f,
        3 * f**3 - 160 * f**2 + 65536,
        -3 * f**3 + 128 * f**2 + 1024 * f,
        f**3 - 32 * f**2,
    )
    return [(clamp(i, 0, size - 1), weight) for i, weight in enumerate(weights, position + whole - 1)]


def guide_plane(plane: Plane, knots: Matrix, mesh: list[Matrix], rows: int, columns: int) -> Plane:
    plane = [[toned(value, *knots) for value in row] for row in plane]

    def sample(y: int, x: int) -> int:
        u, v = (move(nodes, y, x) for nodes in mesh)
        square = product(taps(y, v, len(plane)), taps(x, u, len(plane[0])))
        return (sum(down * across * plane[i][j] for (i, down), (j, across) in square) + 2**31) >> 32

    return [[sample(y, x) for x in range(columns)] for y in range(rows)]
