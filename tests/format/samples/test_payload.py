import io
import lzma

import numpy as np
import pytest
import tifffile

from ces_app.base.errors import DamagedPack
from ces_app.encode.samples.payload import encode, needs_reference
from ces_app.encode.samples.tiff import find_raster
from ces_app.format.samples.payload import decode
from ces_app.format.samples.raster import Raster, read_planes, write_file
from ces_app.sample.dng import dng_bracket
from tests.format.jpeg.forms import picture, saved


def tiff(samples, **options):
    stream = io.BytesIO()
    options.setdefault("photometric", "rgb" if samples.ndim == 3 else "minisblack")
    tifffile.imwrite(stream, samples, **options)
    return stream.getvalue()


def round_trip(data, reference=None, homography=None):
    payload = encode(data, reference, homography)
    assert decode(payload, reference if needs_reference(payload) else None, len(data)) == data
    return len(payload)


def photo(width=75, height=53, seed=0):
    """Sixteen bits, smooth, with a little noise."""
    smooth = np.asarray(picture(12, 9, seed).resize((width, height))) * 60.0
    return np.rint(smooth + np.random.default_rng(seed).uniform(0, 40, smooth.shape)).astype(np.uint16)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"byteorder": ">"},
        {"rowsperstrip": 7},
        {"tile": (32, 48)},
        {"bigtiff": True},
        {"planarconfig": "separate", "rowsperstrip": 9},
    ],
    ids=str,
)
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_every_layout_is_read_as_tifffile_wrote_it_and_returns(options, dtype):
    samples = photo().astype(dtype)
    planes = samples.transpose(2, 0, 1)
    data = tiff(planes if "planarconfig" in options else samples, **options) + b"trailer"
    assert np.array_equal(read_planes(data, find_raster(data))[:, :53, :75], planes)
    round_trip(data, tiff(photo(60, 70, 1)))


@pytest.mark.parametrize("bits", range(9, 16))
def test_packed_samples_have_their_highest_bit_first(bits):
    values = np.random.default_rng(bits).integers(0, 1 << bits, 11)
    text = "".join(f"{value:0{bits}b}" for value in values)
    data = int(text + "0" * (-len(text) % 8), 2).to_bytes(-(-len(text) // 8), "big")
    raster = Raster(11, 1, 1, bits, False, False, False, 11, 1, (0,))
    planes = read_planes(data, raster)
    assert planes.ravel().tolist() == values.tolist()
    assert write_file(planes, b"", raster, len(data)) == data


@pytest.mark.parametrize("seed", range(12))
def test_any_values_any_size_and_any_homography_return(seed):
    random = np.random.default_rng(seed)
    shape = [(1, 400), (601, 1), (270, 9, 3), (21, 531, 4), (35, 27)][seed % 5]
    values = [np.arange(65536), [0, 65535], [0] * 99 + [65535], [7]][seed % 4]
    options = {"photometric": "cfa"} if seed % 5 == 4 else {}
    data, reference = (tiff(random.choice(values, shape).astype(np.uint16), **options) for _ in range(2))
    round_trip(data, reference, random.normal(size=(3, 3)) * (seed % 3))


def test_a_moved_and_darker_neighbour_helps_when_the_homography_is_right():
    scene = np.random.default_rng(0).integers(0, 4000, (140, 160)).astype(np.uint16)
    data, reference = tiff(scene[10:130, 10:150] * 4), tiff(scene[17:137, 5:145])
    right = np.array([[1, 0, -5], [0, 1, 7], [0, 0, 1.0]])
    assert round_trip(data, reference, right) < 0.7 * round_trip(data, reference, np.linalg.inv(right))


def test_eight_bits_stored_in_sixteen_cost_what_eight_do():
    samples = np.asarray(picture(200, 150))
    assert round_trip(tiff(samples * np.uint16(257))) < 1.03 * round_trip(tiff(samples))


def test_a_dng_bracket_beats_xz_by_a_fifth():
    first, second = dng_bracket((photo(300, 200) / 20000).astype(np.float32), (0, -1)).values()
    assert find_raster(second).mosaic
    assert round_trip(second, first) < 0.8 * len(lzma.compress(second))


def test_a_cameras_packed_dng_beats_xz_by_a_fifth(photos):
    data = (photos / "raw" / "colorchart.dng").read_bytes()
    assert round_trip(data) < 0.8 * len(lzma.compress(data))


def test_other_files_are_declined_and_never_used_as_a_reference():
    plain = tiff(photo())
    for data in (
        b"",
        saved(),
        plain[:-100],
        plain[:20],
        tiff(photo(), compression="zlib"),
        tiff(photo() / 2),
    ):
        assert encode(data) is None
        assert not needs_reference(encode(plain, data))


def test_a_cut_payload_a_wrong_size_or_a_missing_reference_is_damage():
    data, reference = tiff(photo()), tiff(photo(seed=1))
    payload = encode(data, reference)
    for arguments in (
        (payload[:-1], reference, len(data)),
        (payload, reference, 99),
        (payload, None, len(data)),
    ):
        with pytest.raises(DamagedPack):
            decode(*arguments)
