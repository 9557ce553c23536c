import cv2
import numpy as np
import pytest

from ces_app.hdr.files.export import ExportSettings, export
from ces_app.hdr.radiance import Radiance
from ces_app.hdr.render.renderer import Renderer
from ces_app.photos.colour import srgb_to_linear
from ces_app.photos.read.pixels import upright
from tests.hdr.scenes import opened


def exported(codes, extension=".png", orientation=1):
    radiance = Radiance(
        srgb_to_linear(codes / 255).astype(np.float32)[..., None].repeat(3, axis=2), orientation=orientation
    )
    return np.asarray(opened(export(radiance, extension, ExportSettings(), Renderer(1.0))), float)


def test_a_sky_keeps_its_fractions_of_a_code_and_stays_grey():
    sky = np.tile(np.linspace(150, 154, 512), (128, 1))
    picture = exported(sky)
    error = (picture[..., 1] - sky).reshape(8, 16, 32, 16).mean(axis=(1, 3))
    assert np.abs(error).max() < 0.1  # rounding would be off by 0.4
    assert np.abs(picture[..., 1] - sky).max() < 1 and not np.ptp(picture, axis=2).any()


def test_whole_codes_get_no_noise():
    codes = np.tile(np.arange(256.0), (128, 1))
    assert np.array_equal(exported(codes)[..., 0], codes)


@pytest.mark.parametrize("orientation", [1, 3, 6, 8])
def test_a_jpeg_keeps_them_too(orientation):
    sky = np.tile(np.linspace(150, 153, 1027), (131, 1))
    picture = exported(sky, ".jpg", orientation)
    error = cv2.blur(picture[..., 1] - upright(sky, orientation), (64, 64))
    assert error.std() < 0.15  # 0.25 if rounded
    assert np.ptp(picture, axis=2).mean() < 0.1
