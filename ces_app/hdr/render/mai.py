"""The tone curve of Mai et al., "Optimizing a Tone Curve for Backward-Compatible HDR Compression".

It is piecewise linear in log₁₀ luminance, and loses the least when its codes are compressed and the
curve is undone. The same curve serves red, green and blue.
"""

import math
from dataclasses import dataclass

import numpy as np

SEGMENT = 0.1  # δ, in log₁₀ units
TOP_CODE = 255.0
STEEPEST = 1 / math.log10(1.01)  # equation 9: one code for a step of 1%, the least that the eye sees
FLATTEST = 0.25 / SEGMENT  # keeps the curve invertible across empty segments


@dataclass(frozen=True)
class ToneCurve:
    """Nodes (log₁₀ radiance, code), both strictly rising. Codes run from 0 to at most 255."""

    nodes: np.ndarray
    codes: np.ndarray

    def forward(self, linear: np.ndarray) -> np.ndarray:
        """Unrounded codes of linear values (equation 2)."""
        logarithm = np.log10(np.maximum(linear, np.finfo(np.float32).tiny))
        return np.interp(logarithm, self.nodes, self.codes).astype(np.float32)

    def inverse(self, codes: np.ndarray) -> np.ndarray:
        """Linear values of codes (equation 3)."""
        return (10 ** np.interp(codes, self.codes, self.nodes)).astype(np.float32)


def optimal_curve(linear: np.ndarray, exponent: float = 3.0) -> ToneCurve:
    """The closed-form curve for an array of linear values: luminances, or all channels.

    `exponent` is t of equation 16: 3 is the optimum, and 1 equalises the histogram.
    """
    nodes, shares = log_histogram(linear)
    slopes = bounded_slopes(shares ** (1 / exponent))
    return ToneCurve(nodes, np.concatenate([[0], np.cumsum(slopes * SEGMENT)]))


def log_histogram(linear: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The nodes, and the share of the positive values in each segment between them."""
    lit = linear[linear > 0]
    logarithm = np.log10(lit) if lit.size else np.zeros(1)
    lowest = float(logarithm.min())
    counts = np.bincount(((logarithm - lowest) / SEGMENT).astype(int))
    return lowest + SEGMENT * np.arange(counts.size + 1), counts / logarithm.size


def bounded_slopes(wanted: np.ndarray) -> np.ndarray:
    """Slopes in proportion to `wanted` that span the codes, each between the flattest and the steepest.

    Equation 15, repeated until no slope is out of bounds, ends at clip(factor × wanted) for one factor,
    which bisection finds. A scene too narrow to fill the codes at the steepest slope leaves the rest unused.
    """
    total = TOP_CODE / SEGMENT
    flattest = min(FLATTEST, total / wanted.size / 2)
    low, high = 0.0, STEEPEST / wanted[wanted > 0].min()
    for _ in range(80):
        factor = (low + high) / 2
        if np.clip(factor * wanted, flattest, STEEPEST).sum() > total:
            high = factor
        else:
            low = factor
    return np.clip(low * wanted, flattest, STEEPEST)
