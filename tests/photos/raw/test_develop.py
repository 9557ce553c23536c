import gc
import struct
import weakref

import numpy as np
import pytest

from ces_app.photos.photo import Kind, Photo
from ces_app.photos.raw import sensor
from ces_app.photos.raw.demosaic import demosaic
from ces_app.photos.raw.mosaic import interpolated, photosites
from ces_app.photos.raw.saturation import colour_histograms, saturation_levels
from ces_app.photos.read.pixels import decode, decode_grey, to_grey
from ces_app.photos.regions import shrink
from ces_app.sample.dng import BAYER
from tests.hdr.scenes import textured
from tests.simulated_raw import (
    BAYER_PATTERNS,
    OPCODE_LIST_2,
    OPCODE_LIST_3,
    SENSITIVITY,
    X_TRANS,
    falloff,
    gain_maps,
    opcodes,
    raws,
    stops_apart,
)

WIDTH, HEIGHT = 250, 134  # more than one tile of the demosaicing, and not a whole number of them
SCENE = textured(WIDTH, HEIGHT) ** 0.4 / 3
PATTERNS = pytest.mark.parametrize(
    "pattern", [*BAYER_PATTERNS, X_TRANS], ids=["RGGB", "GRBG", "GBRG", "BGGR", "X-Trans"]
)


@PATTERNS
@pytest.mark.parametrize("reduce", [1, 2, 4, 8])
def test_every_mosaic_develops_to_the_scene(pattern, reduce):
    (photo,) = raws(SCENE, (0,), pattern=pattern)
    apart = stops_apart(decode(photo, reduce) / 65535, shrink(SCENE, reduce))
    assert apart.mean() < 0.03 and np.percentile(apart, 99.9) < 0.2


@PATTERNS
def test_grey_for_alignment_lies_exactly_on_the_picture(pattern):
    (photo,) = raws(SCENE, (0,), pattern=pattern)
    grey, wanted = decode_grey(photo).astype(int), to_grey(decode(photo), linear=True)
    errors = {
        (y, x): np.abs(np.roll(grey, (y, x), (0, 1)) - wanted).mean() for y in (-1, 0, 1) for x in (-1, 0, 1)
    }
    assert min(errors, key=errors.get) == (0, 0) and errors[0, 0] < 1


@PATTERNS
def test_interpolation_keeps_each_sample_and_is_the_same_in_any_band(pattern):
    mosaic = np.random.default_rng(0).integers(0, 65536, (61, 47), np.uint16)
    whole = interpolated(mosaic, pattern)
    assert np.array_equal(photosites(whole, pattern), mosaic)
    for rows in (slice(0, 24), slice(24, 48), slice(48, 61), slice(13, 14)):
        assert np.array_equal(interpolated(mosaic, pattern, rows), whole[rows])


@pytest.mark.parametrize("shape", [(2, 2), (3, 7), (9, 2), (113, 225)], ids=str)
def test_demosaicing_a_flat_colour_is_exact_up_to_the_edges(shape):
    colour = np.full((*shape, 3), (0.3, 0.1, 0.02), np.float32)
    assert demosaic(photosites(colour, BAYER), BAYER, SENSITIVITY, 1.0) == pytest.approx(colour, rel=1e-4)


@pytest.mark.parametrize("turned", [False, True])
def test_demosaicing_gives_grey_bars_no_colour_and_a_lamp_no_black_rim(turned):
    bars = np.tile(np.where(np.arange(64) % 7 < 3, 0.001, 0.9), (64, 1))
    scene = ((bars.T if turned else bars)[..., None] * SENSITIVITY).astype(np.float32)
    assert stops_apart(demosaic(photosites(scene, BAYER), BAYER, SENSITIVITY, 1.0), scene).max() < 0.02
    lamp = np.full((64, 64, 3), 0.001, np.float32)
    lamp[20:31, 25:34] = 0.9, 0.3, 0.02
    assert demosaic(photosites(lamp, BAYER), BAYER, SENSITIVITY, 1.0).min() > 0.0003


def levels_of(mosaic, expected=1.0):
    return saturation_levels(colour_histograms(np.uint16(np.clip(mosaic, 0, 1) * 65535), BAYER), expected)


@pytest.mark.parametrize("seed", range(8))
def test_each_colours_saturation_is_found_despite_noise_and_stuck_pixels(seed):
    random = np.random.default_rng(seed)
    levels = random.uniform(0.75, 0.98, 3)
    ceiling = photosites(np.tile(levels, (200, 200, 1)), BAYER) + random.normal(0, 0.001, (200, 200))
    mosaic = np.minimum(random.uniform(0, 1.3, (200, 200)), ceiling)
    mosaic[random.integers(0, 200, 20), random.integers(0, 200, 20)] = 1
    assert levels_of(mosaic) == pytest.approx(levels - 0.002, abs=0.003)


@pytest.mark.parametrize("light", [0.72, 0.8, 0.9])
def test_an_evenly_lit_wall_is_not_taken_for_clipping(light):
    electrons = 80_000  # a large photosite, whose shot noise is as low as any
    wall = np.random.default_rng(0).poisson(light * electrons, (300, 300)) / electrons
    assert (levels_of(wall) == 1).all()
    assert (levels_of(wall, expected=0.95) == 0.95).all()


def test_a_sensor_that_clips_below_its_stated_white_still_develops_to_white():
    (photo,) = raws(np.full((64, 96, 3), 9, np.float32), (0,), saturation=(0.9, 0.87, 0.93))
    assert decode(photo).min() > 65000


@pytest.mark.parametrize("reduce", [1, 4])
def test_gain_maps_undo_lens_shading(reduce):
    (photo,) = raws(SCENE / falloff(WIDTH, HEIGHT), (0,), more_tags={OPCODE_LIST_2: gain_maps(WIDTH, HEIGHT)})
    apart = stops_apart(decode(photo, reduce) / 65535, shrink(SCENE, reduce))
    assert apart.mean() < 0.04 and apart[:8, :8].mean() < 0.08


def test_a_radial_vignette_is_undone_by_the_specifications_formula():
    vignette = opcodes((3, struct.pack(">7d", 0.6, 0.4, 0, 0, 0, 0.5, 0.5)))
    (photo,) = raws(np.full((120, 160, 3), 0.2, np.float32), (0,), more_tags={OPCODE_LIST_3: vignette})
    light = decode(photo, 4)[..., 1] / 65535 / 0.2
    squared = (78**2 + 58**2) / 100**2
    assert light[[15, 0], [20, 0]] == pytest.approx([1, 1 + 0.6 * squared + 0.4 * squared**2], rel=0.02)


def test_damaged_opcodes_never_cost_the_photo():
    random, (kind, sound) = np.random.default_rng(0), gain_maps(96, 64)
    for _ in range(60):
        damaged = bytearray(sound[: random.integers(100, len(sound) + 2000)])
        for place in random.integers(0, 100, 3):
            damaged[place] = random.integers(0, 256)
        (photo,) = raws(SCENE[:64, :96], (0,), more_tags={OPCODE_LIST_2: (kind, bytes(damaged))})
        assert decode(photo, 4).any()


@pytest.fixture
def unpacked(monkeypatch):
    """The names of the photos, each time that one is unpacked."""
    names, real = [], sensor._unpack
    monkeypatch.setattr(sensor, "_unpack", lambda photo: names.append(photo.name) or real(photo))
    return names


def test_a_photo_is_unpacked_once_and_forgotten_with_it(unpacked):
    (photo,) = raws(SCENE, (0,), name="once")
    for reduce in (8, 1, 2, 4):
        decode(photo, reduce)
    decode_grey(photo)
    assert len(unpacked) == 1
    samples = weakref.ref(sensor.sensor_samples(photo))
    del photo
    gc.collect()
    assert samples() is None


def test_past_the_budget_only_small_pictures_stay(unpacked, monkeypatch):
    monkeypatch.setattr(sensor, "_BUDGET", 2 * WIDTH * HEIGHT * 2)
    photos = raws(SCENE, name="budget")
    first = [decode(photo, 2) for photo in photos]
    for photo in photos:
        decode(photo, 4)
    assert len(unpacked) == 3
    assert np.array_equal(decode(photos[0], 2), first[0]) and len(unpacked) == 4


def phase_one(samples):
    """An IIQ: a TIFF of a black 8 × 8 thumbnail, with Phase One's own directory after its first 8 bytes."""
    height, width = samples.shape
    calibration = b"II" + bytes(6) + struct.pack("<I", 16) + bytes(12)  # an empty directory
    start = 8 + 12 + len(calibration) + 2 * samples.size
    fields = {
        0x108: width,
        0x109: height,
        0x10A: 0,
        0x10B: 0,
        0x10C: width,
        0x10D: height,
        0x10E: 0,
        0x10F: 12 + len(calibration),
        0x110: 12,
    }
    own = struct.pack("<2I", len(fields), 0) + b"".join(
        struct.pack("<4I", tag, 4, 4, value) for tag, value in fields.items()
    )
    thumbnail = start + len(own)
    tags = {256: 8, 257: 8, 258: 8, 259: 1, 262: 1, 273: thumbnail, 277: 1, 278: 8, 279: 64}
    directory = struct.pack("<H", len(tags)) + b"".join(
        struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items()
    )
    header = b"II*\0" + struct.pack("<I", thumbnail + 64) + b"IIIICwaR" + struct.pack("<I", start - 8)
    return header + calibration + samples.astype("<u2").tobytes() + own + bytes(64) + directory + bytes(4)


def test_a_phase_one_file_is_its_sensor_data_and_not_its_thumbnail():
    ramp = np.tile(np.linspace(2000, 20000, 96), (64, 1))
    photo = Photo.from_bytes("back.IIQ", phase_one(ramp))
    assert (photo.kind, photo.width, photo.height) == (Kind.RAW, 96, 64)
    assert np.corrcoef(decode(photo)[32, :, 1], ramp[32])[0, 1] > 0.99
