from dataclasses import replace
from threading import Event

import cv2
import numpy as np
import pytest

from ces_app.analysis.bracket import analyse
from ces_app.analysis.ratio import optimal_ratio, weighted_median
from ces_app.analysis.response import is_sound, typical_response
from ces_app.base.errors import Cancelled, InputError
from ces_app.base.job import Job
from ces_app.photos.photo import Photo, read_photo
from ces_app.photos.read.pixels import decode
from ces_app.sample.camera import Camera, shoot_bracket
from ces_app.sample.dng import dng_bracket
from ces_app.sample.scene import render_scene

STOPS = (-4, -2, 0, 1, 3)


@pytest.fixture(scope="module")
def scene():
    return render_scene(300, 200)


@pytest.fixture(scope="module")
def bracket(scene):
    return shoot_bracket(scene, STOPS, handheld=False)


def retagged(photos, **columns):
    return [
        replace(
            photo,
            metadata=replace(photo.metadata, **{name: values[index] for name, values in columns.items()}),
        )
        for index, photo in enumerate(photos)
    ]


def png(name, pixels):
    return Photo.from_bytes(name, cv2.imencode(".png", pixels[..., ::-1])[1].tobytes())


def exposures(analysis):
    return [frame.ev for frame in analysis.frames]


def sources(analysis):
    return [frame.ev_source for frame in analysis.frames]


def test_sound_exif_is_used_and_the_pixels_agree(bracket):
    analysis = analyse(bracket.photos())
    assert (analysis.reference, analysis.order, sources(analysis)) == (2, (0, 1, 2, 3, 4), ["exif"] * 5)
    assert exposures(analysis) == pytest.approx(STOPS)
    assert [frame.measured_ev for frame in analysis.frames] == pytest.approx(STOPS, abs=0.05)
    assert [frame.nominal_ratio for frame in analysis.frames] == pytest.approx([0.25, 0.25, 1, 2, 4])


@pytest.mark.parametrize("apertures", [[None] * 5, [8, None, 8, None, 8]])
def test_a_manual_lens_without_an_aperture_counts_as_constant(bracket, apertures):
    analysis = analyse(retagged(bracket.photos(), aperture=apertures))
    assert exposures(analysis) == pytest.approx(STOPS)
    assert sources(analysis) == ["exif"] * 5


def test_iso_and_aperture_count_and_the_bias_tag_does_not(bracket):
    settings = {"exposure_time": [0.01] * 5, "iso": [100, 100, 100, 200, 800], "aperture": [16, 8, 4, 4, 4]}
    analysis = analyse(retagged(bracket.photos(), bias=[0] * 5, **settings))
    assert exposures(analysis) == pytest.approx(STOPS)
    assert sources(analysis) == ["exif"] * 5


@pytest.mark.parametrize(
    "times", [[None] * 5, [0.01] * 5, [16, 4, 1, 1 / 2, 1 / 8]], ids=["missing", "same", "backwards"]
)
def test_useless_exif_gives_way_to_the_pixels(bracket, times):
    analysis = analyse(retagged(bracket.photos(), exposure_time=times))
    assert (analysis.order, sources(analysis)) == ((0, 1, 2, 3, 4), ["estimated"] * 5)
    # Pixels fix the steps' proportions closely, and their common scale only as far as the camera is typical.
    scale = exposures(analysis)[0] / STOPS[0]
    assert scale == pytest.approx(1, abs=0.2)
    assert exposures(analysis) == pytest.approx(np.array(STOPS) * scale, abs=0.1)


@pytest.mark.parametrize("wrong", range(5))
@pytest.mark.parametrize("slip", [-1, 3, None])
def test_one_wrong_or_missing_time_is_found_and_corrected(bracket, wrong, slip):
    times = [2.0**stops for stops in STOPS]
    times[wrong] = slip and times[wrong] * 2.0**slip
    analysis = analyse(retagged(bracket.photos(), exposure_time=times), quick=True)
    assert exposures(analysis) == pytest.approx(STOPS, abs=0.1)
    assert sources(analysis) == ["estimated" if index == wrong else "exif" for index in range(5)]


def test_the_order_of_the_files_does_not_matter(bracket):
    shuffle = [3, 0, 4, 2, 1]
    plain, shuffled = analyse(bracket.photos()), analyse([bracket.photos()[index] for index in shuffle])
    assert [shuffle[index] for index in shuffled.order] == [0, 1, 2, 3, 4]
    assert [frame.ratio for frame in shuffled.frames] == [plain.frames[index].ratio for index in shuffle]
    assert np.array_equal(shuffled.response, plain.response)


def test_exposures_can_be_overridden_all_or_in_part(bracket):
    whole = analyse(bracket.photos(), ev=[6, 8, 10, 11, 13.5])
    assert (exposures(whole), sources(whole)) == ([-4, -2, 0, 1, 3.5], ["given"] * 5)
    one = analyse(bracket.photos(), ev=[None, -2.5, None, None, None])
    assert exposures(one) == pytest.approx([-4, -2.5, 0, 1, 3])
    assert sources(one) == ["exif", "given", "exif", "exif", "exif"]
    assert one.frames[1].measured_ev == -2.5


def test_any_frame_can_be_the_reference(bracket):
    analysis = analyse(bracket.photos(), reference=0)
    assert exposures(analysis) == pytest.approx([0, 2, 4, 5, 7])
    assert [frame.neighbour for frame in analysis.frames] == [None, 0, 1, 2, 3]


@pytest.mark.parametrize(
    "options",
    [{"ev": [1, 2]}, {"ev": [0, 1, 2, 3, float("nan")]}, {"ev": [0, 1, 2, 3, 1e9]}, {"reference": 5}],
)
def test_senseless_requests_are_refused(bracket, options):
    with pytest.raises(InputError):
        analyse(bracket.photos(), **options)


@pytest.mark.parametrize("contrast", [0.0, 0.35, 0.7])
def test_the_response_is_recovered(scene, contrast):
    shot = shoot_bracket(scene, STOPS, handheld=False, camera=Camera(contrast=contrast))
    analysis = analyse(shot.photos())
    assert analysis.response_source == "mitsunaga-nayar"
    assert np.abs(np.log2(analysis.response[:, 16:246] / shot.response[:, 16:246])).max() < 0.12
    assert analysis.response[:, 255] == pytest.approx(1)


@pytest.mark.parametrize("gamma", [1.0, 1.8, 2.2, 3.0])
def test_sixteen_bit_files_of_any_gamma_keep_their_exif(scene, gamma):
    frames = [np.rint(65535 * np.minimum(scene * 2.0**step, 1) ** (1 / gamma)) for step in (-2, 0, 2)]
    photos = [png(str(index), frame.astype(np.uint16)) for index, frame in enumerate(frames)]
    analysis = analyse(retagged(photos, exposure_time=[1, 4, 16]))
    assert sources(analysis) == ["exif"] * 3
    codes = np.arange(32, 246)
    assert np.abs(np.log2(analysis.response[:, codes] / (codes / 255) ** gamma)).max() < 0.2


def test_a_raised_black_level_is_not_taken_for_light(scene):
    stops = (-9, -7, -5, -3, -1)
    frames = shoot_bracket(scene, stops, handheld=False).photos()
    matte = [png(photo.name, np.rint(20 + decode(photo) * (235 / 255)).astype(np.uint8)) for photo in frames]
    analysis = analyse(retagged(matte, exposure_time=[2.0**step for step in stops]))
    assert [frame.measured_ev for frame in analysis.frames] == pytest.approx([-4, -2, 0, 2, 4], abs=0.15)
    assert analysis.response[:, 19].max() < 1e-6


@pytest.mark.parametrize("seed", range(24))
def test_any_readable_photos_give_finite_results_and_a_rising_response(seed):
    random = np.random.default_rng(seed)
    size = random.choice([1, 2, 7, 33, 40, 70, 130], 2)

    def picture():
        shape = (*(size if random.random() < 0.8 else random.integers(1, 90, 2)), 3)
        stripes = np.indices(shape)[seed % 2] // 5 % 2 * random.integers(256)
        choices = [
            np.zeros(shape),
            np.full(shape, 255),
            np.full(shape, 90),
            random.integers(0, 256, shape),
            stripes,
        ]
        return choices[random.integers(len(choices))].astype(np.uint8)

    analysis = analyse([png(str(index), picture()) for index in range(random.integers(1, 5))])
    assert is_sound(analysis.response)
    for frame in analysis.frames:
        assert np.isfinite([frame.ev, frame.measured_ev, frame.ratio, *frame.homography.ravel()]).all()
        assert frame.ratio > 0 and 0 <= frame.confidence <= 1


def test_identical_frames_reveal_no_response_and_the_fallback_is_stated(bracket):
    analysis = analyse([bracket.photos()[2]] * 3)
    assert analysis.response_source == "fallback"
    assert np.array_equal(analysis.response, typical_response())
    assert [frame.ratio for frame in analysis.frames] == [1, 1, 1]


def test_raw_is_linear_and_needs_no_exif(scene):
    photos = [Photo.from_bytes(*file) for file in dng_bracket(scene, (-3, 0, 1.5)).items()]
    analysis = analyse(retagged(photos, exposure_time=[None] * 3))
    assert analysis.response_source == "linear"
    assert exposures(analysis) == pytest.approx([-3, 0, 1.5], abs=0.03)


@pytest.mark.parametrize("seed", range(5))
def test_no_ratio_beats_the_one_of_equation_4(seed):
    random = np.random.default_rng(seed)
    neighbour = random.random(400) ** 3 * (random.random(400) > 0.1)
    frame = np.minimum(neighbour * 4 * random.lognormal(0, 0.2, 400), 1)
    best = np.abs(frame - optimal_ratio(frame, neighbour) * neighbour).mean()
    assert all(best <= np.abs(frame - ratio * neighbour).mean() + 1e-12 for ratio in np.linspace(0.1, 8, 400))
    assert weighted_median(np.array([1.0, 2, 9]), np.array([1.0, 1, 3])) == 9


def test_clipping_pulls_the_optimised_ratio_below_the_nominal_one(bracket):
    frames = analyse(bracket.photos()).frames
    assert frames[0].ratio == pytest.approx(0.25, rel=0.03)
    assert frames[4].ratio < 0.8 * frames[4].nominal_ratio


def test_progress_ends_at_one_and_cancelling_stops_the_work(bracket):
    seen, cancel = [], Event()
    analyse(bracket.photos(), Job(lambda done, _: seen.append(done)))
    assert seen[-1] == 1 and min(seen) == 0
    with pytest.raises(Cancelled):
        analyse(bracket.photos(), Job(lambda done, _: done > 0.25 and cancel.set(), cancel))


def test_the_memorial_church_is_one_stop_a_frame_without_any_exif(photos):
    paths = sorted((photos / "brackets" / "memorial-png-16").glob("*.png"))
    analysis = analyse([read_photo(path) for path in paths], quick=True)
    assert np.diff(exposures(analysis)) == pytest.approx(-1, abs=0.2)
