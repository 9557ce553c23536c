import threading
import tracemalloc
from dataclasses import replace

import cv2
import imagecodecs
import numpy as np
import piexif
import pytest

from ces_app.analysis.bracket import analyse
from ces_app.base.errors import Cancelled, InputError
from ces_app.base.job import Job
from ces_app.hdr.merge.calibration import RESPONSES
from ces_app.hdr.merge.merging import merge, merge_photos
from ces_app.hdr.merge.plan import MergeSettings, plan_merge
from ces_app.photos.photo import Photo
from ces_app.photos.read.pixels import decode
from ces_app.photos.regions import Region
from ces_app.sample.camera import Camera
from ces_app.sample.dng import dng_bracket
from tests.hdr.scenes import STOPS, merged, shot, shot_changing, stops_off, textured, turned, with_tags


def as_png(name, pixels):
    return Photo.from_bytes(f"{name}.png", bytes(imagecodecs.png_encode(np.ascontiguousarray(pixels))))


@pytest.mark.parametrize("response", RESPONSES)
@pytest.mark.parametrize("handheld", [False, True])
def test_the_true_radiance_comes_back(response, handheld):
    scene = textured()
    radiance = merged(shot(scene, handheld=handheld), response=response)
    assert radiance.notes == ()
    assert stops_off(radiance.pixels, scene)[8:-8, 8:-8].mean() < 0.07


def test_shadows_are_cleaner_than_in_the_reference():
    scene, camera = textured(), Camera(full_well=3000)
    photos = shot(scene, camera=camera)
    alone = camera.response()[0][decode(photos[1])]
    shadows = np.s_[:, :80]
    error = stops_off(merged(photos).pixels[shadows], scene[shadows]).mean()
    assert error < 0.65 * stops_off(alone[shadows], scene[shadows]).mean()


def test_brightness_is_anchored_to_the_reference_whatever_the_order_or_the_other_frames():
    scene = textured()
    photos = shot(scene, (-4, -2, 0, 2, 4))
    five, three = merged(photos).pixels, merged(photos[1:4]).pixels
    assert np.array_equal(merged([photos[index] for index in (2, 4, 0, 3, 1)]).pixels, five)
    assert np.median(five / three) == pytest.approx(1, abs=0.05)
    assert np.median(five / scene) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("deghost", ["off", "high"])
def test_a_sun_that_clips_in_every_frame_is_the_brightest_thing_and_neutral(deghost):
    scene = textured()
    cv2.circle(scene, (200, 120), 30, (900, 600, 300), -1)
    scene[20:60, 20:60] = 0
    pixels = merged(shot(scene), deghost=deghost).pixels
    assert np.isfinite(pixels).all()
    assert pixels[105:135, 185:215] == pytest.approx(np.full((30, 30, 3), pixels.max()), rel=0.01)
    assert pixels.max() == pytest.approx(4, rel=0.1)
    assert 0 < pixels[30:50, 30:50].min() <= pixels[30:50, 30:50].max() < 0.001


def test_a_coloured_highlight_keeps_its_colour_as_its_channels_clip_in_turn():
    scene = textured()
    scene[96:144] = np.geomspace(0.05, 3, 360)[:, None] * (1, 0.6, 0.3)
    band = merged(shot(scene)).pixels[112:128].mean(axis=0)
    assert np.abs(np.log2(band / band[:, :1] / (1, 0.6, 0.3))).max() < 0.15


def test_frames_that_clip_below_full_scale_still_give_their_highlights():
    scene = textured()
    scene[40:120, 250:330] = 2.5
    frames = [np.rint(decode(photo) * (215 / 255)).astype(np.uint8) for photo in shot(scene)]
    pixels = merged([as_png(n, frame) for n, frame in enumerate(frames)], ev=STOPS).pixels
    assert stops_off(pixels, scene)[50:110, 260:320].mean() < 0.3


@pytest.mark.parametrize(
    "tags",
    [
        {piexif.ExifIFD.FNumber: (0, 0)},
        {piexif.ExifIFD.ExposureTime: None, piexif.ExifIFD.ExposureBiasValue: None},
        {piexif.ExifIFD.ExposureTime: (1, 60), piexif.ExifIFD.ExposureBiasValue: (0, 1)},
    ],
    ids=["manual lens", "no exposure", "the same exposure"],
)
def test_poor_exif(tags):
    scene = textured()
    radiance = merged(
        [with_tags(photo, {("Exif", tag): value for tag, value in tags.items()}) for photo in shot(scene)]
    )
    assert np.corrcoef(np.log(radiance.pixels).ravel(), np.log(scene).ravel())[0, 1] > 0.995
    assert any("estimated" in note for note in radiance.notes) == (piexif.ExifIFD.ExposureTime in tags)


def test_a_bracket_by_iso():
    scene = textured()
    photos = [
        with_tags(
            photo,
            {("Exif", piexif.ExifIFD.ExposureTime): (1, 60), ("Exif", piexif.ExifIFD.ISOSpeedRatings): iso},
        )
        for photo, iso in zip(shot(scene), (100, 400, 1600), strict=True)
    ]
    assert stops_off(merged(photos).pixels, scene).mean() < 0.07


def test_given_exposures_are_obeyed():
    scene = textured()
    scene[100:140, 300:340] = 100
    assert merged(shot(scene), ev=(-3, 0, 3)).pixels.max() == pytest.approx(8, rel=0.01)


def test_an_orientation_tag_that_flips_within_the_bracket_changes_nothing():
    dark, middle, bright = shot(textured())
    radiance = merged([turned(dark, 8), turned(middle, 6), bright])
    assert radiance.orientation == 6
    assert np.array_equal(radiance.pixels, merged([dark, middle, bright]).pixels)


def test_raw_merges_in_linear_light_with_one_white_balance():
    scene = cv2.GaussianBlur(textured(), (0, 0), 2)
    files = dng_bracket(scene, neutrals=[(0.8, 1, 0.4), (0.5, 1, 0.7), (0.4, 1, 0.9)])
    pixels = merged([Photo.from_bytes(*file) for file in files.items()]).pixels
    errors = np.log2(pixels / scene)[8:-8, 8:-8]
    assert np.abs(errors - np.median(errors, axis=(0, 1))).mean() < 0.06


def test_sixteen_bit_frames_and_frames_of_slightly_other_sizes():
    scene = textured()
    dark, middle, bright = (decode(photo).astype(np.uint16) * 257 for photo in shot(scene))
    photos = [as_png("a", dark[:-4, :-6]), as_png("b", middle), as_png("c", bright[:-2])]
    assert stops_off(merged(photos, ev=STOPS).pixels, scene).mean() < 0.07


def test_frames_with_tone_curves_of_their_own_are_brought_to_the_reference():
    scene = textured(600, 400)
    photos = shot_changing([scene] * 3, cameras=[Camera(), Camera(), Camera(contrast=1.0)])
    analysis = analyse(photos)
    frames = tuple(
        replace(frame, measured_ev=stop) for frame, stop in zip(analysis.frames, STOPS, strict=True)
    )
    plan = plan_merge(photos, replace(analysis, response=Camera().response(), frames=frames))
    assert stops_off(merge_photos(photos, plan).pixels, scene).mean() < 0.12


def test_a_tile_is_that_part_of_the_whole_and_a_preview_is_the_whole_reduced():
    scenes = [textured(), textured(), textured()]
    scenes[2][60:100, 100:140] *= 0.2
    photos = [shot(scene, handheld=True)[index] for index, scene in enumerate(scenes)]
    plan = plan_merge(photos, analyse(photos))
    whole = merge_photos(photos, plan)
    tile = merge(plan, lambda index: decode(photos[index]), Region(90, 51, 400, 77))
    part = whole.cropped(Region(90, 51, 270, 77))
    assert tile.window == pytest.approx(part.window)
    assert np.abs(np.log2(tile.pixels / part.pixels)).mean() < 0.002
    assert stops_off(merge_photos(photos, plan, 4).pixels, whole.reduced(90).pixels).mean() < 0.05


def test_memory_does_not_grow_with_frames_nor_stay_after_a_merge():
    def peak_and_kept(stops):
        photos = shot(textured(), stops)
        plan = plan_merge(photos, analyse(photos, quick=True))
        merge_photos(photos, plan)
        tracemalloc.start()
        merge_photos(photos, plan)
        kept, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return peak, kept

    (few, _), (many, kept) = peak_and_kept(STOPS), peak_and_kept(np.linspace(-2, 2, 12))
    assert many < 1.3 * few
    assert kept < 0.05 * few


@pytest.mark.parametrize("seed", range(12))
def test_any_frames_give_finite_light(seed):
    random = np.random.default_rng(seed)
    shape = *random.choice([1, 2, 7, 50], 2), 3
    kinds = [np.zeros(shape), np.full(shape, 255), random.integers(0, 256, shape), np.full(shape, 90)]
    photos = [
        as_png(n, kinds[kind].astype(np.uint8)) for n, kind in enumerate(random.integers(0, 4, 2 + seed % 3))
    ]
    ev = None if seed % 2 else random.choice([-64, -1, 0, 64], len(photos)).tolist()
    radiance = merged(photos, ev, response=RESPONSES[seed % 3])
    assert radiance.pixels.shape == shape
    assert np.isfinite(radiance.pixels).all()
    assert radiance.pixels.min() >= 0
    assert any("typical one" in note for note in radiance.notes)


def test_a_frame_of_another_size_is_named():
    photos = [*shot(textured())[1:], shot(textured(240, 360), name="tall")[0]]
    with pytest.raises(InputError, match=r"tall-1\.jpg: is 240 × 360 pixels"):
        merged(photos)


def test_unknown_settings_list_the_choices():
    with pytest.raises(InputError, match="off, low, high"):
        MergeSettings(deghost="max")


def test_cancelling_leaves_no_thread():
    photos = shot(textured())
    plan, threads = plan_merge(photos, analyse(photos)), threading.active_count()
    job = Job(lambda done, doing: done > 0 and job.cancel.set())
    with pytest.raises(Cancelled):
        merge_photos(photos, plan, job=job)
    assert threading.active_count() == threads
