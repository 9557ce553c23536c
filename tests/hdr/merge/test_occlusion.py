import numpy as np
import pytest

from tests.hdr.movers import BRACKETS, wrong_footprints
from tests.hdr.scenes import merged, shot_changing, stops_off, textured

WARM = np.float32([2.4, 2.0, 1.5])
GROUND, PLACE = np.s_[100:300, 250:550], np.s_[150:250, 380:420]


def sunlit(frames):
    scenes = [textured(600, 400) for _ in range(frames)]
    for scene in scenes:
        scene[GROUND] = WARM
    return scenes


@pytest.mark.parametrize("stops", BRACKETS)
def test_few_footprints_of_people_on_clipped_ground_are_off(stops):
    wrong, footprints = np.sum([wrong_footprints(stops, seed)[0] for seed in range(3)], axis=0)
    assert wrong < 0.05 * footprints


@pytest.mark.parametrize("blocked", [0, 1])
@pytest.mark.parametrize("shirt", [0.05, 1.2, 3.4], ids=["dark", "clipped in the reference too", "lighter"])
def test_the_ground_comes_from_the_darker_frame_that_saw_it(blocked, shirt):
    scenes = sunlit(4)
    for scene in scenes:
        scene[190:200, 340:460] *= 0.7  # no fill from the surroundings would draw this line so sharply
    scenes[blocked][PLACE] = shirt
    pixels = merged(shot_changing(scenes, (-3, -2, 0, 2)), reference=2).pixels
    assert (stops_off(pixels[GROUND], scenes[2][GROUND])[45:155, 125:175] > 0.2).mean() < 0.02


def test_where_no_frame_saw_the_ground_it_is_filled_in_the_colour_around():
    scenes = sunlit(3)
    scenes[0][PLACE] = 0.02, 0.03, 0.2
    pixels = merged(shot_changing(scenes)).pixels
    around = pixels[110:130, 300:500].mean(axis=(0, 1))
    assert np.abs(np.log2(pixels[140:260, 370:430] / around)).max() < 0.25


def test_a_white_shirt_in_the_reference_does_not_take_the_brightness_of_the_sky():
    scenes = [textured(600, 400) for _ in range(3)]
    for scene in scenes:
        scene[:80] = 1.5, 2.2, 3.4
    scenes[1][200:260, 200:230] = 1.2
    shirt = merged(shot_changing(scenes)).pixels[205:255, 205:225]
    assert shirt.min() > 0.8 and shirt.max() < 1.3


def test_a_strong_colour_that_the_camera_pales_when_it_clips_is_no_obstacle():
    scenes = sunlit(3)
    for scene in scenes:
        scene[PLACE] = 0.35, 0.9, 2.6
    scenes[1][PLACE] = 1.1, 1.3, 2.6
    pixels = merged(shot_changing(scenes)).pixels[160:240, 390:410]
    assert pixels[..., 2].min() > 2 * pixels[..., 0].max()


def test_a_sun_that_clips_in_every_frame_has_no_dark_spots():
    scene = textured()
    scene[100:106, 301:307] = 40, 30, 0  # JPEG cannot hold so small a yellow, and rings below white
    assert merged(shot_changing([scene] * 3)).pixels[101:105, 302:306].max(axis=2).min() > 2
