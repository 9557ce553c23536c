import cv2
import numpy as np
import pytest

from ces_app.encode.jpeg.resample_fit import fit_shrinking
from ces_app.encode.jpeg.tone_fit import fit_link, response_curves
from ces_app.format.jpeg.split import read_image
from ces_app.format.model.picture_stripes import stripes_of
from ces_app.format.predict.dct import to_samples
from ces_app.format.predict.prediction import Predictor, Reference
from ces_app.format.predict.warp import HOMOGRAPHY_BITS, block_corners, grid_blocks
from tests.format.pictures import jpeg, texture


def test_the_integer_dct_is_within_a_fraction_of_a_code_value():
    samples = np.random.default_rng(0).integers(-2048, 2032, (8, 8), dtype=np.int16)
    steps = np.ones(64, np.int32)
    blocks = grid_blocks(samples, 1, 1, steps)
    np.testing.assert_allclose(blocks.reshape(8, 8), cv2.dct(samples.astype(np.float64)), atol=2)
    np.testing.assert_allclose(to_samples(blocks, steps, 4), samples, atol=3)


@pytest.mark.parametrize("scale", [(1, 1), (2, 1), (2, 2)])
def test_block_corners_follow_the_homography(scale):
    matrix = np.array([[1.002, -0.015, 41.3], [0.014, 0.999, -57.8], [2e-7, -3e-7, 1]])
    stored = np.rint((matrix - np.eye(3)).ravel()[:8] * 2.0**HOMOGRAPHY_BITS).astype(int)
    corners = block_corners(tuple(stored.tolist()), range(100, 300), 400, scale)
    centres = (np.stack(np.meshgrid(range(400), range(100, 300)), axis=2) * 8.0 + 4) * scale
    np.testing.assert_allclose(corners / 32, cv2.perspectiveTransform(centres, matrix) / scale - 4, atol=0.02)


@pytest.mark.parametrize(("own", "other"), [(0, 0), (1, 2), (2, 0)])
def test_a_moved_and_brightened_picture_is_predicted(own, other):
    scene = texture()
    matrix = np.vstack([cv2.getRotationMatrix2D((160, 120), 0.5, 1), [0, 0, 1]])
    matrix[:2, 2] += (3.4, -2.7)
    moved = cv2.warpPerspective(scene, matrix, (320, 240), flags=cv2.INTER_LANCZOS4 | cv2.WARP_INVERSE_MAP)
    frame = read_image(jpeg(np.rint(255 * (moved / 255) ** 0.7).astype(np.uint8), subsampling=own))
    source = read_image(jpeg(scene, subsampling=other))
    predictor = Predictor(frame, Reference(source, fit_link(frame, source, matrix)), stripes_of(frame, 1)[0])
    for index, component in enumerate(frame.components):
        errors = (predictor.blocks(index, slice(None)) / 16 - component.blocks) * component.quantisation
        # Where the reference has less chroma than the frame, that part cannot be predicted.
        assert np.sqrt(np.mean(errors[2:-2, 2:-2] ** 2)) < (3 if index and other > own else 2)


def test_the_first_tone_curve_is_the_response_and_the_ratio():
    square_law = np.tile((np.arange(256) / 255) ** 2, (3, 1))
    np.testing.assert_allclose(
        response_curves(square_law, 4.0)[1], np.minimum(np.arange(33) * 16, 255), atol=0.01
    )


def test_a_letterboxed_preview_is_located():
    scene = texture(960, 640)
    preview = np.zeros((300, 400, 3), np.uint8)
    preview[16:284] = cv2.resize(scene, (400, 268), interpolation=cv2.INTER_AREA)
    across, down = fit_shrinking(read_image(jpeg(scene)), read_image(jpeg(preview)))
    assert (across.pitch / 65536, down.pitch / 65536) == pytest.approx((2.4, 640 / 268), abs=0.004)
    assert (across.offset / 65536, down.offset / 65536) == pytest.approx((0, -16 * 640 / 268), abs=0.6)
