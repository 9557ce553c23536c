"""A second decoder of the samples, written from docs/format/samples.md. Only the common parts are shared."""

from collections import defaultdict
from itertools import accumulate, product

import numba
import numpy as np

from ces_app.codec import general, range_coder
from ces_app.codec.range_coder import code_bits, code_symbol
from ces_app.codec.samples.payload import encode
from ces_app.codec.wire import Reader
from tests.codec.samples.test_payload import photo, tiff

OWN = [(-1, 0), (0, -1), (0, -2), (-1, -1), (-1, 1), (-2, 0), (-1, -2), (-1, 2), (-2, -1), (-2, 1)]
OTHER = [(0, 0), (-1, 0), (0, -1), (-1, -1), (-1, 1), (0, 1), (1, 0), (1, -1), (1, 1), (0, -2), (-2, 0)]
CLOSE = [(-1, 0)] * 3 + [(-1, -1), (-1, 1)] * 2 + [(-2, 0), (-1, -2), (-1, 2)]
FURTHER = [(-2, -1), (-2, 1), (-1, 3), (-3, 0), (-2, 2), (-2, -2)]
PREVIOUS = [(0, 0)] * 3 + [(0, 1), (1, 0), (0, -1), (1, 1)]
SHARES = [1, 2, 4, 8, 16, 28, 42, 52, 42, 28, 16, 8, 4, 2, 1, 2]
HEIGHT, WIDTH = 14, 19


@numba.njit
def next_symbol(coder, stream, tables, table):
    return code_symbol(coder[0], stream, tables[table], 0)


@numba.njit
def next_bits(coder, stream, count):
    return code_bits(coder[0], stream, 0, count)


def clamp(value, least, most):
    return min(max(value, least), most)


def guide_plane(plane, source, target, mesh):
    def toned(y, x):
        v = clamp(int(plane[clamp(y, 0, HEIGHT - 1), clamp(x, 0, WIDTH - 1)]), source[0], source[-1])
        k = max(next(k for k, knot in enumerate(source) if knot >= v), 1)
        r = max(source[k] - source[k - 1], 1)
        return target[k - 1] + ((v - source[k - 1]) * (target[k] - target[k - 1]) + r // 2) // r

    def between(a, b, p):
        return a + ((b - a) * p >> 9)

    def weights(f):
        return (
            -(f**3) + 64 * f**2 - 1024 * f,
            3 * f**3 - 160 * f**2 + 65536,
            -3 * f**3 + 128 * f**2 + 1024 * f,
            f**3 - 32 * f**2,
        )

    def sample(y, x):
        y, x = clamp(y, 0, HEIGHT - 1), clamp(x, 0, WIDTH - 1)
        u, v = (between(between(a, c, y), between(b, d, y), x) for a, b, c, d in (mesh[:4], mesh[4:]))
        taps = product(
            enumerate(weights(v % 32), y + (v >> 5) - 1), enumerate(weights(u % 32), x + (u >> 5) - 1)
        )
        return sum(down * across * toned(i, j) for (i, down), (j, across) in taps) + 2**31 >> 32

    return sample


def frame_plane(values):
    def sample(y, x):
        y = clamp(y, 0, HEIGHT - 1)
        return values[max(y - 1, 0), 0] if x < 0 else values[y, min(x, WIDTH - 1)]

    return sample


def next_difference(coder, stream, tables, spread, kind):
    q = clamp(spread - 19 >> 2, 0, 16)
    symbol = next_symbol(coder, stream, tables, 3 * spread + kind)
    if symbol == 15 and q < 16:
        return next_difference(coder, stream, tables, clamp(spread + 8, 23, 95), 2)
    return (symbol - 7) * 2**q + (next_bits(coder, stream, q) if q else 0) - (2**q >> 1)


def near(errors, y, x, taps):
    return sum(errors[y + down, x + across] for down, across in taps)


def decode_plane(coder, stream, filters, others, previous):
    tables = np.zeros(288, range_coder.TABLE)
    tables["bounds"], tables["rate"] = (
        np.cumsum(SHARES) * (range_coder.TABLE_TOTAL // 256),
        range_coder.FASTEST_RATE,
    )
    values, errors = {}, [defaultdict(int) for _ in range(3)]
    taps = [(frame_plane(values), tap) for tap in OWN] + list(product(others, OTHER))
    for y, x in product(range(HEIGHT), range(WIDTH)):
        if x == 0:
            left = [0, 0, 0]
        sums = [4096 * values.get((0, x - 1), 0)] * 2
        if y:
            found = [plane(y + down, x + across) for plane, (down, across) in taps]
            terms = [[w * value for w, value in zip(weights, found, strict=True)] for weights in filters]
            sums = [(sum(t[3:]) + t[0] + 2**31) % 2**32 - 2**31 + t[1] + t[2] for t in terms]
        p = [clamp(total + 128 >> 8, 0, 16 * 65535) for total in sums]
        c = [(near(errors[i], y, x, CLOSE) + left[i] + 8) ** 2 for i in range(2)]
        mean = p[0] + ((p[1] - p[0]) * (64 * c[0] // sum(c)) + 32 >> 6)
        n = near(errors[2], y, x, CLOSE + FURTHER) + 3 * left[2]
        n = (n + (near(previous, y, x, PREVIOUS) if previous else near(errors[2], y, x, CLOSE)) >> 5) + 4
        spread = min(4 * n.bit_length() + (n >> n.bit_length() - 3) - 16, 95)
        rounded = mean + 8 >> 4
        fraction = mean - 16 * rounded
        difference = next_difference(coder, stream, tables, spread, int(abs(fraction) > 3 and spread < 23))
        values[y, x] = (rounded - difference if fraction < 0 else rounded + difference) % 65536
        for i, prediction in enumerate([*p, mean]):
            errors[i][y, x] = error = abs(16 * values[y, x] - prediction)
            left[i] = (left[i] >> 1) + 2 * error if i < 2 else 2 * left[i] // 3 + error
    return values, errors[2]


def test_the_page_is_enough_to_decode_a_guided_frame():
    frame, neighbour = photo(WIDTH, HEIGHT), photo(WIDTH, HEIGHT) // 3
    frame[..., 2] >>= 9  # small differences take other tables
    data, reference = tiff(frame), tiff(neighbour)
    reader = Reader(encode(data, reference, np.array([[1, 0.01, 0.3], [-0.01, 1, -0.2], [0, 0, 1]])))
    raster = [WIDTH, HEIGHT, WIDTH, HEIGHT, 3, 16, 0, 2 * (len(data) - frame.nbytes)]
    assert [reader.unsigned(9999) for _ in range(20)] == [1, *raster, 0, 0, 0, *raster]
    knots = [[list(accumulate(reader.signed(17, 17))) for _ in range(2)] for _ in range(3)]
    mesh = reader.signed(8, 24)
    guides = [guide_plane(neighbour[..., c], *knots[c], mesh) for c in range(3)]
    assert general.decompress(reader, 9999, reference[: -frame.nbytes]) == data[: -frame.nbytes]
    stripe = Reader(reader.sized())
    filters = [[stripe.signed(10 + 11 * layers, 21) for _ in range(2)] for layers in (1, 3, 4)]
    stream = np.frombuffer(stripe.sized(), np.uint8).copy()
    coder, earlier, errors = range_coder.new_decoder(stream), [], None
    for c in range(3):
        values, errors = decode_plane(coder, stream, filters[c], earlier + guides[c::-1][:2], errors)
        assert list(values.values()) == frame[..., c].ravel().tolist()
        earlier.insert(0, frame_plane(values))
