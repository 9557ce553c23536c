import numpy as np
import pytest

from ces_app.base.errors import InputError
from ces_app.hdr.radiance import Radiance
from ces_app.hdr.render.optimal_exposure import BIT_DEPTHS, optimal_exposure


def grey(stops):
    return Radiance(np.exp2(np.float32(stops)).reshape(-1, 100, 1).repeat(3, axis=2))


@pytest.mark.parametrize("bits", BIT_DEPTHS)
@pytest.mark.parametrize("seed", range(4))
def test_no_window_holds_more_pixels(bits, seed):
    random = np.random.default_rng(seed)
    stops = np.concatenate(
        [random.normal(random.uniform(-12, 12), random.uniform(0.5, 3), 20_000) for _ in range(3)]
    )
    window = optimal_exposure(grey(stops), bits)
    stops.sort()
    best = (np.searchsorted(stops, stops + bits) - np.arange(stops.size)).max() / stops.size
    inside = ((stops >= window.low) & (stops <= window.high)).mean()
    assert window.high - window.low == pytest.approx(bits)
    assert window.share_inside == pytest.approx(inside, abs=1e-3)
    assert inside > best - 0.01
    assert window.counts.sum() == stops.size


@pytest.mark.parametrize(
    "stops", [np.full(100, 3.0), np.linspace(0, 3, 400), np.r_[np.zeros(990), np.full(10, 3)]]
)
def test_a_narrow_scene_has_its_brightest_pixel_at_white(stops):
    window = optimal_exposure(grey(stops), 10)
    assert (window.high, window.share_inside) == pytest.approx((3, 1), abs=1e-4)
    assert window.picture(grey(stops)).max() == 1023


def test_black_pixels_are_outside_every_window():
    assert optimal_exposure(grey(np.repeat([-np.inf, 0], 100))).share_inside == pytest.approx(0.5)
    assert optimal_exposure(grey(np.full(100, -np.inf))).share_inside == 0


def test_dragging():
    window = optimal_exposure(grey(np.linspace(0, 20, 10_000)))
    assert window.moved_to(16).share_inside == pytest.approx(0.2, abs=0.005)
    assert window.moved_to(1000).low == pytest.approx(20)


def test_other_depths_are_refused():
    with pytest.raises(InputError, match="8, 10 or 12"):
        optimal_exposure(grey(np.zeros(100)), 9)
