"""How the neighbouring exposure matches a frame's sensor data, in level and position."""

import numpy as np
from numpy.typing import NDArray

from ces_app.encode.samples.guide_fit import mesh_for
from ces_app.format.raw.guide import MOST_FINE_BITS
from ces_app.format.raw.mosaic import Mosaic
from ces_app.format.samples.guide import KNOTS, Match
from ces_app.format.samples.levels import VALUES

_PATCH = 4  # periods along a side: averaging keeps noise from bending the curve
_PATCHES = 96  # along a side of the picture


def _patch_means(mosaic: Mosaic, colour: int) -> NDArray[np.float64]:
    means = []
    for down, across in np.argwhere(mosaic.pattern == colour)[:2]:
        plane = mosaic.codes[down :: mosaic.period[0], across :: mosaic.period[1]]
        if plane.size:
            y, x = (
                np.add.outer(np.linspace(0, side - 1, _PATCHES).astype(int), np.arange(_PATCH)).clip(
                    0, side - 1
                )
                for side in plane.shape
            )
            means.append(plane[y[:, None, :, None], x[None, :, None, :]].mean(axis=(2, 3)).ravel())
    return np.concatenate(means or [np.zeros(1)])


def find_match(
    levels: Mosaic, neighbour: Mosaic, homography: NDArray[np.float64] | None, channels: int
) -> tuple[Match, int]:
    """The match, and the guide's fine bits. `homography` takes the neighbour's pixels to this frame's.

    Both sensors respond in proportion to light, so equal quantiles of the two saw the same light. Matching
    them undoes the black level, the exposure ratio and any curve in the codes at once.
    """
    shares = (1 - np.cos(np.linspace(0, np.pi, KNOTS))) / 2
    tones = np.array(
        [
            [np.quantile(_patch_means(mosaic, colour), shares) for mosaic in (neighbour, levels)]
            for colour in range(levels.colours)
        ]
    )
    fine_bits = int(np.clip(15 - np.ceil(np.log2(tones[:, 1].max() + 1)), 0, MOST_FINE_BITS))
    tones = np.array([_knots(source, target * (1 << fine_bits)) for source, target in tones])
    high, wide = levels.period
    mesh = mesh_for(levels.codes.shape, homography, (1 / channels, 1), (wide / channels, high))
    return Match(tones, mesh), fine_bits


def _knots(source: NDArray[np.float64], target: NDArray[np.float64]) -> NDArray[np.int64]:
    """Whole knots. The outer ones move out along the curve, since single samples go beyond any mean."""
    whole = np.rint(source)
    knots = np.array([whole, np.interp(whole, source, target)])
    for end, inner, edge in ((0, 5, 0), (-1, -6, VALUES - 1)):
        anchor = 1 if end == 0 else -2
        run, rise = knots[:, anchor] - knots[:, inner]
        if run:
            slope = max(rise / run, 1e-9)
            steps = min(edge - knots[0, anchor], (edge - knots[1, anchor]) / slope, key=abs)
            knots[:, end] = knots[:, anchor] + np.trunc(steps) * np.array([1, slope])
    return np.maximum.accumulate(np.rint(knots).clip(0, VALUES - 1), axis=1).astype(np.int64)
