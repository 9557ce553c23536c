import numpy as np
import pytest

from ces_app.format.container.visible_jpeg import earlier_scans, is_progressive, make_picture, picture_hash
from ces_app.format.jpeg.split import read_image, split
from tests.format.jpeg.forms import cjpeg, picture, pixels, saved, tool

SCENE = picture(328, 216)
FORMS = {
    "4:2:0": lambda: saved(SCENE, quality=95),
    "4:4:4": lambda: saved(SCENE, quality=95, subsampling=0),
    "grey": lambda: saved(SCENE.convert("L"), quality=95),
    "progressive": lambda: saved(SCENE, quality=95, progressive=True),
    "restarts": lambda: cjpeg("-quality", 95, "-restart", 1, "-sample", "4x1", image=SCENE),
}


def alone(made):
    return b"\xff\xd8" + made.frame_header + made.scans


@pytest.mark.parametrize("progressive", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_the_picture_is_the_covers_in_fewer_bytes(form, progressive):
    cover = FORMS[form]()
    made = make_picture(cover, *split(cover), progressive)
    assert len(alone(made)) < len(cover)
    assert is_progressive(made.frame_header) == (progressive or form == "progressive")
    assert picture_hash(read_image(alone(made))) == made.hash == picture_hash(read_image(cover))
    assert np.array_equal(pixels(tool("djpeg", "-strict", data=alone(made))), pixels(cover))


@pytest.mark.parametrize("progressive", [False, True])
def test_the_scans_can_be_made_again_after_jpegtran(progressive):
    cover = FORMS["4:2:0"]()
    made = make_picture(cover, *split(cover), progressive)
    assert made.scans in earlier_scans(tool("jpegtran", "-transpose", data=alone(made)), progressive)
