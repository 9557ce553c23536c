"""The merge's inner loop: one frame's pixels into a running weighted mean."""

import numpy as np

from ces_app.base.kernels import inline, kernel

_ONE = np.float32(1)
_LEAST_WEIGHT = np.float32(1e-30)
_AGREEMENT = np.float32(1 / 5**2)  # of a squared difference in standard deviations


@inline
def _contradiction(estimate: np.float32, sample: np.float32, proven: np.float32) -> np.float32:
    """From 0 to 1: how surely the darker frames caught something else than a frame that clips at `proven`.

    They show under half the light that clipped here, or several times the light that did not.
    """
    if sample >= proven:
        return min(np.float32(2) - np.float32(4) * estimate / proven, _ONE)
    return min(estimate / (np.float32(2) * sample + np.float32(0.3) * proven) - _ONE, _ONE)


@inline
def _refined(
    estimate: np.float32, certainty: np.float32, sample: np.float32, weight: np.float32
) -> np.float32:
    """Clipping in one channel can distort the others, so they may move an estimate only within its noise."""
    difference = sample - estimate
    surprise = difference * difference * certainty * _AGREEMENT
    return estimate + difference * weight / ((certainty + weight) * (_ONE + surprise * surprise))


@kernel
def accumulate(
    codes: np.ndarray,
    trust: np.ndarray,
    alone: np.ndarray,
    radiance_of: np.ndarray,
    weight_of: np.ndarray,
    headroom_of: np.ndarray,
    proven: np.float32,
    mean: np.ndarray,
    weight: np.ndarray,
) -> None:
    """Add (n, 3) codes. `trust` and `alone` are a `Placement`'s maps, or empty; the rest are `Tables`.

    One weight serves all three channels, so that an imperfect response tints nothing.
    """
    for pixel in range(codes.shape[0]):
        red, green, blue = codes[pixel, 0], codes[pixel, 1], codes[pixel, 2]
        trusted = trust[pixel] if trust.size else _ONE
        headroom = headroom_of[max(red, green, blue)]
        if headroom < _ONE and proven > 0 and weight[pixel] > _LEAST_WEIGHT:
            for channel in range(3):
                sample = radiance_of[codes[pixel, channel]]
                headroom = max(headroom, _contradiction(mean[pixel, channel], sample, proven))
        level = (np.uint64(red) + np.uint64(green) + np.uint64(green) + np.uint64(blue)) >> np.uint64(2)
        added = trusted * headroom * weight_of[level]
        if weight[pixel] == 0:  # the darkest frame stands wherever no frame earns any weight
            added = max(added, _LEAST_WEIGHT)
        total = weight[pixel] + added
        weight[pixel] = total
        share = added / total
        if alone.size:  # one clipped channel is a smaller fault than a ghost
            median = max(min(red, green), min(max(red, green), blue))
            share += (_ONE - share) * alone[pixel] * headroom_of[median]
        kept = _ONE - share
        mean[pixel, 0] = kept * mean[pixel, 0] + share * radiance_of[red]
        mean[pixel, 1] = kept * mean[pixel, 1] + share * radiance_of[green]
        mean[pixel, 2] = kept * mean[pixel, 2] + share * radiance_of[blue]

        if headroom < _ONE and total > _LEAST_WEIGHT:
            # The faint channels of a strong colour are at their best in the frames that clip its main one.
            for channel in range(3):
                code = codes[pixel, channel]
                spare = trusted * (headroom_of[code] - headroom) * weight_of[code]
                if spare > 0:
                    mean[pixel, channel] = _refined(mean[pixel, channel], total, radiance_of[code], spare)
