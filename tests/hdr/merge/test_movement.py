import cv2
import numpy as np
import pytest

from ces_app.analysis.bracket import analyse
from ces_app.hdr.merge.merging import merge_photos
from ces_app.hdr.merge.parallax import pixel_grid, residual_flow
from ces_app.hdr.merge.plan import MergeSettings, plan_merge
from ces_app.photos.photo import read_photo
from ces_app.photos.read.pixels import decode
from ces_app.sample.camera import moved, shake
from tests.hdr.scenes import merged, shot, shot_changing, stops_off, textured


def with_walker(left, colour=(0.01, 0.012, 0.02)):
    scene = textured(600, 400)
    scene[150:230, left : left + 30] = colour
    return scene


@pytest.mark.parametrize("deghost", ["low", "high"])
@pytest.mark.parametrize("colour", [(0.01, 0.012, 0.02), (0.6, 0.5, 0.4)], ids=["dark", "light"])
def test_a_walker_stands_where_the_reference_saw_it_and_still_areas_are_unchanged(deghost, colour):
    scenes = [with_walker(left, colour) for left in (200, 250, 300)]
    photos = shot_changing(scenes)
    ghostly, clean = merged(photos, deghost="off").pixels, merged(photos, deghost=deghost).pixels
    path = np.s_[145:235, 195:335]
    assert (stops_off(ghostly, scenes[1])[path] > 0.5).mean() > 0.1
    assert (stops_off(clean, scenes[1])[path] > 0.5).mean() < 0.003
    still = np.ones((400, 600), bool)
    still[110:270, 160:370] = False
    assert np.array_equal(clean[still], ghostly[still])


def test_a_ghost_in_the_dark_frame_leaves_no_hole_in_a_clipped_window():
    scenes = [textured(600, 400) for _ in range(3)]
    for scene in scenes:
        scene[100:300, 300:500] = 2.0
    scenes[0][150:250, 380:420] = 0.05
    assert merged(shot_changing(scenes)).pixels[110:290, 310:490].min() > 0.6


def test_masks_have_soft_edges():
    photos = shot_changing([with_walker(left) for left in (200, 250, 300)])
    trust = plan_merge(photos, analyse(photos)).frames[0].placement.trust
    assert (trust.min(), trust.max()) == pytest.approx((0, 1), abs=0.001)
    assert max(np.abs(np.diff(trust, axis=axis)).max() for axis in (0, 1)) < 0.2


def test_a_still_scene_from_a_tripod_is_neither_masked_nor_resampled():
    photos = shot(textured())
    for frame in plan_merge(photos, analyse(photos)).frames:
        assert frame.placement.trust is None
        pixels = decode(photos[frame.index])
        assert np.shares_memory(frame.placement.motion.aligned(pixels, 1), pixels)


def test_the_parallax_of_a_near_thing_is_taken_out():
    scene = textured(600, 400)
    nearer = scene.copy()
    nearer[100:300, 80:280] = scene[100:300, 81:281]
    photos = shot_changing([scene, scene, moved(nearer, shake(600, 400, 5, 3, 0.3))])
    error = stops_off(merged(photos, deghost="off").pixels[:, 120:240], scene[:, 120:240])
    assert error[140:260].mean() < 1.3 * error[10:80].mean()


def test_flow_finds_a_known_shift_and_bends_nothing_beside_clipping():
    scene = textured()
    scene[:, 260:] = 3
    shifted = cv2.remap(scene, pixel_grid(360, 240) - np.float32([0.7, -0.4]), None, cv2.INTER_CUBIC)
    flow = residual_flow(decode(shot(scene)[1]), decode(shot(shifted)[0]))
    assert np.median(flow[40:200, 140:200], axis=(0, 1)) == pytest.approx((0.7, -0.4), abs=0.1)
    assert not flow[:, 265:].any()


def test_real_walkers_match_the_reference(photos):
    frames = [read_photo(path) for path in sorted((photos / "brackets" / "walking-people-3").iterdir())]
    analysis = analyse(frames)
    reference = analysis.response[1][decode(frames[analysis.reference])]

    def ghostly_pixels(deghost):
        pixels = merge_photos(frames, plan_merge(frames, analysis, MergeSettings(deghost))).pixels
        smooth = (cv2.blur(image[330:540, 450:780], (3, 3)) + 0.005 for image in (pixels, reference))
        return (stops_off(*smooth) > 0.7).sum()

    assert ghostly_pixels("low") < 0.02 * ghostly_pixels("off")
