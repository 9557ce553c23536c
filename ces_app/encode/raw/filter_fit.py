"""The choice of the sensor model's taps, and of its four filters' weights, by weighted least squares."""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from ces_app.base.threads import parallel_map
from ces_app.format.raw.context import FILTER_BITS, FILTERS, FINE_BITS, MARGIN, REACH
from ces_app.format.raw.guide import Guide
from ces_app.format.raw.mosaic import Mosaic
from ces_app.format.raw.sensor import WEIGHT_BITS
from ces_app.format.raw.stripe import SensorModel, Tap, neighbours_of

Floats = NDArray[np.float32]

_BANDS = 48  # of one period's rows, spread over the picture
_POINTS, _FEWEST_POINTS = 40_000, 2500  # in all, and for one cell of the pattern
_PRIOR = 0.5  # the weight of following the light, beside the errors of all the sampled points
_BUSY_SHARE = 0.25
_POINTS_A_WEIGHT = 8  # a filter with fewer is not worth its bytes


def choose_taps(
    mosaic: Mosaic, channels: int, own: int, guide: int
) -> tuple[tuple[Tap, ...], tuple[Tap, ...]]:
    """The nearest samples, with those a whole period away counted as a little nearer."""
    high, wide = mosaic.period

    def distance(tap: Tap) -> tuple[float, int, int]:
        down, across = tap
        is_same = down % high == 0 and across % wide == 0
        return (down**2 + (across / channels) ** 2) * (0.6 if is_same else 1), -down, across

    window = sorted(product(range(-REACH, REACH + 1), range(-MARGIN, MARGIN + 1)), key=distance)
    return tuple([tap for tap in window if tap < (0, 0)][:own]), tuple(window[:guide])


def use_colour_differences(weights: NDArray[np.int32], model: SensorModel, channels: int) -> None:
    """Replace the specialised filters of an RGB picture by exact rules, which a developed photo often obeys.

    Each copies a neighbour, or the gradient, and adds the change that the pixel's previous channel saw.
    """
    left, up = (0, -channels), (-1, 0)
    rules = {1: {left: 1, up: 1, (-1, -channels): -1}, 2: {left: 1}, 3: {up: 1}}
    if model.guide_taps:
        del rules[1]  # the filter that does without the guide stays
    for index, rule in rules.items():
        weights[..., index] = 0
        for column in range(weights.shape[1]):
            for (down, across), sign in rule.items():
                changes = [((0, -1), sign), ((down, across - 1), -sign)] if column % channels else []
                for tap, weight in [((down, across), sign), *changes]:
                    weights[:, column, model.own_taps.index(tap), index] += weight << FILTER_BITS


def fit_filters(levels: Mosaic, model: SensorModel, guide: Guide | None) -> NDArray[np.int32]:
    """(pattern rows, pattern columns, taps + 1, FILTERS)."""
    (high, wide), (rows, columns) = levels.period, levels.codes.shape
    taps = len(model.own_taps) + len(model.guide_taps)
    first = -(-REACH // high)
    tops = np.unique(np.linspace(first, max(rows // high - 1, first), _BANDS).astype(int)) * high
    tops = tops[tops + high <= rows]
    own = np.array([levels.codes[top - REACH : top + high] for top in tops])
    guides = np.array([guide.rows(top - REACH, top + high + REACH) for top in tops]) if guide else None

    # How the taps, the constant and the sample change when all colours gain a level.
    in_guide = [1 << guide.fine_bits] * len(model.guide_taps) if guide else []
    brighter = np.array([[1.0] * len(model.own_taps) + in_guide + [0, 1]])

    def fit(cell: Tap) -> NDArray[np.float64]:
        places = np.arange(-(-MARGIN // wide) * wide + cell[1], columns - MARGIN, wide)
        around = neighbours_of(levels.pattern, cell, model.own_taps)
        weights = np.zeros((taps + 1, FILTERS))
        weights[model.own_taps.index(around[0]) if around[0] in model.own_taps else 0] = 1
        count = min(len(tops) * len(places), max(_POINTS // (high * wide), _FEWEST_POINTS))
        if count < _POINTS_A_WEIGHT * taps:
            return weights
        band, place = np.divmod(np.linspace(0, len(tops) * len(places) - 1, count).astype(int), len(places))

        def gather(source: NDArray[np.integer], taps: tuple[Tap, ...]) -> Floats:
            flat = (band * source.shape[1] + REACH + cell[0]) * columns + places[place]
            offsets = np.array([down * columns + across for down, across in taps])
            return source.ravel().take(flat[:, None] + offsets).astype(np.float32)

        target, features = gather(own, ((0, 0),))[:, 0], gather(own, model.own_taps)
        if guides is not None:
            features = np.hstack([features, gather(guides, model.guide_taps)])
        limits = model.limits[levels.pattern[cell]]
        usable = (target != limits[1]) & (target != limits[0])
        if usable.sum() < _POINTS_A_WEIGHT * taps:
            return weights
        nearby = gather(own, tuple(around[:6]))[usable]
        return _fit_cell(features[usable], target[usable], nearby, len(model.own_taps), brighter)

    weights = np.array(parallel_map(fit, list(np.ndindex(high, wide)))).reshape(high, wide, taps + 1, FILTERS)
    weights[:, :, :-1] *= 1 << FILTER_BITS
    weights[:, :, -1] *= 1 << FINE_BITS
    most = (1 << (WEIGHT_BITS - 1)) - 1
    return np.ascontiguousarray(np.rint(np.nan_to_num(weights)).clip(-most, most), np.int32)


def _fit_cell(
    features: Floats, target: Floats, nearby: Floats, own: int, brighter: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The first filter serves everywhere, and the network leans towards the others where they suit.

    With a guide, they are one that does without it, one for smooth areas and one for busy ones. Otherwise
    they are for smooth areas and for each direction of edge. Errors count relative to their surroundings,
    as bits do.
    """
    centre = features.mean(axis=0, dtype=np.float64)  # far from zero, the equations would be ill-conditioned
    design = np.hstack([features - centre, np.ones((len(features), 1))])
    lowest, mean = target.min(), target.mean(dtype=np.float64)
    target = target - np.float32(mean)
    everything = np.ones(design.shape[1], bool)
    scale = np.abs(nearby - nearby.mean(axis=1, keepdims=True)).mean(axis=1).astype(np.float64)
    scale += 0.5 * np.median(scale) + 0.3
    error = np.abs(target - design @ _solution(_normal(design, target, scale**-2), everything))
    trust = 1 / (scale * (error + 0.5 * scale))

    left, up, up_left, up_right = nearby.T[:4]
    is_upright = abs(up - up_left) + abs(up - up_right) > 2 * abs(left - up_left)
    above_noise = scale / np.sqrt(np.maximum(left + up - 2 * lowest, 0) + 32)
    is_busy = above_noise > np.quantile(above_noise, 1 - _BUSY_SHARE)
    smooth, upright, level = (
        _normal(design[chosen], target[chosen], trust[chosen])
        for chosen in (~is_busy, is_busy & is_upright, is_busy & ~is_upright)
    )
    whole, unguided = smooth + upright + level, everything.copy()
    unguided[own:-1] = False
    others = [(smooth, everything), (upright, everything), (level, everything)]
    if not unguided.all():
        others = [(whole, unguided), (smooth, everything), (upright + level, everything)]
    # A filter must follow the light even where the sampled rows saw none, as of the moon in a dark sky.
    prior = _normal(brighter[:, :-1], brighter[:, -1], np.full(len(brighter), _PRIOR * len(target)))
    filters = [
        _solution(normal + 0.01 * whole + prior, used) for normal, used in [(whole, everything), *others]
    ]
    weights = np.stack(filters, axis=1)
    weights[:-1] = np.rint(weights[:-1] * (1 << FILTER_BITS)) / (1 << FILTER_BITS)
    weights[-1] += mean - centre @ weights[:-1]
    return weights


def _normal(
    design: NDArray[np.float64], target: NDArray[np.floating], trust: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The normal equations, with their right side as the last column."""
    weighted = design.T * trust
    return np.column_stack([weighted @ design, weighted @ target])


def _solution(normal: NDArray[np.float64], used: NDArray[np.bool_]) -> NDArray[np.float64]:
    matrix, weights = normal[:, :-1][np.ix_(used, used)], np.zeros(len(used))
    weights[used] = np.linalg.solve(matrix + np.diag(1e-9 * matrix.diagonal() + 1e-3), normal[used, -1])
    return weights
