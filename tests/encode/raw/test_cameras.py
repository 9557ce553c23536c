"""Finding the sensor codes in files of each format, with odd spellings and with damage."""

import io
import mmap
from random import Random

import imagecodecs
import numpy as np
import pytest
import tifffile

from ces_app.encode.raw.cameras.find import find_sensor, read_sensor, sensor_format
from ces_app.format.raw.layouts.table import write_layout
from tests import raw_files
from tests.raw_files import FORMS, X_TRANS, scene, stored_codes
from tests.raw_streams import FULL_TABLE, lossless_jpeg, packed, row_stream

BAYER = [[0, 1], [2, 3]]


def spelt_bytes(sensor):
    return sum(end - start for start, end in sensor.layout.spans())


@pytest.mark.parametrize("name", FORMS)
@pytest.mark.parametrize(("rows", "columns", "gain"), [(32, 64, 1), (38, 160, 0.05), (134, 96, 6)])
def test_each_form_gives_its_codes(name, rows, columns, gain):
    codes = scene(rows, columns, gain=gain)
    data = FORMS[name](codes)
    assert np.array_equal(read_sensor(data).codes, stored_codes(name, codes))
    assert sensor_format(data)


@pytest.mark.parametrize(
    ("name", "said", "pattern", "channels"),
    [
        ("dng-tiles", "lossless DNG", BAYER, 1),
        ("dng-linear", "lossless DNG", [[0, 1, 2]], 3),
        ("dng-x-trans", "lossless DNG", X_TRANS.tolist(), 1),
        ("tiff-8-planar", "uncompressed TIFF", [[0, 1, 2]], 3),
        ("cr2", "Canon CR2", BAYER, 1),
        ("nef-split-12", "compressed Nikon NEF", BAYER, 1),
        ("arw-compressed", "compressed Sony ARW", BAYER, 1),
        ("raf-x-trans", "uncompressed Fujifilm RAF", X_TRANS.tolist(), 1),
        ("raf-packed-12", "uncompressed Fujifilm RAF", BAYER, 1),
    ],
)
def test_the_name_and_the_colour_pattern(name, said, pattern, channels):
    data = FORMS[name](scene())
    sensor = find_sensor(data)
    assert (sensor_format(data), sensor.pattern.tolist(), sensor.channels) == (said, pattern, channels)


def test_a_dngs_pattern_starts_at_its_active_area():
    tags = {33421: (3, [6, 6]), 33422: (1, X_TRANS.ravel().tolist()), 50829: (3, [1, 8, 32, 64])}
    pattern = read_sensor(raw_files.lossless_dng(scene(), tags=tags)).pattern
    assert np.array_equal(np.tile(pattern, (3, 3))[1:7, 8:14], X_TRANS)


@pytest.mark.parametrize("seed", range(60))
def test_any_lossless_jpeg_is_rebuilt(seed):
    random, generator = Random(seed), np.random.default_rng(seed)
    precision, components = random.choice([8, 12, 14, 16, 16]), random.randint(1, 4)
    shape = random.randint(8, 40), random.randint(16, 70)
    codes = generator.integers(0, 1 << random.randint(1, precision), shape).astype(np.uint16)
    codes[0, 0] = 0  # at 16 bits, a difference of 32768
    old = random.random() < 0.3
    data = raw_files.lossless_dng(
        codes,
        tile=(random.choice([8, 16]), 24),
        folded=random.choice([1, 2]),
        overhang=random.choice([0, 200, -1, -2]),
        tags={50706: (1, [1, 0 if old else 4, 0, 0])},
        long_wrap=old,
        components=components,
        precision=precision,
        predictor=random.randint(1, 7),
        restart=random.choice([0, 0, 1, 3]),
        padding=random.randint(0, 1),
        comment=random.randbytes(random.choice([0, 9])),
    )
    assert np.array_equal(read_sensor(data).codes, codes)


@pytest.mark.parametrize("predictor", range(1, 8))
def test_libjpeg_agrees_with_the_reader_and_with_the_tests_writer(predictor):
    codes = scene()

    def write(tile):
        return imagecodecs.jpeg8_encode(tile.copy(), lossless=True, predictor=predictor, bitspersample=14)

    assert np.array_equal(read_sensor(raw_files.dng(codes, write, 7, tile=(16, 32))).codes, codes)
    ours = lossless_jpeg(codes, components=1, predictor=predictor, restart=3)
    assert np.array_equal(imagecodecs.jpeg8_decode(ours), codes)


def test_overhang_that_follows_no_rule_joins_the_codes():
    codes = scene(30, 64)
    sensor = read_sensor(raw_files.lossless_dng(codes, overhang="noise"))
    assert sensor.codes.shape == (32, 96) and np.array_equal(sensor.codes[:30, :64], codes)


def test_edge_tiles_may_be_cut_to_the_picture():
    codes = scene(30, 64)
    tiles = [lossless_jpeg(codes[y : y + 16, x : x + 48]) for y in (0, 16) for x in (0, 48)]
    data = raw_files.camera_file("Test", "Camera", codes.shape, 16, 7, tiles, tile=(16, 48))
    assert np.array_equal(read_sensor(data).codes, codes)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda tile: tile.replace(b"\xff\xd1", b"\xff\xff\xd1"),  # a fill byte before a marker
        lambda tile: tile.replace(b"\xff\xc3", b"\xff\xc0"),
        lambda tile: tile[:-40],
        lambda tile: b"?",
    ],
)
def test_a_tile_that_cannot_be_rebuilt_is_left_out(spoil):
    codes = scene()
    tiles = [lossless_jpeg(tile, restart=4) for tile in raw_files.cut_tiles(codes, 16, 32)]
    tiles[1] = spoil(tiles[1])
    sensor = read_sensor(raw_files.camera_file("Test", "Camera", codes.shape, 16, 7, tiles, tile=(16, 32)))
    codes[:16, 32:] = 0
    assert len(sensor.layout.spans()) == 3 and np.array_equal(sensor.codes, codes)


@pytest.mark.parametrize(
    "ending",
    [
        lambda jpeg: jpeg[:-2],
        lambda jpeg: jpeg + b"\xff\0tail",
        lambda jpeg: jpeg[:-2] + bytes(5) + jpeg[-2:],
        lambda jpeg: jpeg[:-3] + jpeg[-2:],  # the last byte, FF, is not stuffed
    ],
)
def test_a_stream_may_end_in_any_way(ending):
    codes = scene()
    codes[-1, -3], codes[-1, -1] = 0, 4095
    jpeg = lossless_jpeg(codes)
    assert jpeg.endswith(b"\xff\0\xff\xd9")
    sensor = read_sensor(raw_files.dng(codes, lambda _: ending(jpeg), 7))
    assert np.array_equal(sensor.codes, codes) and spelt_bytes(sensor) >= len(jpeg) - 5


def test_a_categorys_second_code_becomes_an_exception():
    codes = scene()
    codes[:, 2:][codes[:, 2:] == codes[:, :-2]] += 40
    codes[5, 10] = codes[5, 8]
    sensor = read_sensor(raw_files.nef(codes, "lossy", 12, last_wins=True))
    assert np.array_equal(sensor.codes, codes)
    assert (5 * 64 + 10, 10, 0b1111111111) in sensor.layout.streams[0].exceptions


def test_an_early_pentax_has_no_table_and_an_odd_width_is_no_obstacle():
    codes, table = scene(31, 63), ([0, 2, 3, 1, 1, 1, 1, 1, 1, 2], [3, 4, 2, 5, 1, 6, 0, 7, 8, 9, 10, 11, 12])
    stream, note = row_stream(codes, table), b"AOC\0MM" + bytes(6)
    data = raw_files.camera_file(
        "PENTAX Corporation", "K10D", codes.shape, 12, 65535, [stream], ">", note=note
    )
    assert np.array_equal(read_sensor(data).codes, codes)


@pytest.mark.parametrize("seed", range(60))
def test_a_cameras_packing_is_found_from_the_samples(seed):
    random = Random(seed)
    codes = scene(random.randint(8, 40), 16 * random.randint(20, 30), seed, gain=random.choice([0.1, 1, 4]))
    bits, little = random.choice([12, 14, 16]), random.random() < 0.5
    word = random.choice([1, 2, 4]) if bits < 16 and not little else 1
    filler = np.random.default_rng(seed) if random.random() < 0.5 else None
    data = packed(codes, bits, little, padding=random.choice([0, 0, 4, 12]), word=word, filler=filler)
    file = raw_files.camera_file("Any", "Camera", codes.shape, min(bits, 14), 1, [data], random.choice("<>"))
    assert np.array_equal(read_sensor(file).codes, codes)


@pytest.mark.parametrize("seed", range(30))
def test_tiffs_from_tifffile(seed):
    random, channels = Random(seed), seed % 4 + 1
    kind = random.choice([np.uint8, np.uint16])
    shape = random.randint(40, 60), random.randint(40, 60), channels
    pixels = np.random.default_rng(seed).integers(0, np.iinfo(kind).max, shape, kind, endpoint=True)
    planar, file = channels > 1 and random.random() < 0.5, io.BytesIO()
    tifffile.imwrite(
        file,
        pixels.transpose(2, 0, 1) if planar else pixels.squeeze(),
        photometric="minisblack",
        planarconfig="separate" if planar else "contig" if channels > 1 else None,
        byteorder=random.choice("<>"),
        bigtiff=random.random() < 0.3,
        **random.choice([{}, {"rowsperstrip": 7}, {"tile": (16, 32)}]),
    )
    sensor = read_sensor(file.getvalue())
    assert sensor.channels == channels and np.array_equal(sensor.codes, pixels.reshape(shape[0], -1))


def test_bits_that_end_a_row_are_kept():
    codes = scene(9, 61)
    sensor = read_sensor(raw_files.plain_dng(codes, bits=14, padding=np.random.default_rng(0)))
    assert np.array_equal(sensor.codes, codes) and len(sensor.layout.spare) == 9


def _tiff(pixels, **options):
    file = io.BytesIO()
    tifffile.imwrite(file, pixels, **options)
    return file.getvalue()


def _compressed(make, compression, data=bytes(range(256)) * 6, **options):
    return raw_files.camera_file(make, "Camera", (32, 64), 12, compression, [data], **options)


@pytest.mark.parametrize(
    "data",
    [
        b"",
        b"II",
        b"II*\0\xff\xff\xff\xff",
        b"FUJIFILM",
        b"\xff\xd8\xff\xd9",
        _tiff(scene(), compression="zlib"),
        _tiff(scene().astype(np.float16)),
        _tiff(scene()) + bytes(9000),  # only a thumbnail is described
        _compressed("OLYMPUS", 1, signature=b"IIRO"),
        _compressed("OLYMPUS", 1, bytes(32 * 64 * 10 // 8), signature=b"IIRO"),
        _compressed("SONY", 32767),
        _compressed("NIKON", 34713, b"\xff\x10\xff\x50" + bytes(999)),
        _compressed("Test", 52546, tags={50706: (1, [1, 7, 0, 0])}),
        raw_files.rw2(scene(), version=6, bits=14),
        raw_files.raf(scene(), bits=12),  # compressed from 14 bits to 12, by chance
        raw_files.dng(
            scene(), lambda rows: lossless_jpeg(rows, tables=[FULL_TABLE]).replace(b"\1\x11", b"\1\x21"), 7
        ),
    ],
    ids=lambda data: f"{len(data)} bytes",
)
def test_other_files_have_no_sensor(data):
    assert sensor_format(data) is None and find_sensor(data) is None


@pytest.mark.parametrize("name", FORMS)
def test_a_file_that_is_cut_short_has_no_sensor(name):
    data = FORMS[name](scene())
    assert find_sensor(data[: len(data) // 2]) is None


def test_a_tiff_cut_inside_its_last_strip_has_no_sensor():
    data = _tiff(scene(), rowsperstrip=4)  # the directory comes first
    assert find_sensor(data) and sensor_format(data[:-1]) is None and find_sensor(data[:-1]) is None


@pytest.mark.parametrize("name", FORMS)
def test_a_mapped_file_is_enough_to_name_the_format(name):
    data = FORMS[name](scene())
    with mmap.mmap(-1, len(data)) as mapped:
        mapped.write(data)
        assert sensor_format(mapped) == sensor_format(data)


def test_an_early_raf_has_no_directory():
    codes = scene()
    data = raw_files.raf(codes, x_trans=False)
    start, samples = int.from_bytes(data[100:104], "big"), packed(codes, 16)
    data = data[:104] + len(samples).to_bytes(4, "big") + data[108:start] + samples
    assert np.array_equal(read_sensor(data).codes, codes)


def test_many_tiles_headers_take_little_room():
    sensor = read_sensor(raw_files.lossless_dng(scene(160, 320), tile=(16, 16)))
    assert len(write_layout(sensor.layout)) < 4 * len(sensor.layout.spans())
