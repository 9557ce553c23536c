"""One RAW photo as RGB: in the camera's own colours, or developed to linear sRGB."""

from collections.abc import Callable

import cv2
import numpy as np

from ces_app.photos.photo import Photo
from ces_app.photos.raw.mosaic import PERIOD, binned, interpolated
from ces_app.photos.raw.saturation import saturation_levels
from ces_app.photos.raw.sensor import SUMMARY_REDUCE, WHITE, sensor_samples, sensor_summary
from ces_app.photos.regions import WHOLE, Region, Size, enlarged_part, for_each_band, shrink

_KNEE = 0.95  # of the saturation level: above it, values rise steeply to white


def camera_rgb(photo: Photo, reduce: int) -> np.ndarray:
    """A new uint16 (h, w, 3) array, not white-balanced, in which WHITE is the stated white level."""
    summary = sensor_summary(photo)
    if reduce >= SUMMARY_REDUCE:
        return shrink(summary.small, reduce // SUMMARY_REDUCE).copy()
    if reduce > 1 or summary.pattern is None:
        return binned(sensor_samples(photo), summary.pattern, reduce)
    from ces_app.photos.raw.demosaic import demosaic  # analysis never gets here, and so needs no numba

    return demosaic(sensor_samples(photo), summary.pattern, summary.camera.neutral, WHITE)


def develop(photo: Photo, reduce: int, balanced_like: Photo) -> np.ndarray:
    """uint16 linear sRGB, not rotated. Values stay proportional to light, and a saturated sensor is white."""
    rgb = camera_rgb(photo, reduce)
    size = rgb.shape[1], rgb.shape[0]
    to_srgb = _developer(photo, balanced_like, size)

    def develop_band(rows: slice) -> None:
        rgb[rows] = to_srgb(rgb[rows], rows)

    for_each_band(size, develop_band)
    return rgb


def develop_grey(
    photo: Photo, balanced_like: Photo, to_grey: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """Full-size uint8 grey, for alignment. It skips careful demosaicing, and never holds the whole in RGB."""
    samples, pattern = sensor_samples(photo), sensor_summary(photo).pattern
    size = samples.shape[1], samples.shape[0]
    to_srgb, grey = _developer(photo, balanced_like, size), np.empty(samples.shape[:2], np.uint8)

    def develop_band(rows: slice) -> None:
        grey[rows] = to_grey(to_srgb(interpolated(samples, pattern, rows), rows))

    for_each_band(size, develop_band, PERIOD)
    return grey


def _developer(photo: Photo, balanced_like: Photo, size: Size) -> Callable[[np.ndarray, slice], np.ndarray]:
    """A function from some rows of the camera's RGB, and their place, to linear sRGB."""
    summary, neutral = sensor_summary(photo), sensor_summary(balanced_like).camera.neutral
    balance, matrix, shading = np.diag(1 / neutral), summary.camera.to_srgb, summary.camera.shading(size)
    # Once one colour has saturated the others must stop too, or highlights turn magenta.
    ceiling = float((saturation_levels(summary.histograms, summary.expected_saturation) / neutral).min())
    knee = _KNEE * ceiling
    slope = (1 - knee) / (ceiling - knee)

    def to_srgb(rgb: np.ndarray, rows: slice) -> np.ndarray:
        rgb = cv2.transform(rgb, balance)
        if ceiling < 1:
            rgb = cv2.max(rgb, cv2.addWeighted(rgb, slope, rgb, 0, (1 - slope) * knee * WHITE))
        if shading is not None:
            band = Region(0, rows.start, size[0], len(rgb))
            rgb = cv2.multiply(
                rgb, enlarged_part(shading, WHOLE.part(band, size), band[2:]), dtype=cv2.CV_16U
            )
        return cv2.transform(rgb, matrix)

    return to_srgb
