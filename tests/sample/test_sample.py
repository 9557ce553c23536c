from io import BytesIO

import numpy as np
import pytest
from PIL import ExifTags, Image

from ces_app.photos.read.pixels import decode
from ces_app.sample.bracket import render_bracket
from ces_app.sample.camera import Camera, moved, shake, shoot_bracket
from ces_app.sample.scene import render_scene


def test_the_scene_spans_14_stops_without_its_extremes():
    luminance = render_scene(600, 400) @ [0.2126, 0.7152, 0.0722]
    darkest, brightest = np.percentile(luminance, [0.5, 99.99])
    assert np.log2(brightest / darkest) > 14


@pytest.mark.parametrize("size", [(1, 1), (17, 9), (60, 200), (333, 100)])
def test_any_size_renders_finite_positive_light(size):
    scene = render_scene(*size, seed=sum(size))
    assert (scene.shape, scene.dtype) == ((size[1], size[0], 3), np.float32)
    assert np.isfinite(scene).all() and scene.min() > 0


def test_a_seed_repeats_its_bracket():
    first, again, other = (render_bracket(96, 64, (0, 2), seed).files for seed in (1, 1, 2))
    assert first == again != other


def test_pillow_reads_the_exposures():
    for data, time in zip(
        render_bracket(96, 64, (-2, 0, 3)).files.values(), (1 / 256, 1 / 64, 1 / 8), strict=True
    ):
        exif = Image.open(BytesIO(data)).getexif().get_ifd(ExifTags.IFD.Exif)
        assert exif[ExifTags.Base.ExposureTime] == time


def test_the_stated_response_undoes_the_camera_and_noise_is_the_sensors():
    camera = Camera(full_well=2000, quality=100)
    bracket = shoot_bracket(np.full((64, 64, 3), 0.1, np.float32), (-2, 2), handheld=False, camera=camera)
    dark, bright = (bracket.response[1][decode(photo)[..., 1]] for photo in bracket.photos())
    assert (dark.mean(), bright.mean()) == pytest.approx((0.025, 0.4), rel=0.02)
    assert bright.std() / dark.std() == pytest.approx(4, rel=0.2)


def test_the_stated_homography_moves_the_picture():
    lamp = np.full((41, 61, 3), 0.01, np.float32)
    lamp[20, 40] = 9
    turned = moved(lamp, shake(61, 41, 3, -2, 90))
    assert np.unravel_index(turned[..., 0].argmax(), (41, 61)) == (28, 33)
    assert moved(lamp, shake(61, 41, 0.5, 0.5, 0)).min() > 0


def test_writing_replaces_nothing(tmp_path):
    (tmp_path / "sample-1.jpg").write_bytes(b"mine")
    with pytest.raises(FileExistsError):
        render_bracket(32, 32, (0,)).write(tmp_path)
    assert (tmp_path / "sample-1.jpg").read_bytes() == b"mine"
