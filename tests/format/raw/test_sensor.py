import numpy as np
import pytest

from ces_app.base.errors import DamagedPack
from ces_app.base.job import Job
from ces_app.encode.raw import sensor as encoder
from ces_app.encode.raw.sensor import Neighbour, encode_sensor
from ces_app.format.entropy.varint import Reader
from ces_app.format.raw.mosaic import Mosaic
from ces_app.format.raw.sensor import decode_sensor

BAYER = np.array([[0, 1], [2, 3]], np.uint8)
X_TRANS = np.array(
    [list(map(int, row)) for row in ["110112", "112110", "201021", "112110", "110112", "021201"]], np.uint8
)
PATTERNS = [BAYER, X_TRANS, np.array([[0, 1, 2]], np.uint8), np.zeros((1, 1), np.uint8)]


def coded(codes, pattern=BAYER, neighbour=None, homography=None, grid=None):
    """The payload, once it is known to decode."""
    mosaic = Mosaic(np.ascontiguousarray(codes, np.uint16), pattern)
    other = None if neighbour is None else Mosaic(np.ascontiguousarray(neighbour, np.uint16), pattern)
    channels = 3 if pattern.shape == (1, 3) else 1
    payload = encode_sensor(mosaic, channels, grid, other and Neighbour(other, homography), "normal", Job())
    reader = Reader(payload)
    assert np.array_equal(decode_sensor(reader, codes.shape, grid, other, Job()).codes, codes)
    assert not reader.remaining
    return payload


def bits(codes, *arguments, **options):
    return 8 * len(coded(codes, *arguments, **options)) / codes.size


def noise(sigma, seed=0, shape=(400, 600)):
    return np.random.default_rng(seed).normal(0, sigma, shape)


def entropy(sigma):
    return np.log2(sigma * np.sqrt(2 * np.pi * np.e))


@pytest.mark.parametrize("seed", range(40))
def test_any_codes_of_any_shape_return(seed, monkeypatch):
    random = np.random.default_rng(seed)
    shape = tuple(random.choice([1, 2, 5, 13, 37, 64, 211], 2))
    monkeypatch.setattr(encoder, "stripe_count", lambda rows, columns: min(rows, 1 + seed % 3))

    def codes():
        top = int(random.choice([1, 2, 300, 65536]))
        values = random.integers(0, top, shape)
        return [values, values // 7 * 7, (values > top // 2) * 65535, np.sort(values)][seed // 4 % 4]

    homography = np.eye(3) + random.normal(0, [[0.05, 0.05, 30], [0.05, 0.05, 30], [1e-4, 1e-4, 0]])
    coded(codes(), PATTERNS[seed % 4], codes() if seed % 5 else None, homography)


@pytest.mark.parametrize("sigma, pattern", [(2, BAYER), (40, X_TRANS), (3000, PATTERNS[2])])
def test_gaussian_noise_costs_little_more_than_its_entropy(sigma, pattern):
    """A mean of six neighbours adds 0.11 bits, and the first rows of so small a picture about as much."""
    assert bits(np.rint(30000 + noise(sigma)), pattern) < entropy(sigma) + (
        0.45 if pattern is X_TRANS else 0.3
    )


def test_unused_levels_cost_nothing():
    codes = np.rint(500 + noise(8))
    assert bits(codes * 5) < bits(codes) + 0.02


def test_each_colour_clips_at_its_own_level():
    ceilings = np.tile([[3840, 4080], [4080, 4095]], (200, 300))
    light = np.where(np.arange(600) < 150, 2000, 9000) + noise(16)
    assert bits(np.rint(np.minimum(light, ceilings))) < (entropy(16) + 0.45) / 4


def test_blacks_that_clip_cost_only_what_is_left_of_them():
    assert bits(np.rint(noise(20)).clip(0)) < 1 + (entropy(20) - 1) / 2 + 0.12


def test_a_masked_border_does_not_disturb_the_picture():
    codes = np.rint(8000 + noise(30))
    codes[:20], codes[:, :40] = np.rint(512 + noise(3, 1, (20, 600))), np.rint(512 + noise(3, 2, (400, 40)))
    assert bits(codes) < entropy(30) - 0.1


@pytest.mark.parametrize("pattern, shift", [(BAYER, (4, -6)), (X_TRANS, (0, 0)), (X_TRANS, (6, 12))])
def test_the_neighbour_explains_texture_at_another_exposure_and_place(pattern, shift):
    texture = np.random.default_rng(3).uniform(200, 1000, (400, 600))
    neighbour = np.rint(512 + 4 * texture + noise(4, 1))
    codes = np.rint(512 + np.roll(texture, shift[::-1], (0, 1)) + noise(4, 2))
    homography = np.array([[1, 0, shift[0]], [0, 1, shift[1]], [0, 0, 1.0]])
    assert bits(codes, pattern, neighbour, homography) < entropy(4) + 2 < bits(codes, pattern) - 3


def test_a_grid_saves_the_bits_that_it_rules_out():
    shifts = np.random.default_rng(1).integers(0, 4, (400, 600))
    phases = np.random.default_rng(2).integers(0, 16, shifts.shape) % (1 << shifts)
    codes = ((1000 + noise(30).astype(int) - phases) >> shifts << shifts) + phases
    grid = ((1 << shifts) + phases).astype(np.uint8)
    assert bits(codes, grid=grid) < entropy(30) - shifts.mean() + 0.15


def test_a_missing_or_different_neighbour_is_damage():
    codes = np.rint(500 + noise(8, shape=(20, 40))).astype(np.uint16)
    payload = coded(codes, neighbour=codes)
    for other in (None, Mosaic(codes[2:], BAYER), Mosaic(codes, X_TRANS)):
        with pytest.raises(DamagedPack, match="does not match"):
            decode_sensor(Reader(payload), codes.shape, None, other, Job())
