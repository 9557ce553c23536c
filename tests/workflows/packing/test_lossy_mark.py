"""A frame that is not the original says so, as exiftool reads it."""

import json

import cv2
import pytest

from ces_app.format.jpeg import xmp
from ces_app.photos.metadata.lossy_mark import LossyMark
from ces_app.sample.bracket import render_bracket
from ces_app.sample.dng import dng_bracket
from ces_app.sample.scene import render_scene
from tests.format.jpeg.forms import pixels
from tests.packs import COVER, DARK, TINY, originals, outside, pack_of, packed, unpacked

COMPACT, CLASSIC = {"mode": "compact", "quality": 36}, {"mode": "classic"}


def tags(data):
    return json.loads(outside("exiftool", "-json", "-G1", "-", data=data))[0]


def mark_of(data):
    found = tags(data)
    return tuple(found.get(f"XMP-cesLossy:{name}") for name in ("Mode", "Psnr", "Generation"))


def true_mark(mode, back, original, generation=1):
    return mode.title(), pytest.approx(cv2.PSNR(pixels(back), pixels(original)), abs=0.006), generation


@pytest.mark.parametrize("options", [COMPACT, CLASSIC, CLASSIC | {"lossless": True}], ids=str)
def test_each_lossy_frame_of_a_chain_has_its_own_true_psnr_and_the_cover_has_no_mark(tmp_path, options):
    given = render_bracket(160, 112, (-2, -1, 0, 1, 2)).files
    report, files = unpacked(tmp_path, pack_of(given, **options))
    assert report.info.format == 1 and files[report.info.cover] == given[report.info.cover]
    for name in given.keys() - {report.info.cover}:
        assert mark_of(files[name]) == true_mark(options["mode"], files[name], given[name])


@pytest.mark.parametrize("kind", ["raw", "png"])
def test_frames_that_change_their_kind_are_marked(tmp_path, kind):
    given = dng_bracket(render_scene(*TINY, 0))
    if kind == "png":
        given = {f"{name}.png": cv2.imencode(".png", pixels(data))[1] for name, data in originals().items()}
    report, _ = unpacked(tmp_path, pack_of({name: bytes(data) for name, data in given.items()}, **COMPACT))
    stated = {frame.name.rpartition(".")[0]: frame.psnr for frame in report.info.frames}
    assert len(report.written) == 3
    for path in report.written:
        assert mark_of(path.read_bytes()) == ("Compact", pytest.approx(stated[path.stem], abs=0.006), 1)


@pytest.mark.parametrize("format", ["png", "tiff"])
def test_the_mark_survives_unpacking_to_another_format(tmp_path, format):
    expected = mark_of(unpacked(tmp_path, packed(**COMPACT))[1][DARK])
    files = unpacked(tmp_path, packed(**COMPACT), format=format)[1]
    dark, cover, _ = (mark_of(files[name]) for name in sorted(files))
    assert dark == expected and dark[0] == "Compact" and cover == (None, None, None)


def test_a_copy_of_a_copy_says_so_once(tmp_path):
    first = unpacked(tmp_path, packed(**COMPACT))[1]
    second = unpacked(tmp_path, pack_of(first, **CLASSIC))[1]
    assert mark_of(second[DARK]) == true_mark("classic", second[DARK], first[DARK], generation=2)
    assert second[DARK].count(b"Not the original") == 1 and second[COVER] == originals()[COVER]


def test_the_photos_own_xmp_stays():
    rated = outside("exiftool", "-XMP:Rating=4", "-XMP:Subject=été & <lake>", "-", data=originals(TINY)[DARK])
    found = tags(LossyMark("Compact", 42.014).in_jpeg(rated))
    assert (found["XMP-xmp:Rating"], found["XMP-dc:Subject"]) == (4, "été & <lake>")
    assert found["XMP-cesLossy:Psnr"] == 42.01


@pytest.mark.parametrize("full", [False, True], ids=["invalid", "full"])
def test_xmp_that_cannot_take_the_mark_stays_and_a_comment_has_it(full):
    jpeg, mark = originals(TINY)[DARK], LossyMark("Classic", 31.5)
    filler = xmp.describe("a", "urn:a/", {"Text": "x" * 65_100})
    jpeg = xmp.merge(jpeg, filler) if full else xmp.with_packet(jpeg, b"<broken")
    marked = mark.in_jpeg(jpeg)
    assert xmp.read_packet(marked) == xmp.read_packet(jpeg) and (pixels(marked) == pixels(jpeg)).all()
    assert tags(marked)["File:Comment"].endswith("in Classic mode (31.50 dB PSNR, generation 1)")
    assert LossyMark.find(marked) == LossyMark.find(mark.in_packet(xmp.read_packet(jpeg))) == mark
