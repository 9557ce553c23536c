"""The simplest motion that explains a set of patch matches: none, a shift, a similarity or a homography."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ces_app.analysis.geometry import Homography, normalised, project, translation
from ces_app.analysis.patches import Matches

Floats = NDArray[Any]

_PARAMETERS = (0, 2, 4, 8)  # of each model; each includes the one before
_MATCHES_PER_PARAMETER = 3
_EVIDENCE_PER_PARAMETER = 5.0  # one more parameter must lower the cost by this much
_NEGLIGIBLE = 0.025  # pixels, root mean square: models that differ by less are the same model
_LEAST_SCATTER = 0.02  # pixels: no patch is trusted further than this
_OUTLIER = 4.0  # squared, in standard deviations: where a match has lost half its weight
_ROUNDS = 6
_TRIALS = 32


def fit_motion(matches: Matches, start: Homography) -> Homography:
    """Fit a homography to the matches, robustly. Returns `start` if they are too few."""
    allowed = [count for count in _PARAMETERS if count * _MATCHES_PER_PARAMETER <= len(matches)]
    if allowed == [0]:
        return start
    centre = matches.source.mean(axis=0)
    radius = float(np.abs(matches.source - centre).max()) + 1.0
    design = _design((matches.source - centre) / radius, (matches.target - centre) / radius)
    moves = matches.target - matches.source
    errors = _least_median_errors(matches, start)

    for _ in range(_ROUNDS):
        precision = _precision(matches, errors)
        richest = _solve(design[..., : allowed[-1]], moves, precision, errors)
        errors = moves - design[..., : allowed[-1]] @ richest
    best_cost = _cost(errors, precision)

    for count in allowed:
        simpler_errors = errors
        for _ in range(2):
            parameters = _solve(design[..., :count], moves, precision, simpler_errors)
            simpler_errors = moves - design[..., :count] @ parameters
        loss = _cost(simpler_errors, precision) - best_cost
        difference = np.sqrt(np.mean((simpler_errors - errors) ** 2) * 2)
        if loss <= _EVIDENCE_PER_PARAMETER * (allowed[-1] - count) or difference < _NEGLIGIBLE:
            break
    return _homography(parameters, centre, radius)


def _least_median_errors(matches: Matches, start: Homography) -> Floats:
    """The errors of the motion that suits half the matches best: `start`, none, or a similarity through two.

    Fitting from there, a homography does not bend to take in clouds that drifted by a pixel.
    """
    source, target = matches.source @ [1, 1j], matches.target @ [1, 1j]
    first, second = np.random.default_rng(0).choice(matches.surest_half[0], (2, _TRIALS, 1))
    distinct = (first != second).ravel()
    first, second = first[distinct], second[distinct]
    turns = (target[second] - target[first]) / (source[second] - source[first])
    similar = target[first] + turns * (source - source[first])
    errors = target - np.vstack([project(start, matches.source) @ [1, 1j], source, similar])
    best = errors[np.median(np.abs(errors), axis=1).argmin()]
    return np.column_stack([best.real, best.imag])


def _design(source: Floats, target: Floats) -> Floats:
    """The design matrix, (n, 2, 8): how each parameter moves each point.

    Perspective becomes linear in the parameters because the targets are known.
    """
    (x, y), (u, v) = source.T, target.T
    one, zero = np.ones_like(x), np.zeros_like(x)
    across = [one, zero, -y, x, x, y, -u * x, -u * y]
    down = [zero, one, x, y, -y, x, -v * x, -v * y]
    return np.array([across, down]).transpose(2, 0, 1)


def _homography(parameters: Floats, centre: Floats, radius: float) -> Homography:
    if len(parameters) <= 2:
        return translation(*parameters) if len(parameters) else np.eye(3)
    right, down, turn, zoom, squeeze, shear, tilt_x, tilt_y = (
        np.pad(parameters, (0, 8 - len(parameters))) / radius
    )
    change = [
        [zoom + squeeze, shear - turn, right],
        [shear + turn, zoom - squeeze, down],
        [tilt_x, tilt_y, 0],
    ]
    to_pixels = translation(*centre) @ np.diag([radius, radius, 1.0])
    return normalised(to_pixels @ (np.eye(3) + change) @ np.linalg.inv(to_pixels))


def _precision(matches: Matches, errors: Floats) -> Floats:
    """Inverse covariances, widened by the scatter that no homography explains: parallax, lens, wind."""
    surest, directions = matches.surest_half
    across_edges = np.abs((errors[surest] * directions).sum(axis=1))
    scatter = max(1.48 * float(np.median(across_edges)), _LEAST_SCATTER)
    (xx, xy), (_, yy) = (matches.covariance + scatter**2 * np.eye(2)).transpose(1, 2, 0)
    return (np.array([[yy, -xy], [-xy, xx]]) / (xx * yy - xy**2)).transpose(2, 0, 1)


def _distances(errors: Floats, precision: Floats) -> Floats:
    return np.einsum("ni,nij,nj->n", errors, precision, errors)


def _cost(errors: Floats, precision: Floats) -> float:
    """Cauchy's loss: a sum of squares near zero, and nearly level for outliers."""
    return float(_OUTLIER * np.log1p(_distances(errors, precision) / _OUTLIER).sum())


def _solve(design: Floats, moves: Floats, precision: Floats, errors: Floats) -> Floats:
    count = design.shape[2]
    if not count:
        return np.empty(0)
    weights = 1 / (1 + _distances(errors, precision) / _OUTLIER)
    weighted = ((precision * weights[:, None, None]) @ design).reshape(-1, count).T
    normal = weighted @ design.reshape(-1, count)
    return np.linalg.solve(normal + 1e-6 * np.eye(count), weighted @ moves.ravel())
