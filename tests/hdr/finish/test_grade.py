import cv2
import numpy as np
import pytest

from ces_app.hdr.files.export import ExportSettings, export
from ces_app.hdr.finish.adjustments import Adjustments
from ces_app.hdr.finish.grade import Grade, adjusted, finished
from ces_app.hdr.finish.looks import LOOKS
from ces_app.hdr.finish.recipe import LOOK_SETTINGS
from ces_app.hdr.finish.white_balance import balance_matrix, colour_cast
from ces_app.hdr.radiance import Radiance
from ces_app.hdr.render.renderer import Renderer
from ces_app.hdr.render.renderings import RENDERINGS, prepare
from ces_app.photos.colour import ADOBE_RGB, SRGB
from ces_app.photos.regions import Region
from tests.hdr.scenes import by_libultrahdr, opened, textured

PLAIN = Renderer(1.0)
TUNGSTEN = np.float32([1.45, 0.92, 0.45])


def shown(radiance, renderer=PLAIN, **sliders):
    return adjusted(renderer, Adjustments(**sliders), radiance).render(radiance).astype(int)


def steps(*levels):
    """Grey fields, 80 pixels wide."""
    return Radiance(np.tile(np.repeat(np.float32(levels), 80)[None, :, None], (80, 1, 3)))


def room():
    """Lamplit white walls with a red door, and a window on blue sky over a lawn."""
    pixels = np.full((120, 180, 3), 0.1, np.float32) * TUNGSTEN
    pixels[40:, 10:35] *= (0.8, 0.06, 0.08)
    pixels[20:50, 110:160], pixels[50:80, 110:160] = (2.0, 3.0, 5.0), (1.0, 1.8, 0.7)
    return Radiance(pixels * np.random.default_rng(0).uniform(0.9, 1.1, (120, 180, 1)).astype(np.float32))


def test_highlights_and_shadows_move_their_own_end_and_leave_no_halo():
    scene = steps(0.02, 0.9)
    before = shown(scene)[40, :, 1]
    lowered, lifted = (
        shown(scene, **slider)[40, :, 1] for slider in ({"highlights": -100}, {"shadows": 100})
    )
    assert lowered[120] < before[120] - 50 and abs(lowered[40] - before[40]) <= 1
    assert lifted[40] > before[40] + 20 and abs(lifted[120] - before[120]) <= 2
    for row in (lowered, lifted):
        assert max(np.ptp(row[:76]), np.ptp(row[84:])) <= 3


def test_black_stays_black_and_tones_keep_their_order_at_the_ends_of_every_slider():
    scene, random = steps(0, 0.005, 0.04, 0.18, 0.6, 2.5), np.random.default_rng(1)
    renderer, names = prepare("natural", scene), list(vars(Adjustments()))
    grade = Grade.measured(Adjustments(shadows=1, neutralise=1), renderer, scene)
    for _ in range(20):
        sliders = dict(zip(names, random.choice((-100, 0, 100), len(names)), strict=True))
        sliders["neutralise"] = abs(sliders["neutralise"])
        picture = finished(renderer, Grade(Adjustments(**sliders), grade.cast, grade.masks)).render(scene)
        levels = picture[40, 40::80].sum(axis=1, dtype=int)
        assert levels[0] == 0 and (np.diff(levels) >= 0).all(), sliders


def test_local_contrast_changes_texture_but_not_the_brightness_of_large_areas():
    scene = steps(0.03, 0.4)
    ripples = np.exp2(0.3 * np.sin(np.arange(80, dtype=np.float32) / 5))[:, None, None]
    scene = Radiance(cv2.resize(scene.pixels * ripples, (640, 320)))
    less, usual, more = (shown(scene, local_contrast=value)[:, 400:, 1] for value in (-100, 0, 100))
    assert 1.6 * less.std() < usual.std() < more.std() / 1.4
    assert abs(more.mean() - usual.mean()) < 5


def test_contrast_turns_about_middle_grey():
    scene = steps(0, 0.04, 0.18, 0.55, 1)
    change = (shown(scene, contrast=100) - shown(scene))[0, ::80, 1]
    assert abs(change[::2]).max() <= 1 and change[1] < -12 and change[3] > 12


def test_saturation_keeps_luminance_and_clips_no_colour():
    scene = Radiance(np.random.default_rng(2).uniform(0.01, 1, (20, 20, 3)).astype(np.float32))
    grey, strong = (Grade(Adjustments(saturation=value)).recoloured(scene) for value in (-100, 100))
    assert np.ptp(grey.pixels, axis=2).max() < 1e-6
    assert strong.pixels.min() > 0 and (np.ptp(strong.pixels, axis=2) > np.ptp(scene.pixels, axis=2)).all()
    for each in (grey, strong):
        assert each.luminance() == pytest.approx(scene.luminance(), rel=1e-4)


def test_the_end_of_the_temperature_slider_is_illuminant_a():
    xyz = SRGB.to_xyz() @ balance_matrix(100, 0, SRGB).sum(axis=1)
    assert xyz == pytest.approx((1.0985, 1, 0.3558), abs=0.005)


@pytest.mark.parametrize("primaries", [SRGB, ADOBE_RGB])
@pytest.mark.parametrize("neutralise", [0, 50])
def test_what_is_picked_becomes_grey(primaries, neutralise):
    for colour in np.random.default_rng(3).uniform(0.22, 0.32, (10, 3)).astype(np.float32):
        patch = Radiance(np.tile(colour, (3, 3, 1)), primaries)
        temperature, tint = Grade(Adjustments(neutralise=neutralise), TUNGSTEN).balance_for(patch)
        grade = Grade(Adjustments(temperature=temperature, tint=tint, neutralise=neutralise), TUNGSTEN)
        assert np.ptp(finished(PLAIN, grade).render(patch)) <= 1
    assert Grade(Adjustments()).balance_for(steps(0)) is None


def test_interior_makes_the_walls_bright_and_neutral_and_keeps_the_view():
    scene, look = room(), LOOKS["interior"]
    assert colour_cast(scene) == pytest.approx(TUNGSTEN, rel=0.05)
    natural, interior = (
        np.asarray(opened(export(scene, ".png", settings)), float)
        for settings in (ExportSettings(), ExportSettings().with_look(look))
    )
    wall, sky, lawn, door = (interior[y : y + 8, x : x + 8].mean(axis=(0, 1)) for y, x in _PLACES)
    assert np.ptp(wall) < 12 and wall[1] > natural[100, 70, 1] + 20
    assert sky.max() < 250 and 20 < sky[2] - sky[0] < 80 and lawn[1] > lawn[0] + 15
    assert door[0] > 3 * door[1] and door[2] <= door[1]


_PLACES = (100, 70), (30, 130), (62, 130), (80, 18)


def test_a_blue_sky_is_no_cast():
    scene = steps(0.2, 0.2, 0.1)
    scene.pixels[:, :160] *= (0.6, 1.0, 1.9)
    assert colour_cast(scene) == pytest.approx((1, 1, 1), abs=0.03)


@pytest.mark.parametrize("rendering", RENDERINGS)
def test_a_tile_and_the_sliders_quick_way_agree_with_the_whole(rendering):
    scene, adjustments = Radiance(textured()), LOOKS["interior"].adjustments
    plain = prepare(rendering, scene)
    grade = Grade.measured(adjustments, plain, scene)
    whole = finished(plain, grade).render(scene, 0.3)
    tile = plain.adapt(scene.cropped(Region(100, 60, 120, 90)))
    quick = finished(plain, Grade(adjustments, grade.cast, grade.masks.for_tile(tile))).expose(tile, 0.3)
    assert np.abs(quick.astype(int) - whole[60:150, 100:220]).max() <= 2


@pytest.mark.parametrize("pixels", [np.zeros((1, 1, 3)), np.ones((1, 9, 3)), np.full((40, 3, 3), 1e20)])
def test_odd_pictures_take_every_look(pixels):
    for look in LOOKS.values():
        data = export(Radiance(pixels.astype(np.float32)), ".png", ExportSettings().with_look(look))
        picture = np.asarray(opened(data))
        assert picture.shape == pixels.shape and picture.any() == pixels.any()


def test_a_monochrome_picture_glows_without_colour():
    settings = ExportSettings(gain_map=True).with_look(LOOKS["monochrome"])
    sky = by_libultrahdr(export(room(), ".jpg", settings))[30, 130]
    assert sky.min() > 1 and np.ptp(sky) < 0.03 * sky.max()


def test_every_adjustment_is_a_setting_of_looks():
    assert set(vars(Adjustments())) < set(LOOK_SETTINGS)
