"""Pixel values at the same scene points in two neighbouring frames. The response and ratios are fitted to
them.
"""

from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ces_app.analysis.geometry import Homography, project
from ces_app.photos.read.pixels import Pixels

Response = NDArray[np.float64]  # (3, 256): code value to linear light

_SAMPLES = 20_000
_SMOOTH_SHARE = 0.6
_BIN_WIDTH = 4.0  # code values, along the sum of the two frames
_FEWEST_IN_BIN = 3
_CLIPPED = 253
_WELL_EXPOSED = (2.0, 250.0)


@dataclass(frozen=True)
class TonePoints:
    """Points on the brightness transfer function, from the darker frame's values to the brighter frame's."""

    dark: NDArray[np.float64]
    bright: NDArray[np.float64]
    count: NDArray[np.int64]  # the samples behind each point
    channel: NDArray[np.int64]


@dataclass(frozen=True)
class PixelPairs:
    """Samples on an even grid of two aligned, reduced frames. Clipped and moving things are among them.

    Values are (n, 3) code values on a scale of 0 to 255, whatever the files' depth, with fractions.
    """

    darker: int  # index of a photo
    brighter: int
    dark: NDArray[np.float32]
    bright: NDArray[np.float32]
    smooth: NDArray[np.bool_]  # away from edges and clipping, so that averaging and misalignment do no harm

    @cached_property
    def tones(self) -> TonePoints:
        """Medians in bins along the sum of both values, which favours neither frame's noise."""
        found = []
        for channel in range(3):
            dark, bright = self.dark[self.smooth, channel], self.bright[self.smooth, channel]
            bins = ((dark + bright) / _BIN_WIDTH).astype(np.int64)
            order = np.argsort(bins * 1024.0 + (bright - dark))
            _, first, count = np.unique(bins[order], return_index=True, return_counts=True)
            middle = order[first + count // 2]
            found.append((dark[middle], bright[middle], count, np.full(len(count), channel)))
        dark, bright, count, channels = (np.concatenate(column) for column in zip(*found, strict=True))
        keep = (count >= _FEWEST_IN_BIN) & (np.maximum(dark, bright) < _WELL_EXPOSED[1])
        keep &= np.minimum(dark, bright) > _WELL_EXPOSED[0]
        return TonePoints(dark[keep].astype(float), bright[keep].astype(float), count[keep], channels[keep])


def sample_pairs(
    darker: int, brighter: int, dark: Pixels, bright: Pixels, homography: Homography
) -> PixelPairs:
    """`homography` takes the pixels of `dark` to those of `bright`."""
    height, width = dark.shape[:2]
    spacing = max(1, round((height * width / _SAMPLES) ** 0.5))
    grid = np.stack(np.meshgrid(np.arange(0.0, width, spacing), np.arange(0.0, height, spacing)), axis=-1)
    moved = project(homography, grid)
    inside = ((moved >= 0) & (moved <= np.array(bright.shape[1::-1]) - 1)).all(axis=-1)
    dark_values, dark_range, _ = (values[inside] for values in _sample(dark, grid))
    bright_values, bright_range, peak = (values[inside] for values in _sample(bright, moved))
    smooth = _smoothest(dark_range + bright_range, (dark_values + bright_values)[:, 1])
    # A clipped channel distorts the other two, and a clipped pixel the means around it.
    return PixelPairs(darker, brighter, dark_values, bright_values, smooth & (peak < _CLIPPED))


def linearise(response: Response, codes: NDArray[Any]) -> NDArray[np.float64]:
    """(..., 3) code values from 0 to 255, with fractions, as linear light."""
    return np.stack([np.interp(codes[..., c], np.arange(256), response[c]) for c in range(3)], axis=-1)


def _sample(image: Pixels, places: NDArray[Any]) -> list[NDArray[Any]]:
    """Of the 3×3 pixels around each place: the mean, the widest range of a channel, and the highest value."""
    scale = np.float32(255 / np.iinfo(image.dtype).max)
    x, y = places.astype(np.float32).transpose(2, 0, 1).copy()
    means = cv2.remap(cv2.boxFilter(image, cv2.CV_32F, (3, 3)), x, y, cv2.INTER_LINEAR)
    square = np.ones((3, 3), np.uint8)
    high, low = (
        cv2.remap(extreme(image, square), x, y, cv2.INTER_NEAREST) for extreme in (cv2.dilate, cv2.erode)
    )
    return [
        values * scale
        for values in (means, reduce(np.maximum, cv2.split(high - low)), reduce(np.maximum, cv2.split(high)))
    ]


def _smoothest(roughness: NDArray[Any], brightness: NDArray[Any]) -> NDArray[np.bool_]:
    """The smoother samples of each band of brightness, so that no tone goes unrepresented."""
    bands = (brightness / 32).astype(np.int64)
    smooth = np.zeros(len(bands), bool)
    for band in np.unique(bands):
        members = bands == band
        smooth[members] = roughness[members] <= np.quantile(roughness[members], _SMOOTH_SHARE)
    return smooth
