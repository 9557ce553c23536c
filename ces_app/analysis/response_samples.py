"""What Debevec and Malik's and Robertson's methods share: their input, and the check of their output."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ces_app.analysis.pairs import PixelPairs, Response
from ces_app.analysis.response import SMALLEST_STEP, is_sound

_FEWEST_SAMPLES = 100
_OUTLIER_CODES = 12  # further than this from the usual tone, a sample shows something that moved
_LEAST_RISE = 1e-7
_LARGEST_DIP = 0.25


class Samples(NamedTuple):
    """Each distinct pair of codes that one place gave in two frames."""

    dark: np.ndarray
    bright: np.ndarray
    ratio: np.ndarray  # of the two exposures, above 1
    repeats: np.ndarray


def fit_response(
    fit: Callable[[Samples], np.ndarray], pairs: Sequence[PixelPairs], stops: Sequence[float]
) -> Response | None:
    """`fit`'s one curve for all channels, where each pair lies its `stops` apart.

    Small dips are levelled. None if the samples are too few, or the curve is not finite and rising.
    """
    parts = [
        _samples(pair, step, channel)
        for pair, step in zip(pairs, stops, strict=True)
        for channel in range(3)
        if step >= SMALLEST_STEP
    ]
    if sum(part.repeats.sum() for part in parts) < _FEWEST_SAMPLES:
        return None
    curve = fit(Samples(*map(np.concatenate, zip(*parts, strict=True))))
    rising = np.maximum.accumulate(curve)
    if not (np.isfinite(curve).all() and (rising - curve).max() < _LARGEST_DIP * (rising[-1] - rising[0])):
        return None
    rising += _LEAST_RISE * rising[-1] * np.arange(256)
    response = np.tile(rising / rising[-1], (3, 1))
    return response if is_sound(response) else None


def _samples(pair: PixelPairs, stops: float, channel: int) -> Samples:
    dark, bright = (np.rint(codes[pair.smooth, channel]).astype(int) for codes in (pair.dark, pair.bright))
    tones = pair.tones
    own = tones.channel == channel
    keep = (dark > 0) & (bright > 0) & (dark < 255) & (bright < 255) & own.any()
    if own.any():
        usual = np.interp(dark + bright, (tones.dark + tones.bright)[own], (tones.bright - tones.dark)[own])
        keep &= np.abs(bright - dark - usual) <= _OUTLIER_CODES
    both, count = np.unique(dark[keep] * 256 + bright[keep], return_counts=True)
    return Samples(both // 256, both % 256, np.full(both.size, 2.0**stops), count)
