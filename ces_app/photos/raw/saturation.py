"""The level at which each colour of a sensor really saturates, which is often below the file's white level.

Clipped samples pile up in a spike at the top of the histogram. Light cannot make such a spike: shot noise
spreads even an evenly lit wall over a wider range. Levels are shares of the stated white.
"""

import cv2
import numpy as np

BINS = 512
_SPIKE_BINS = 3
_FEWEST_CLIPPED = 12  # samples in a spike
_HOT_PIXELS = 0.05  # the samples that may lie above a spike, as a share of it
_LOWEST = 0.7  # of the expected level; no camera is known to saturate further below it
_MOST_SAMPLES = 8_000_000


def colour_histograms(samples: np.ndarray, pattern: np.ndarray | None) -> np.ndarray:
    """(3, BINS) counts of a uint16 mosaic or RGB picture. Of a large one, only some rows are counted."""
    colours = np.array([[0, 1, 2]]) if pattern is None else pattern
    samples = samples.reshape(len(samples), -1)
    down, across = colours.shape
    step, cells = down * -(-samples.size // _MOST_SAMPLES), samples.shape[1] // across
    counts = np.zeros((3, BINS))
    for row in range(min(down, len(samples))):
        rows = np.ascontiguousarray(samples[row::step, : cells * across]).reshape(-1, cells, across)
        for column, colour in enumerate(colours[row]):
            counts[colour] += cv2.calcHist([rows], [column], None, [BINS], [0, 65536]).ravel()
    return counts


def saturation_levels(histograms: np.ndarray, expected: float) -> np.ndarray:
    """(3,) levels. `expected` is the camera's own figure, which stands if no colour is seen to clip."""
    spikes = [_spike(counts, expected) for counts in histograms]
    lowest = min((level for level in spikes if level is not None), default=expected)
    # A colour that hardly clips is taken to saturate with the others, unless it is seen to go higher.
    return np.array(
        [level or max(lowest, _reached(counts)) for level, counts in zip(spikes, histograms, strict=True)]
    )


def _spike(counts: np.ndarray, expected: float) -> float | None:
    """The lower edge of the spike, if the histogram ends in one."""
    # Upwards, because stuck pixels make a small spike of their own at the stated white.
    for start in range(int(_LOWEST * expected * BINS), BINS - _SPIKE_BINS + 1):
        inside, above = counts[start : start + _SPIKE_BINS], counts[start + _SPIKE_BINS :]
        below = counts[start - 3 * _SPIKE_BINS : start]
        stands_out = inside.sum() > max(_FEWEST_CLIPPED, 4 * below[-_SPIKE_BINS:].sum(), below.sum())
        if stands_out and above.sum() <= _HOT_PIXELS * inside.sum():
            edge = start + int(np.argmax(inside >= inside.max() / 4))
            return edge / BINS if edge < BINS - 1 else 1.0
    return None


def _reached(counts: np.ndarray) -> float:
    """The highest level that more than a few samples reach."""
    return float(np.count_nonzero(np.cumsum(counts[::-1]) > _FEWEST_CLIPPED) / BINS)
