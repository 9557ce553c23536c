"""Mai et al.'s statistical model: the curve that minimises their equation 5, found numerically."""

import math

import numpy as np

from ces_app.hdr.render.mai import SEGMENT, ToneCurve, bounded_slopes, optimal_curve

# The compression error in codes is a generalised Gaussian (equation 17). The curve hardly depends on it.
_DEVIATION, _SHAPE = 3.0, 1.3
_ERRORS = np.arange(-20, 20.5, 0.5)
_RATE = math.sqrt(math.gamma(3 / _SHAPE) / math.gamma(1 / _SHAPE)) / _DEVIATION
_CHANCES = np.exp(-((_RATE * np.abs(_ERRORS)) ** _SHAPE))
_CHANCES /= _CHANCES.sum()
_BINS_PER_SEGMENT = 4
_STEPS = 60


def statistical_curve(linear: np.ndarray) -> ToneCurve:
    """Descends from the closed form, for an array of positive linear values."""
    curve = optimal_curve(linear)
    values, shares = _histogram(linear, curve.nodes)
    error, gradient = _error_and_gradient(curve, values, shares)
    stride = 0.2
    for _ in range(_STEPS):
        slopes = np.diff(curve.codes) / SEGMENT
        mean = np.average(gradient, weights=slopes)
        change = np.clip((mean - gradient) / max(abs(mean), 1e-30), -3, 3)
        slopes = bounded_slopes(slopes * np.exp(stride * change))
        tried = ToneCurve(curve.nodes, np.concatenate([[0], np.cumsum(slopes * SEGMENT)]))
        tried_error, tried_gradient = _error_and_gradient(tried, values, shares)
        if tried_error < error:
            curve, error, gradient, stride = tried, tried_error, tried_gradient, stride * 1.2
        else:
            stride /= 2
    return curve


def expected_error(curve: ToneCurve, linear: np.ndarray) -> float:
    """Equation 5: the mean squared error in log₁₀ units after compression and the inverse curve."""
    return _error_and_gradient(curve, *_histogram(linear, curve.nodes))[0]


def _histogram(linear: np.ndarray, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    counts, edges = np.histogram(
        np.log10(linear), (nodes.size - 1) * _BINS_PER_SEGMENT, (nodes[0], nodes[-1])
    )
    return (edges[:-1] + edges[1:]).astype(np.float64) / 2, counts / linear.size


def _error_and_gradient(curve: ToneCurve, values: np.ndarray, shares: np.ndarray) -> tuple[float, np.ndarray]:
    """The gradient is by the codes that each segment spans."""
    count, indices = curve.nodes.size, np.arange(curve.nodes.size)
    source = np.interp(values, curve.nodes, indices)[:, None]  # places along the curve, in segments
    arrived = np.interp(source, indices, curve.codes) + _ERRORS
    landing = np.interp(arrived, curve.codes, indices)
    miss, weights = (landing - source) * SEGMENT, np.outer(shares, _CHANCES)

    spans = np.diff(curve.codes)[np.minimum(landing.astype(int), count - 2)]
    pull = np.where((arrived > 0) & (arrived < curve.codes[-1]), 2 * weights * miss * SEGMENT / spans, 0)
    by_node = np.zeros(count)
    for places, sign in ((np.broadcast_to(source, landing.shape), 1), (landing, -1)):
        below = np.minimum(places.astype(int), count - 2)
        np.add.at(by_node, below, sign * pull * (below + 1 - places))
        np.add.at(by_node, below + 1, sign * pull * (places - below))
    return float((weights * miss**2).sum()), np.cumsum(by_node[::-1])[-2::-1]
