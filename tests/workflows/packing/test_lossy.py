"""Compact and Classic, judged on the files that unpacking really writes."""

import io

import numpy as np
import pytest
import tifffile
from PIL import Image

from ces_app.photos.colour import linear_to_srgb
from ces_app.photos.photo import Photo
from ces_app.photos.read.pixels import decode
from ces_app.sample.bracket import render_bracket
from ces_app.sample.dng import dng_bracket
from ces_app.workflows.unpacking.info import info
from tests.packs import BRIGHT, COVER, DARK, SMALL, originals, pack_of, packed, saved, unpacked


def decibels(a, b, peak=255):
    return 10 * np.log10(peak**2 / np.mean((np.asarray(a, float) - np.asarray(b, float)) ** 2))


def pillow(data):
    return Image.open(io.BytesIO(data))


def resaved(files, suffix, convert="RGB", **options):
    results = {}
    for name, data in files.items():
        file, picture = io.BytesIO(), pillow(data)
        picture.convert(convert).save(file, suffix.replace("jpg", "jpeg"), exif=picture.getexif(), **options)
        results[name.replace("jpg", suffix)] = file.getvalue()
    return results


@pytest.mark.parametrize("quality", [39, 44])
def test_compact_reaches_its_floor_closely(tmp_path, quality):
    data = packed(mode="compact", quality=quality)
    _, back = unpacked(tmp_path, data)
    stated = {frame.name: frame.psnr for frame in info(saved(tmp_path, data)).frames}
    assert back[COVER] == originals()[COVER]
    for name in (DARK, BRIGHT):
        original, restored = pillow(originals()[name]), pillow(back[name])
        assert quality <= decibels(original, restored) < quality + 0.25
        assert stated[name] == pytest.approx(decibels(original, restored), abs=0.01)
        assert restored.info["exif"] == original.info["exif"]
    assert len(data) < len(packed())


def test_compact_uses_exact_where_that_is_smaller(tmp_path):
    coarse = resaved(originals(), "jpg", quality=30)
    assert unpacked(tmp_path, pack_of(coarse, mode="compact", quality=58))[1] == coarse


@pytest.mark.parametrize(
    "form",
    [{"convert": "L"}, {"subsampling": 0, "progressive": True}, {"subsampling": 2}, {"convert": "CMYK"}],
)
def test_compact_takes_other_forms_of_jpeg(tmp_path, form):
    files = resaved(originals(), "jpg", quality=97, **form)
    _, back = unpacked(tmp_path, pack_of(files, mode="compact", quality=38))
    pictures = [decode(Photo.from_bytes(BRIGHT, each[BRIGHT])) for each in (files, back)]
    assert 38 <= decibels(*pictures) < 38.5


def test_compact_returns_png_as_jpeg(tmp_path):
    files = resaved(originals(), "png")
    _, back = unpacked(tmp_path, pack_of(files, mode="compact", quality=38))
    assert sorted(back) == [DARK, COVER, BRIGHT]
    for name, data in back.items():
        original = pillow(files[name.replace("jpg", "png")])
        assert 38 <= decibels(original, pillow(data)) < 38.5
        assert pillow(data).getexif().get_ifd(0x8769)[0x829A] == original.getexif().get_ifd(0x8769)[0x829A]


def test_compact_returns_raw_as_a_developed_tiff(tmp_path):
    files = dng_bracket(render_bracket(*SMALL, (0,)).radiance, orientation=6)
    _, back = unpacked(tmp_path, pack_of(files, mode="compact", quality=40))
    assert sorted(back) == [name.replace("dng", "tif") for name in files]
    for name, data in files.items():
        raw, tiff = Photo.from_bytes(name, data), back[name.replace("dng", "tif")]
        samples = tifffile.imread(io.BytesIO(tiff))
        assert samples.dtype == np.uint16
        assert 39.99 <= decibels(linear_to_srgb(decode(raw) / 65535) * 65535, samples, 65535) < 40.5
        metadata = Photo.from_bytes(name, tiff).metadata
        assert (metadata.orientation, metadata.exposure_time) == (
            6,
            pytest.approx(raw.metadata.exposure_time),
        )


@pytest.mark.parametrize("options", [{}, {"lossless": True}, {"cover": "optimal"}])
def test_classic_states_the_quality_of_what_comes_back(tmp_path, options):
    data = packed(mode="classic", **options)
    _, back = unpacked(tmp_path, data)
    stated = {frame.name: frame.psnr for frame in info(saved(tmp_path, data)).frames}
    assert back[COVER] == originals()[COVER]
    for name in (DARK, BRIGHT):
        assert (
            25
            < stated[name]
            == pytest.approx(decibels(pillow(originals()[name]), pillow(back[name])), abs=0.01)
        )


def test_exact_models_uncompressed_tiff(tmp_path):
    files = resaved(originals(), "tiff")
    data = pack_of(files)
    assert unpacked(tmp_path, data)[1] == files
    assert all(frame.stored_bytes < 0.4 * frame.bytes for frame in info(saved(tmp_path, data)).frames)
