"""One picture predicted from another (payloads.md, Tone and Warp)."""

from itertools import accumulate

from .arrays import Blocks, Matrix, Plane
from .dct import dot, forward_dct, reduce, sample, to_plane
from .fields import Fields, clamp, rounded, w16
from .image import Image

TAPS = [
    [0, 0, 0, 256, 0, 0, 0, 0],
    [-1, 2, -7, 256, 8, -3, 1, 0],
    [-2, 5, -13, 254, 15, -5, 2, 0],
    [-2, 7, -19, 252, 24, -8, 2, 0],
    [-3, 9, -24, 249, 33, -11, 3, 0],
    [-3, 10, -29, 245, 42, -14, 5, 0],
    [-3, 12, -33, 240, 52, -17, 6, -1],
    [-4, 13, -36, 235, 62, -20, 7, -1],
    [-4, 14, -39, 229, 72, -23, 8, -1],
    [-4, 15, -41, 222, 83, -27, 9, -1],
    [-4, 16, -43, 214, 94, -29, 10, -2],
    [-4, 16, -44, 206, 105, -32, 11, -2],
    [-4, 16, -45, 198, 116, -35, 12, -2],
    [-4, 16, -45, 188, 127, -37, 13, -2],
    [-4, 16, -44, 179, 137, -39, 14, -3],
    [-4, 16, -44, 169, 148, -41, 15, -3],
    [-3, 15, -42, 158, 158, -42, 15, -3],
]
TAPS += [TAPS[32 - p][::-1] for p in range(17, 32)]

Link = tuple[list[int], Matrix, Matrix | None]  # the homography, the tone curves and the colour mix
Pixel = tuple[int, ...]


def read_link(fields: Fields, image: Image) -> Link:
    homography = fields.sints(8)
    curves = [[w16(knot) for knot in accumulate(accumulate(fields.sints(33)))] for _ in image.components]
    return homography, curves, [fields.sints(10) for _ in range(3)] if image.ycbcr else None


def pixels(image: Image) -> list[list[Pixel]]:
    """Rows of pixels, each with a sample of every component."""
    planes = []
    for c in image.components:
        sx, sy = image.scale(c)
        plane = to_plane(c.blocks, c.steps)
        planes.append([[s for s in row for _ in range(sx)] for row in plane for _ in range(sy)])
    return [list(zip(*rows, strict=True)) for rows in zip(*planes, strict=True)]


def to_rgb(y: int, cb: int, cr: int) -> Pixel:
    return y + rounded(5743 * cr, 12), y - rounded(1410 * cb + 2925 * cr, 12), y + rounded(7258 * cb, 12)


def curve(knots: list[int], s: int) -> int:
    j, r = divmod(clamp(s + 2048, 0, 4095), 128)
    return sample((knots[j] * (128 - r) + knots[j + 1] * r) >> 7)


def tone(pixel: Pixel, curves: Matrix, mix: Matrix | None) -> list[int]:
    if mix is None:
        return list(map(curve, curves, pixel))
    r, g, b = map(curve, curves, to_rgb(*pixel))
    terms = (
        2048,
        r,
        g,
        b,
        (r * r) >> 11,
        (g * g) >> 11,
        (b * b) >> 11,
        (r * g) >> 11,
        (g * b) >> 11,
        (b * r) >> 11,
    )
    return [sample(rounded(dot(weights, terms), 12)) for weights in mix]


def warp(plane: Plane, homography: list[int], row: int, column: int, sx: int, sy: int) -> Plane:
    a, b, c, d, e, f, g, h = homography
    x, y = (8 * column + 4) * sx, (8 * row + 4) * sy
    tilt = (g * x + h * y) >> 16
    divisor = max(2**24 + tilt, 2**20)
    mx, my = a * x + b * y + 65536 * c - tilt * x, d * x + e * y + 65536 * f - tilt * y
    left, px = divmod(256 * column + clamp((64 * mx // (divisor * sx) + 1) >> 1, -(2**22), 2**22), 32)
    top, py = divmod(256 * row + clamp((64 * my // (divisor * sy) + 1) >> 1, -(2**22), 2**22), 32)
    xs = [clamp(left - 3 + j, 0, len(plane[0]) - 1) for j in range(15)]
    patch = [[plane[clamp(top - 3 + i, 0, len(plane) - 1)][x] for x in xs] for i in range(15)]
    across = [[rounded(dot(TAPS[px], line[j:]), 4) for line in patch] for j in range(8)]
    return [[rounded(dot(TAPS[py], line[i:]), 12) for line in across] for i in range(8)]


def predict(reference: Image, link: Link, image: Image, steps: Matrix) -> list[Blocks]:
    """[component][row][column][natural position], in 16ths of the given steps."""
    homography, curves, mix = link
    toned = [[tone(pixel, curves, mix) for pixel in row] for row in pixels(reference)]
    prediction = []
    for i, c in enumerate(image.components):
        scale = image.scale(c)
        plane = reduce([[pixel[i] for pixel in row] for row in toned], *scale)
        prediction.append(
            [
                [forward_dct(warp(plane, homography, y, x, *scale), steps[i]) for x in range(len(row))]
                for y, row in enumerate(c.blocks)
            ]
        )
    return prediction
