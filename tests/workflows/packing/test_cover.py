import imagecodecs
import numpy as np
import pytest
from PIL import ImageOps

from ces_app.analysis.bracket import analyse
from ces_app.format.jpeg.split import split
from ces_app.hdr.files.read import read_hdr
from ces_app.photos.photo import Photo
from ces_app.sample.dng import dng_bracket
from ces_app.workflows.packing.cover import COVER_RENDERINGS, plain_cover, render_cover
from tests.hdr.scenes import by_libultrahdr, opened, share_apart, shot, textured, turned
from tests.packs import pack_of, unpacked


@pytest.fixture(scope="module")
def bracket():
    scene = textured()
    scene[16:64, 16:64] = 3.5
    return [turned(photo, 6) for photo in shot(scene, handheld=True)]


@pytest.mark.parametrize("kind", COVER_RENDERINGS)
def test_a_rendered_cover_is_upright_small_and_has_the_references_exif(bracket, kind):
    data = render_cover(bracket, analyse(bracket), kind, long_side=150)
    cover = Photo.from_bytes("cover", data)
    assert (cover.width, cover.height, cover.metadata.orientation) == (100, 150, 1)
    assert cover.metadata.exposure_time == bracket[1].metadata.exposure_time
    picture = np.asarray(opened(data))
    assert picture[10:24, 77:90].min() > picture[10:24, 10:60].max()
    assert len(split(data)[0].components) == 3


def test_a_plain_cover_looks_like_its_frame(bracket):
    shown = np.asarray(ImageOps.exif_transpose(opened(bracket[1].data)))
    png = Photo.from_bytes("a.png", bytes(imagecodecs.png_encode(shown.astype(np.uint16) * 257)))
    for photo in (bracket[1], png):
        assert np.abs(np.asarray(opened(plain_cover(photo))).astype(int) - shown).mean() < 3


def test_a_dark_raw_frame_gets_a_visible_cover():
    raw = Photo.from_bytes(*next(iter(dng_bracket(textured(), (-3,)).items())))
    assert 70 < np.asarray(opened(plain_cover(raw))).mean() < 170


@pytest.mark.parametrize(
    ("cover", "lamp"),
    [
        ("middle", np.s_[24:56, 24:56]),
        ("sample-3.jpg", np.s_[24:56, 24:56]),
        ("tonemapped", np.s_[24:56, 184:216]),
    ],
)
def test_a_pack_glows_and_still_unpacks(tmp_path, bracket, cover, lamp):
    files = {photo.name: photo.data for photo in bracket}
    data = pack_of(files, gain_map=True, cover=cover)
    glowing = by_libultrahdr(data)
    assert glowing[lamp].min() > 2
    assert share_apart(read_hdr(data, "pack").pixels, glowing) < 0.01
    assert unpacked(tmp_path, data)[1] == files
