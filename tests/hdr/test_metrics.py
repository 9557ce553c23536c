import math

import numpy as np
import pytest

from ces_app.hdr.metrics import log2_rmse, matching_scale, mpsnr, mpsnr_stops
from ces_app.photos.fidelity import psnr, ssim
from tests.hdr.scenes import textured


def flat(value, size=16):
    return np.full((size, size, 3), value, np.float32)


def test_psnr_of_a_known_error():
    assert psnr(flat(10).astype(np.uint8), flat(15).astype(np.uint8)) == pytest.approx(20 * math.log10(51))
    assert psnr(flat(3), flat(3)) == math.inf


def test_ssim_of_flat_pictures_is_the_luminance_term():
    assert ssim(flat(100), flat(50)) == pytest.approx((2 * 5000 + 6.5025) / (12500 + 6.5025), abs=1e-4)
    assert ssim(flat(7, size=1), flat(7, size=1)) == pytest.approx(1)


def test_ssim_in_bands_equals_the_definition_window_by_window():
    random = np.random.default_rng(1)
    a = random.uniform(0, 255, (70, 3000, 1)).astype(np.float32).repeat(3, axis=2)
    b = (
        a
        + random.normal(0, 1, (70, 3000, 1)).astype(np.float32)
        * np.arange(70, dtype=np.float32)[:, None, None]
    )
    bell = np.exp(-(np.arange(-5, 6) ** 2) / 4.5)
    window = np.outer(bell, bell) / bell.sum() ** 2

    def mean(values):
        return np.einsum("yxij,ij->yx", np.lib.stride_tricks.sliding_window_view(values, (11, 11)), window)

    x, y = a[..., 0].astype(float), b[..., 0].astype(float)
    product, squares = mean(x) * mean(y), mean(x) ** 2 + mean(y) ** 2
    index = (2 * product + 6.5025) * (2 * (mean(x * y) - product) + 58.5225)
    index /= (squares + 6.5025) * (mean(x * x + y * y) - squares + 58.5225)
    assert ssim(a, b) == pytest.approx(index.mean(), abs=1e-4)


def test_log2_rmse_sums_the_three_channels():
    scene = textured()
    assert log2_rmse(scene, 2 * scene) == pytest.approx(math.sqrt(3))
    assert log2_rmse(scene, scene * np.float32([4, 1, 1])) == pytest.approx(2)
    assert matching_scale(scene, scene / 8) == pytest.approx(8)


def test_mpsnr_by_hand():
    reference = np.concatenate([flat(0.3), flat(3)])
    other = np.concatenate([flat(0.2), flat(3)])
    assert mpsnr_stops(reference) == range(-2, 3)

    def shown(value, stop):
        return min(255 * (2**stop * value) ** (1 / 2.2), 255)

    error = sum(3 * (shown(0.3, stop) - shown(0.2, stop)) ** 2 for stop in range(-2, 3)) / (2 * 5)
    assert mpsnr(reference, other) == pytest.approx(10 * math.log10(3 * 255**2 / error), abs=1e-3)


def test_black_gives_finite_figures():
    assert 0 < log2_rmse(flat(0), flat(1)) < math.inf
    assert mpsnr(flat(0), flat(1)) == pytest.approx(0)
