from datetime import datetime
from functools import cache

import numpy as np
import pytest

from ces_app.hdr.files.export import ExportSettings, export
from ces_app.hdr.finish.looks import LOOKS
from ces_app.hdr.finish.recipe import Recipe
from ces_app.hdr.render.renderings import RENDERINGS, prepare
from ces_app.photos.photo import Photo
from ces_app.sample.camera import Camera, encode_jpeg, moved, shake
from tests.hdr.scenes import merged, opened, shot, textured

BLACK, LIT = np.s_[10:-10, 220:-10], np.s_[70:170, 50:150]
RECIPES = {name: Recipe(name) for name in RENDERINGS} | LOOKS


@cache
def dark_room(wall=0.0, shift=0):
    """A lit patch, by a camera whose black is purple noise. The brightest frame may be shifted."""
    scene, photos = np.full((240, 480, 3), wall, np.float32), []
    scene[40:200, 30:190] = textured(160, 160)
    for index, stops in enumerate((-3, 0, 3)):
        light = moved(scene, shake(480, 240, shift * (stops > 0), 0, 0)) * np.float32(2.0**stops)
        noise = np.random.default_rng(index).normal((7e-4, 0, 9e-4), (5e-4, 2e-4, 5e-4), scene.shape)
        codes = np.rint(Camera().curve(np.clip(light + noise, 0, 1))).astype(np.uint8)
        photos.append(
            Photo.from_bytes(f"{index}.jpg", encode_jpeg(codes, Camera(), stops, datetime(2025, 1, 1)))
        )
    return merged(photos)


def finished(radiance, recipe):
    return np.asarray(opened(export(radiance, ".png", ExportSettings().with_look(recipe))), float)


@pytest.mark.parametrize("name", RECIPES)
def test_what_every_frame_shows_as_black_stays_black_and_neutral(name):
    picture = finished(dark_room(), RECIPES[name])
    assert picture[BLACK].mean() < 8 and np.percentile(picture[BLACK], 99.9) < 25
    assert np.ptp(picture[BLACK].mean(axis=(0, 1))) < 1.5
    assert picture[LIT].mean() > 70


@pytest.mark.parametrize("name", RECIPES)
@pytest.mark.parametrize("wall", [0.0, 8e-4, 3e-3])
def test_a_border_that_the_brightest_frame_missed_is_no_strip(name, wall):
    picture = finished(dark_room(wall, 12), RECIPES[name])
    border, beside = (picture[20:-20, columns].mean(axis=(0, 1)) for columns in (np.s_[-10:], np.s_[-40:-25]))
    assert np.abs(border - beside).max() < 3 + 0.06 * beside.max()


def test_a_well_exposed_scene_is_rendered_without_a_toe():
    assert prepare("natural", merged(shot(textured()))).toe is None
    assert prepare("natural", dark_room()).toe is not None
