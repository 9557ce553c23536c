"""Compact and Classic packs as their users meet them: what is promised is measured on the files written."""

import io

import cv2
import pytest
from PIL import Image

from ces_app.cli.app import run
from ces_app.photos.photo import Kind, Photo
from ces_app.sample.dng import dng_bracket
from ces_app.sample.scene import render_scene
from ces_app.workflows.options import PackOptions
from ces_app.workflows.packing.pack import pack
from tests.format.jpeg.forms import pixels
from tests.packs import COVER, TINY, contents, originals, packed, unpacked, write

SHUTTER = 0x829A


def shutter(data):
    return Image.open(io.BytesIO(data)).getexif().get_ifd(0x8769)[SHUTTER]


@pytest.mark.parametrize(
    "options",
    [
        {"mode": "compact", "quality": 36},
        {"mode": "compact", "quality": 36, "cover": "optimal"},
        {"mode": "classic"},
        {"mode": "classic", "lossless": True},
    ],
    ids=str,
)
def test_the_stated_psnr_is_that_of_the_files_written(tmp_path, options):
    report, files = unpacked(tmp_path, packed(**options))
    by_stem = {name.split(".")[0]: data for name, data in files.items()}
    assert len(files) == 3 and not report.info.exact and report.error is None
    assert report.info.cover is None or files[COVER] == originals()[COVER]
    for frame in report.info.frames:
        original, back = originals()[frame.name], by_stem[frame.name.split(".")[0]]
        assert frame.exact == (back == original)
        assert shutter(back) == shutter(original)
        if not frame.exact:
            assert cv2.PSNR(pixels(back), pixels(original)) == pytest.approx(frame.psnr, abs=0.05)
            assert frame.psnr >= options.get("quality", 0) and 0.5 < frame.ssim <= 1


def test_the_command_line_says_that_they_are_not_identical_and_keeps_the_originals(tmp_path, capsys):
    paths = write(tmp_path, originals(TINY))
    assert run(["pack", *map(str, paths), "--mode", "compact", "--quality", "34"]) == 0
    out, errors = capsys.readouterr()
    assert "not identical" in out and "does not give the originals back identical" in errors
    before = contents(tmp_path)
    assert run(["unpack", str(tmp_path / "sample-2.ces.jpg")]) == 2
    assert contents(tmp_path) == before


def test_raw_frames_are_announced_and_return_as_tiff(tmp_path):
    files, heard = dng_bracket(render_scene(*TINY, 0)), []
    report = pack(write(tmp_path, files), PackOptions(mode="compact"), notify=heard.append)
    assert any("developed 16-bit TIFF" in notice for notice in heard)
    _, back = unpacked(tmp_path, report.path.read_bytes())
    assert back.keys() == {name.replace(".dng", ".tif") for name in files}
    assert {Photo.from_bytes(*item).kind for item in back.items()} == {Kind.TIFF}


def test_other_kinds_are_announced_and_return_as_jpeg(tmp_path):
    files, heard = {}, []
    for name, data in originals().items():
        files[name.replace(".jpg", ".png")] = cv2.imencode(".png", pixels(data))[1].tobytes()
    report = pack(write(tmp_path, files), PackOptions(mode="compact", quality=34), notify=heard.append)
    assert "sample-1.png, sample-2.png and sample-3.png will come back as 8-bit JPEG." in heard
    assert unpacked(tmp_path, report.path.read_bytes())[1].keys() == originals().keys()
