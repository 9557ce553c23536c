import io

import cv2
import numpy as np
import OpenEXR
import pytest
import tifffile

from ces_app.base.errors import InputError
from ces_app.hdr.files.export import ExportSettings, export
from ces_app.hdr.files.read import read_hdr
from ces_app.hdr.radiance import Radiance
from ces_app.photos.colour import ADOBE_RGB, DISPLAY_P3, SRGB
from tests.hdr.scenes import shot, textured

FLOATS = ExportSettings(bits=32)
PRECISION = {".exr": 2**-11, ".hdr": 2**-7, ".tif": 0}


def exr(channels):
    file = io.BytesIO()
    OpenEXR.File({"type": OpenEXR.scanlineimage}, channels).write(file)
    return file.getvalue()


@pytest.mark.parametrize("extension", PRECISION)
@pytest.mark.parametrize(("primaries", "scale"), [(SRGB, 1), (ADOBE_RGB, 1e9), (DISPLAY_P3, 1e-9)])
def test_radiance_and_its_primaries_come_back(extension, primaries, scale):
    pixels = textured(75, 130) * np.float32(scale)
    back = read_hdr(export(Radiance(pixels, primaries), extension, FLOATS), "a")
    assert back.primaries == primaries
    assert (
        np.abs(back.pixels - pixels) <= 1.01 * PRECISION[extension] * pixels.max(axis=2, keepdims=True)
    ).all()


@pytest.mark.parametrize("extension", [".hdr", ".tif"])
@pytest.mark.parametrize("width", [3, 75])
def test_opencv_reads_ours_and_we_read_opencvs(extension, width):
    pixels = textured(width, 70)
    ours = export(Radiance(pixels), extension, FLOATS)
    assert cv2.imdecode(np.frombuffer(ours, np.uint8), cv2.IMREAD_UNCHANGED)[..., ::-1] == pytest.approx(
        pixels, rel=0.02
    )
    theirs = cv2.imencode(extension, pixels[..., ::-1], [cv2.IMWRITE_TIFF_COMPRESSION, 1])[1].tobytes()
    assert read_hdr(theirs, "a").pixels == pytest.approx(pixels, rel=0.02)


def test_radiance_files_with_an_exposure_and_rows_from_the_bottom():
    data = b"#?RGBE\nEXPOSURE=2\nEXPOSURE=2\n\n+Y 2 +X 1\n" + bytes([128, 128, 128, 129, 128, 128, 128, 131])
    assert read_hdr(data, "a").pixels[:, 0, 0] == pytest.approx([1, 0.25], rel=0.01)


def test_planar_and_grey_float_tiffs():
    pixels = textured(20, 10)
    for samples, options, wanted in (
        (np.moveaxis(pixels, 2, 0), {"planarconfig": "separate", "photometric": "rgb"}, pixels),
        (pixels[..., 0].astype(np.float16), {}, pixels[..., :1].repeat(3, axis=2)),
    ):
        file = io.BytesIO()
        tifffile.imwrite(file, samples, **options)
        assert read_hdr(file.getvalue(), "a").pixels == pytest.approx(wanted, rel=1e-3)


def test_values_that_are_not_light_are_mended_and_alpha_is_dropped():
    values = np.float32([[np.nan, np.inf, -np.inf, -2, 7]])
    radiance = read_hdr(exr(dict.fromkeys("RGBA", values)), "a")
    assert radiance.pixels[0].T.tolist() == [[0, 7, 0, 0, 7]] * 3
    assert "9 values were not finite" in radiance.notes[0]


def test_luminance_and_chroma_become_rgb():
    luminance = 0.2126 * 0.8 + 0.7152 * 0.4 + 0.0722 * 0.1
    planes = {"Y": luminance, "RY": 0.8 / luminance - 1, "BY": 0.1 / luminance - 1}
    data = exr({name: np.full((4, 6), value, np.float32) for name, value in planes.items()})
    assert read_hdr(data, "a").pixels[2, 3] == pytest.approx([0.8, 0.4, 0.1], rel=1e-3)


def test_a_real_subsampled_luminance_and_chroma_file_has_green_bushes(photos):
    pixels = read_hdr((photos / "hdr" / "CrissyField.exr").read_bytes(), "a").pixels
    red, green, blue = pixels[720:780, 380:520].mean(axis=(0, 1))
    assert pixels.shape == (810, 1218, 3)
    assert 0.8 < green / red < 1.3
    assert green > 2 * blue


def test_an_ordinary_photo_is_not_hdr():
    assert read_hdr(shot(textured())[0].data, "a") is None


@pytest.mark.parametrize("extension", PRECISION)
def test_a_cut_off_file_is_named(extension):
    data = export(Radiance(textured(75, 130)), extension, FLOATS)
    for end in (0, 5, 100, len(data) // 2):
        with pytest.raises(InputError, match=r"^cut\.x: is "):
            read_hdr(data[:end], "cut.x")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"#?RADIANCE\n\n-Y 30000 +X 30000\n", "too large"),
        (b"#?RADIANCE\nFORMAT=32-bit_rle_xyze\n\n-Y 1 +X 1\nabcd", "XYZ"),
        (b"#?RADIANCE\nPRIMARIES=1 1 1 1 1 1 1 1\n\n-Y 1 +X 1\nabcd", "primaries"),
        (exr({"Z": np.zeros((2, 2), np.float32)}), "neither RGB nor luminance"),
        (b"words", "not an image"),
    ],
    ids=["size", "xyz", "primaries", "depth", "text"],
)
def test_unusable_files_say_why(data, cause):
    with pytest.raises(InputError, match=cause):
        read_hdr(data, "a")


@pytest.mark.parametrize("shown", [(2, 3, 11, 8), (-4, -2, 25, 14), (8, -3, 30, 5), (40, 40, 44, 44)])
def test_an_exr_shows_its_display_window(shown):
    pixels, file = textured(20, 12), io.BytesIO()
    windows = {"dataWindow": (-1, 1, 18, 12), "displayWindow": shown}
    header = {name: (np.int32(box[:2]), np.int32(box[2:])) for name, box in windows.items()}
    OpenEXR.File({"type": OpenEXR.scanlineimage, **header}, {"RGB": pixels}).write(file)
    plane = np.zeros((70, 70, 3), np.float32)
    plane[11:23, 9:29] = pixels
    left, top, right, bottom = np.add(shown, 10)
    assert np.array_equal(
        read_hdr(file.getvalue(), "a.exr").pixels, plane[top : bottom + 1, left : right + 1]
    )
