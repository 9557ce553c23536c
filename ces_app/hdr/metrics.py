"""How far two pictures are apart. The HDR measures follow section 4.8 of Banterle et al.'s survey.

Arguments are (h, w, 3) arrays of one size, the reference first. Identical pictures give infinite dB.
"""

import math
from collections.abc import Iterator

import cv2
import numpy as np

MPSNR_GAMMA = 2.2
LOG_FLOOR = 2.0**-8  # of the reference's darkest percentile of luminance; zero has no logarithm
_BAND_PIXELS = 1 << 17
_SSIM_RADIUS = 5
_SSIM_SIGMA = 1.5
_REC709_LUMINANCE = np.array([0.2126, 0.7152, 0.0722], np.float32)


def psnr(reference: np.ndarray, other: np.ndarray, peak: float = 255.0) -> float:
    """Peak signal-to-noise ratio in dB over all channels."""
    squared = sum(_squared_error(a, b) for a, b in _bands(reference, other))
    return _decibels(peak**2, squared / reference.size)


def ssim(reference: np.ndarray, other: np.ndarray, peak: float = 255.0) -> float:
    """Wang et al.'s structural similarity in 11×11 Gaussian windows, averaged over the channels."""
    margin = min(_SSIM_RADIUS, (min(reference.shape[:2]) - 1) // 2)
    size = (2 * margin + 1, 2 * margin + 1)

    def local_mean(values: np.ndarray) -> np.ndarray:
        blurred = cv2.GaussianBlur(values, size, _SSIM_SIGMA)
        return blurred[margin : blurred.shape[0] - margin, margin : blurred.shape[1] - margin]

    total, count = 0.0, 0
    for a, b in _bands(reference, other, overlap=2 * margin):
        a, b = a / np.float32(peak), b / np.float32(peak)
        mean_a, mean_b = local_mean(a), local_mean(b)
        mean_product, mean_squares = mean_a * mean_b, mean_a * mean_a + mean_b * mean_b
        covariance = local_mean(a * b) - mean_product
        variances = local_mean(a * a + b * b) - mean_squares
        index = (2 * mean_product + 0.01**2) * (2 * covariance + 0.03**2)
        index /= (mean_squares + 0.01**2) * (variances + 0.03**2)
        total += float(index.sum(dtype=np.float64))
        count += index.size
    return total / count


def mpsnr_stops(reference: np.ndarray) -> range:
    """The exposures of mPSNR: from the 99.9th percentile of luminance at white to the 1st at white."""
    dark, bright = _luminance_range(reference)
    return range(math.floor(-math.log2(bright)), math.ceil(-math.log2(dark)) + 1)


def mpsnr(reference: np.ndarray, other: np.ndarray) -> float:
    """Munkberg et al.'s multi-exposure PSNR in dB (the survey's equations 8 to 10), of linear images."""
    stops = mpsnr_stops(reference)
    squared = 0.0
    for pair in _bands(reference, other):
        a, b = (np.maximum(band, 0) ** np.float32(1 / MPSNR_GAMMA) for band in pair)
        for stop in stops:
            gain = np.float32(255 * 2 ** (stop / MPSNR_GAMMA))
            squared += _squared_error(np.minimum(a * gain, 255), np.minimum(b * gain, 255))
    return _decibels(255.0**2, squared / (reference.size * len(stops)))


def log2_rmse(reference: np.ndarray, other: np.ndarray) -> float:
    """Xu et al.'s error in stops, of linear images. A pixel's three squared errors are summed."""
    floor = np.float32(_luminance_range(reference)[0] * LOG_FLOOR)
    squared = sum(
        _squared_error(np.log2(np.maximum(a, floor)), np.log2(np.maximum(b, floor)))
        for a, b in _bands(reference, other)
    )
    return math.sqrt(3 * squared / reference.size)


def matching_scale(reference: np.ndarray, other: np.ndarray) -> float:
    """The factor on `other` that takes out its mean difference in stops from the reference."""
    total, count = 0.0, 0
    for a, b in _bands(reference, other):
        lit = (a > 0) & (b > 0)
        total += float((np.log2(a[lit]) - np.log2(b[lit])).sum(dtype=np.float64))
        count += int(lit.sum())
    return 2 ** (total / count) if count else 1.0


def _luminance_range(reference: np.ndarray) -> tuple[float, float]:
    luminance = reference @ _REC709_LUMINANCE
    lit = luminance[luminance > 0]
    if lit.size == 0:
        return 1.0, 1.0
    dark, bright = np.percentile(lit, [1, 99.9])
    return float(dark), float(bright)


def _bands(a: np.ndarray, b: np.ndarray, overlap: int = 0) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    if a.shape != b.shape:
        raise ValueError(f"shapes differ: {a.shape} and {b.shape}")
    rows = max(_BAND_PIXELS // a.shape[1], 4 * overlap, 1)
    for top in range(0, a.shape[0] - overlap, rows):
        band = slice(top, top + rows + overlap)
        yield np.asarray(a[band], np.float32), np.asarray(b[band], np.float32)


def _squared_error(a: np.ndarray, b: np.ndarray) -> float:
    return cv2.norm(a, b, cv2.NORM_L2SQR)


def _decibels(peak_squared: float, mean_squared_error: float) -> float:
    return 10 * math.log10(peak_squared / mean_squared_error) if mean_squared_error > 0 else math.inf
