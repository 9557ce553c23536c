"""LibRaw must read the same samples as we do: in cameras' own files, and in those that the tests write."""

import io
import struct

import numpy as np
import pytest
import rawpy

from ces_app.encode.raw.cameras.find import find_sensor, read_sensor, sensor_format
from ces_app.format.jpeg.tiff_directory import directory
from tests.raw_files import FORMS, PENTAX_TABLE, X_TRANS, cr2_stream, scene
from tests.raw_streams import row_stream

# LibRaw opens no plain TIFF, and after a restart marker it applies predictor 4 where T.81 has predictor 1.
CAMERA_FORMS = [name for name in FORMS if not name.startswith("tiff") and name != "dng-strips"]


def assert_same_samples(data):
    sensor = read_sensor(data)
    with rawpy.imread(io.BytesIO(data)) as raw:
        theirs, curve = raw.raw_image.copy(), raw.tone_curve.copy()
    if theirs.ndim == 3:
        theirs = theirs[..., :3].reshape(len(theirs), -1)
    grid = sensor.layout.grid()
    if grid is None:
        assert np.array_equal(theirs, sensor.codes) or np.array_equal(theirs, curve[sensor.codes])
        return sensor
    # Sony's curve takes twice the code, and each block's maximum is rounded down by less than a step.
    codes, steps = np.minimum(sensor.codes, 2047), 1 << np.log2(grid, dtype=np.float32).astype(np.uint8)
    assert np.all(curve[2 * codes] <= theirs) and np.all(theirs <= curve[2 * (codes + steps - 1)])
    assert (curve[2 * codes] != theirs).reshape(-1, 16, 2).sum(1).max() <= 1
    return sensor


@pytest.fixture(scope="module")
def real_codes(photos):
    return read_sensor((photos / "camera-raw/nikon-d5000-3/sample2.dng").read_bytes()).codes


@pytest.mark.parametrize("name", CAMERA_FORMS)
def test_written_files(name):
    # LibRaw takes a wide CR2 for a folded one, and knows no Nikon with padded rows under 2000 bytes.
    assert_same_samples(FORMS[name](scene(96, 192) if name.startswith("cr2") else scene(32, 1440)))


@pytest.mark.parametrize("name", CAMERA_FORMS)
def test_written_files_of_real_sensor_data(name, real_codes):
    assert_same_samples(
        FORMS[name](real_codes[1000:1096, :192] if name.startswith("cr2") else real_codes[1000:1032, :1440])
    )


def test_the_x_trans_pattern():
    data = FORMS["raf-x-trans"](scene(48, 96))
    with rawpy.imread(io.BytesIO(data)) as raw:
        assert np.array_equal(raw.raw_colors[:6, :6], X_TRANS)
    assert np.array_equal(read_sensor(data).pattern, X_TRANS)


@pytest.mark.parametrize(
    ("path", "left"),
    [
        ("camera-raw/nikon-d5000-3/sample1.dng", 674_000),
        ("camera-raw/nikon-d5000-3/sample3.dng", 517_000),
        ("camera-raw/nikon_d1_packed.NEF", 60_000),
        ("camera-raw/sony_a7r3_compressed.ARW", 582_000),
        ("raw/colorchart.dng", 2000),
    ],
)
def test_cameras_own_files(photos, path, left):
    data = (photos / path).read_bytes()
    assert len(data) - sum(end - start for start, end in assert_same_samples(data).layout.spans()) < left


@pytest.mark.parametrize("name", ["canon_t5i.CR2", "pentax_k3ii.PEF", "canon_r6.CR3"])
def test_headers_alone_have_no_sensor(photos, name):
    data = (photos / "camera-raw/headers-only" / name).read_bytes()
    assert sensor_format(data) is None and find_sensor(data) is None


def behind_header(header, start, stream, changes):
    """A real header, with the stream where it expects one. `start` is that of the sensor's directory."""
    fields = directory(header, start)[0]
    data = bytearray(header.ljust(fields[273].value, b"\0")[: fields[273].value] + stream)
    for tag, value in (changes | {279: len(stream)}).items():
        if isinstance(value, tuple):
            struct.pack_into(f"<{len(value)}H", data, fields[tag].value, *value)
        else:
            struct.pack_into("<I", data, fields[tag].position + 8, value)
    return bytes(data)


def test_real_sensor_data_behind_a_canon_header(photos, real_codes):
    header, codes = (
        (photos / "camera-raw/headers-only/canon_t5i.CR2").read_bytes(),
        real_codes[:600, :1200] * 4,
    )
    slices = 1, 600, 600
    stream = cr2_stream(codes, slices, components=4)
    data = behind_header(header, int.from_bytes(header[12:16], "little"), stream, {0xC640: slices})
    assert np.array_equal(assert_same_samples(data).codes, codes)


def test_real_sensor_data_behind_a_pentax_header(photos, real_codes):
    header, codes = (
        (photos / "camera-raw/headers-only/pentax_k3ii.PEF").read_bytes(),
        real_codes[:300, :1200] * 4,
    )
    data = behind_header(header, None, row_stream(codes, PENTAX_TABLE), {256: 1200, 257: 300, 278: 300})
    assert np.array_equal(assert_same_samples(data).codes, codes)
