"""An uncompressed TIFF or DNG (samples.md, Samples and Stripe)."""

from collections.abc import Callable
from itertools import accumulate, product

from .arrays import Matrix, Plane
from .dct import dot
from .fields import Fields, clamp, w32
from .guide import guide_plane, read_mesh
from .range_coder import TOTAL, RangeDecoder, Table
from .raster import Raster

OWN = [(-1, 0), (0, -1), (0, -2), (-1, -1), (-1, 1), (-2, 0), (-1, -2), (-1, 2), (-2, -1), (-2, 1)]
OTHER = [(0, 0), (-1, 0), (0, -1), (-1, -1), (-1, 1), (0, 1), (1, 0), (1, -1), (1, 1), (0, -2), (-2, 0)]
CLOSE = [(-1, 0)] * 3 + [(-1, -1), (-1, 1)] * 2 + [(-2, 0), (-1, -2), (-1, 2)]
FURTHER = [(-2, -1), (-2, 1), (-1, 3), (-3, 0), (-2, 2), (-2, -2)]
PREVIOUS = [(0, 0)] * 3 + [(0, 1), (1, 0), (0, -1), (1, 1)]
SHARES = [1, 2, 4, 8, 16, 28, 42, 52, 42, 28, 16, 8, 4, 2, 1, 2]

Reader = Callable[[int, int], int]  # a plane's sample at a row and a column, which may be beyond its edges
Tap = tuple[Reader, tuple[int, int]]
Errors = dict[tuple[int, int], int]


def decode_samples(fields: Fields, reference: bytes) -> bytes:
    guided, raster = fields.uint(), Raster(fields)
    levels = [set_bits(fields.general()) if fields.uint() else range(65536) for _ in range(raster.count)]
    guides, neighbour, size = [], b"", (raster.rows, raster.columns)
    if guided:
        sources, neighbour = Raster(fields).split(reference)
        knots = [[list(accumulate(fields.sints(17))) for _ in range(2)] for _ in sources]
        mesh = read_mesh(fields, *size)
        guides = [guide_plane(*pair, mesh, *size) for pair in zip(sources, knots, strict=True)]
    other = fields.general(neighbour)
    planes: list[Plane] = [[] for _ in levels]
    for top in range(0, raster.rows, 256):
        parts = [guide[top : top + 256] for guide in guides]
        ranks = decode_stripe(Fields(fields.sized()), raster, min(raster.rows - top, 256), parts)
        for plane, values, rows in zip(planes, levels, ranks, strict=True):
            plane += [[values[rank] for rank in row] for row in rows]
    return raster.join(planes, other)


def set_bits(bitmap: bytes) -> list[int]:
    return [n for n in range(65536) if bitmap[n >> 3] & (128 >> (n % 8))]


def guide_reader(rows: Plane) -> Reader:
    return lambda y, x: rows[clamp(y, 0, len(rows) - 1)][clamp(x, 0, len(rows[0]) - 1)]


def frame_reader(rows: Plane) -> Reader:
    def sample(y: int, x: int) -> int:
        y = clamp(y, 0, len(rows) - 1)
        return rows[max(y - 1, 0)][0] if x < 0 else rows[y][min(x, len(rows[0]) - 1)]

    return sample


def decode_stripe(fields: Fields, raster: Raster, rows: int, guides: list[Plane]) -> list[Plane]:
    planes = [[[0] * raster.columns for _ in range(rows)] for _ in range(raster.count)]
    taps = []
    for i, plane in enumerate(planes):
        others = [*map(frame_reader, planes[:i][::-1]), *map(guide_reader, guides[i::-1][:2])]
        taps.append([*product([frame_reader(plane)], OWN), *product(others, OTHER)])
    filters = [[fields.sints(len(each)) for _ in range(2)] for each in taps]
    coder, errors = RangeDecoder(fields.sized()), None
    for i, plane in enumerate(planes):
        errors = decode_plane(coder, plane, taps[i], filters[i], errors)
    return planes


def near(errors: Errors, y: int, x: int, taps: list[tuple[int, int]]) -> int:
    return sum(errors.get((y + down, x + across), 0) for down, across in taps)


def decode_plane(
    coder: RangeDecoder, plane: Plane, taps: list[Tap], filters: Matrix, previous: Errors | None
) -> Errors:
    tables = [Table([TOTAL // 256 * share for share in accumulate(SHARES)], 6) for _ in range(288)]
    errors: list[Errors] = [{}, {}, {}]
    for y, x in product(range(len(plane)), range(len(plane[0]))):
        if x == 0:
            left = [0, 0, 0]
        sums = [4096 * plane[0][x - 1] if x else 0] * 2
        if y:
            found = [read(y + down, x + across) for read, (down, across) in taps]
            lefts = [dot(weights[1:3], found[1:3]) for weights in filters]
            sums = [
                w32(dot(weights, found) - part) + part for weights, part in zip(filters, lefts, strict=True)
            ]
        p = [clamp((total + 128) >> 8, 0, 16 * 65535) for total in sums]
        c = [(near(errors[i], y, x, CLOSE) + left[i] + 8) ** 2 for i in range(2)]
        mean = p[0] + (((p[1] - p[0]) * (64 * c[0] // sum(c)) + 32) >> 6)
        n = near(errors[2], y, x, CLOSE + FURTHER) + 3 * left[2]
        n = ((n + (near(previous, y, x, PREVIOUS) if previous else near(errors[2], y, x, CLOSE))) >> 5) + 4
        spread = min(4 * n.bit_length() + (n >> (n.bit_length() - 3)) - 16, 95)
        whole = (mean + 8) >> 4
        fraction = mean - 16 * whole
        difference = decode_difference(coder, tables, spread, int(abs(fraction) > 3 and spread < 23))
        plane[y][x] = (whole - difference if fraction < 0 else whole + difference) % 65536
        for i, prediction in enumerate([*p, mean]):
            errors[i][y, x] = error = abs(16 * plane[y][x] - prediction)
            left[i] = (left[i] >> 1) + 2 * error if i < 2 else 2 * left[i] // 3 + error
    return errors[2]


def decode_difference(coder: RangeDecoder, tables: list[Table], spread: int, kind: int) -> int:
    q = clamp((spread - 19) >> 2, 0, 16)
    symbol = coder.symbol(tables[3 * spread + kind])
    if symbol == 15 and q < 16:
        return decode_difference(coder, tables, clamp(spread + 8, 23, 95), 2)
    return (symbol - 7) * 2**q + (coder.bits(q) if q else 0) - (2**q >> 1)
