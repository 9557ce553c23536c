"""The encoder's choice of filter weights. Floating point is fine here: the weights are rounded and stored."""

import numpy as np
from numpy.typing import NDArray

from ces_app.format.samples.model import MARGIN, WEIGHT_BITS, Layers, taps_of

MOST_WEIGHT = 1 << 15
_FEWEST_POINTS, _MOST_POINTS = 6_000, 20_000
_ROUNDS = 3


def fit_filters(stack: Layers, planes: int) -> list[NDArray[np.int32]]:
    """For each plane, the weights of its two filters."""
    _, height, width = stack.shape
    inner = height - 2 * MARGIN, width - 2 * MARGIN
    size = inner[0] * inner[1]
    points = min(max(size // 32, _FEWEST_POINTS), _MOST_POINTS, size)
    chosen = np.random.default_rng(0).choice(size, points, replace=False)
    y, x = (axis + MARGIN for axis in np.unravel_index(np.sort(chosen), inner))
    filters = []
    for plane in range(planes):
        taps = taps_of(plane, planes, len(stack) > planes)
        values = np.stack([stack[layer, y + down, x + across] for layer, down, across in taps], axis=1)
        # Measuring each layer from its first tap makes its weights sum to 0, and the plane's own to 1.
        origin = np.array([np.argmax(taps[:, 0] == layer) for layer in taps[:, 0]])
        features = (values - values[:, origin]).astype(np.float64)
        target = (stack[plane, y, x] - values[:, 0]).astype(np.float64)
        own = taps[:, 0] < planes
        fitted = np.zeros((2, len(taps)))
        fitted[0, own] = _fit(features[:, own], target)
        fitted[1] = fitted[0] if own.all() else _fit(features, target)
        weights = np.rint(fitted * (1 << WEIGHT_BITS)).clip(-MOST_WEIGHT, MOST_WEIGHT).astype(np.int32)
        for first in np.unique(origin):
            weights[:, first] = -weights[:, origin == first].sum(axis=1)
        weights[:, 0] += 1 << WEIGHT_BITS
        filters.append(weights)
    return filters


def _fit(features: NDArray[np.float64], target: NDArray[np.float64]) -> NDArray[np.float64]:
    """Iteratively reweighted least squares. An error counts relative to local contrast, as its cost in bits
    does.
    """
    scale = np.abs(features[:, 1:6]).mean(axis=1) + 1
    importance = scale**-2
    for _ in range(_ROUNDS):
        weighted = features.T * importance
        normal = weighted @ features
        normal += np.diag(1e-5 * normal.diagonal() + 1e-3)
        weights = np.linalg.solve(normal, weighted @ target)
        error = np.abs(target - features @ weights)
        importance = 1 / (scale * (error + 0.1 * scale + 0.3))
    return weights
