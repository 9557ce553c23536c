"""A reference's plane, toned and moved to match the frame's (samples.md, Guide)."""

from itertools import product

from .fields import clamp


def toned(value, source, target):
    v = clamp(value, source[0], source[-1])
    k = max(next(k for k, knot in enumerate(source) if knot >= v), 1)
    r = max(source[k] - source[k - 1], 1)
    return target[k - 1] + ((v - source[k - 1]) * (target[k] - target[k - 1]) + r // 2) // r


def read_mesh(fields, rows, columns):
    return [[fields.sints((columns - 1 >> 9) + 2) for _ in range((rows - 1 >> 9) + 2)] for _ in range(2)]


def between(a, b, p):
    return a + ((b - a) * (p % 512) >> 9)


def move(nodes, y, x):
    above, below, j = nodes[y >> 9], nodes[(y >> 9) + 1], x >> 9
    return between(between(above[j], below[j], y), between(above[j + 1], below[j + 1], y), x)


def taps(position, moved, size):
    whole, f = divmod(moved, 32)
    weights = (
        -(f**3) + 64 * f**2 - 1024 * f,
        3 * f**3 - 160 * f**2 + 65536,
        -3 * f**3 + 128 * f**2 + 1024 * f,
        f**3 - 32 * f**2,
    )
    return [(clamp(i, 0, size - 1), weight) for i, weight in enumerate(weights, position + whole - 1)]


def guide_plane(plane, knots, mesh, rows, columns):
    plane = [[toned(value, *knots) for value in row] for row in plane]

    def sample(y, x):
        u, v = (move(nodes, y, x) for nodes in mesh)
        square = product(taps(y, v, len(plane)), taps(x, u, len(plane[0])))
        return sum(down * across * plane[i][j] for (i, down), (j, across) in square) + 2**31 >> 32

    return [[sample(y, x) for x in range(columns)] for y in range(rows)]
