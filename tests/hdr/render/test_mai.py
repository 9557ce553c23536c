import numpy as np
import pytest

from ces_app.hdr.render.mai import FLATTEST, SEGMENT, STEEPEST, bounded_slopes, optimal_curve


def test_slopes_go_as_the_cube_root_of_the_histogram():
    logarithms = np.concatenate([np.linspace(0, 1.999, 80_000), np.linspace(2.001, 3.999, 10_000)])
    curve = optimal_curve(10**logarithms)
    assert np.diff(curve.codes)[[5, 30]] / SEGMENT == pytest.approx([85, 42.5], rel=0.01)
    assert curve.codes[-1] == pytest.approx(255)


def test_the_cap_is_applied_until_no_slope_exceeds_it():
    slopes = bounded_slopes(np.array([1000.0] * 4 + [30.0] * 4 + [1.0] * 10))
    assert slopes[:8] == pytest.approx([STEEPEST] * 8)
    assert slopes[8:] == pytest.approx([(2550 - 8 * STEEPEST) / 10] * 10)


@pytest.mark.parametrize("values", [[1.0], [0.0], [1e-4, 1e4], [1e-30, 1, 1e30]], ids=str)
def test_sparse_and_flat_images_get_an_invertible_curve(values):
    curve = optimal_curve(np.array(values))
    lit = np.array([value for value in values if value] or [1.0])
    assert 0 < np.diff(curve.codes).min() <= max(FLATTEST, STEEPEST) * SEGMENT + 1e-9
    assert curve.codes[-1] <= 255
    assert curve.inverse(curve.forward(lit)) == pytest.approx(lit, rel=1e-3)
