"""Choosing frames, the brush and the crop."""

import numpy as np
import pytest

from ces_app.analysis.bracket import analyse
from ces_app.base.errors import InputError
from ces_app.hdr.finish.recipe import Recipe, read_setting
from ces_app.hdr.finish.text import read_recipe, write_recipe
from ces_app.hdr.merge.brush import AUTOMATIC, Stroke
from ces_app.hdr.merge.merging import merge, merge_photos
from ces_app.hdr.merge.plan import MergeSettings, plan_merge
from ces_app.photos.regions import Region, Window
from ces_app.sample.camera import shake
from tests.hdr.scenes import flash_bracket, merged, shot, shot_changing, stops_off, textured, with_flash

PLACES = (100, 170, 240)


def test_flash_frames_stay_out_of_the_merge_with_a_note_unless_put_back():
    photos = flash_bracket(textured())
    result = merged(photos)
    assert analyse(photos).reference == 1
    assert np.array_equal(result.pixels, merged(photos[:3]).pixels)
    assert result.notes == (
        f"Left out of the merge, as the flash fired: {photos[3].name}, {photos[4].name}.",
    )
    assert [
        frame.index for frame in plan_merge(photos, analyse(photos), MergeSettings(put_back=(5,))).frames
    ].count(4)


def test_a_bracket_shot_wholly_with_flash_is_merged_whole():
    photos = shot(textured())
    assert np.array_equal(merged([with_flash(photo) for photo in photos]).pixels, merged(photos).pixels)


@pytest.mark.parametrize("out", [(1,), (2,), (3,), (1, 2), (2, 3)])
def test_a_frame_that_is_left_out_has_no_say(out):
    scene = textured()
    scenes = [scene.copy() for _ in range(3)]
    for number in out:
        scenes[number - 1][100:140, 120:160] *= 3
    result = merged(shot_changing(scenes), leave_out=out, deghost="off")
    assert np.median(stops_off(result.pixels[:, 100:200], scene[:, 100:200])[100:140, 20:60]) < 0.15
    assert "by choice" in result.notes[0]


@pytest.mark.parametrize(("out", "problem"), [((1, 2, 3), "Every frame"), ((4,), "no frame 4")])
def test_impossible_choices_are_refused(out, problem):
    with pytest.raises(InputError, match=problem):
        merged(shot(textured(90, 60)), leave_out=out)


@pytest.fixture(scope="module")
def walking():
    scenes = [textured() for _ in PLACES]
    for scene, left in zip(scenes, PLACES, strict=True):
        scene[100:140, left : left + 16] = 0.008
    return scenes, shot_changing(scenes)


def across(frame):
    return Stroke(frame, 0.11, ((0.27, 0.5), (0.7, 0.5)))


@pytest.mark.parametrize("deghost", ["off", "low"])
@pytest.mark.parametrize("frame", [1, 2, 3])
def test_the_brush_takes_its_area_from_one_frame_and_leaves_the_rest(walking, frame, deghost):
    scenes, photos = walking
    plain, brushed = (merged(photos, deghost=deghost, brush=brush).pixels for brush in ((), (across(frame),)))
    assert (stops_off(brushed, scenes[frame - 1])[98:142, 95:260] > 0.7).mean() < 0.02
    assert np.array_equal(brushed[:60], plain[:60])


def test_later_strokes_win_and_the_eraser_gives_the_merge_back(walking):
    _, photos = walking
    wider = across(AUTOMATIC)._replace(radius=0.3)
    assert np.array_equal(merged(photos, brush=(across(1), wider)).pixels, merged(photos).pixels)
    for first, second in ((1, 3), (3, 1)):
        both, last = (
            merged(photos, brush=brush).pixels
            for brush in ((across(first), across(second)), (across(second),))
        )
        assert both[100:140, 95:260] == pytest.approx(last[100:140, 95:260], rel=0.01)


def test_where_the_brushs_frame_is_clipped_darker_frames_that_agree_with_it_stay(walking):
    scenes, photos = walking
    brushed = merged(photos, brush=(Stroke(3, 0.1, ((0.92, 0.2),)),)).pixels
    assert stops_off(brushed, scenes[1])[35:60, 320:345].mean() < 0.15


def test_a_stroke_from_a_frame_that_is_left_out_is_reported(walking):
    assert "nothing from frame 3" in merged(walking[1], brush=(across(3),), leave_out=(3,)).notes[-1]


def test_the_crop_is_what_all_frames_saw_at_every_size_and_in_every_tile():
    views = [shake(360, 240, 9, -5, 0), np.eye(3), shake(360, 240, -14, 3, 0)]
    photos = shot(textured(), homographies=views)
    plan = plan_merge(photos, analyse(photos), MergeSettings(crop=True))
    assert plan.crop == (16, 8, 335, 229)
    whole = merge_photos(photos, plan)
    assert whole.window == Window() and merge_photos(photos, plan, 2).size == (168, 115)
    assert whole.pixels == pytest.approx(merged(photos).pixels[plan.crop.slices], rel=0.03)
    tile = merge(plan, lambda index: plan.pixels(photos, index, 1), Region(300, 100, 99, 50))
    assert tile.window == pytest.approx(whole.cropped(Region(300, 100, 99, 50)).window)
    assert tile.pixels == pytest.approx(whole.pixels[100:150, 300:], rel=0.03)
    assert merged(shot(textured()), crop=True).size == (360, 240)


def test_these_settings_come_back_from_a_recipes_text():
    strokes = (Stroke(2, 0.03125, ((0.1234, -0.02), (1.0, 0.5))), Stroke(AUTOMATIC, 0.0001, ((0.5, 0.5),)))
    recipe = Recipe().changed(leave_out=(1, 4), put_back=(7,), crop=True, brush=strokes)
    assert read_recipe(write_recipe(recipe)) == (recipe, ())
    assert recipe.for_other_frames() == Recipe().changed(crop=True)


@pytest.mark.parametrize(
    "text", ["2", "2 0.1", "2 0 1,1", "2 nan 0,0", "2 0.1 0,nan", "2 0.1 9e9,0", "-1 0.1 0,0", "1 .1 0,0,0"]
)
def test_a_stroke_that_makes_no_sense_is_refused(text):
    with pytest.raises(InputError, match="Brush must be"):
        read_setting("brush", text)
