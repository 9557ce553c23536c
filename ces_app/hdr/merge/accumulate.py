"""The merge's inner loop: one frame's pixels into a running weighted mean."""

import numpy as np

from ces_app.base.kernels import inline, kernel
from ces_app.hdr.highlights import restored_highlight

_ZERO, _ONE = np.float32(0), np.float32(1)
_LEAST_WEIGHT = np.float32(1e-30)
_AGREEMENT = np.float32(1 / 5**2)  # of a squared difference in standard deviations


@inline
def _contradiction(estimate: np.float32, sample: np.float32, proven: np.float32) -> np.float32:
    """Confidence, up to 1, that the darker frames saw a different object here than this frame did.

    `estimate` is their mean, and `proven` the radiance at which this frame clips. They disagree if
    they show under half the light of a clipped sample, or several times that of an unclipped one.
    """
    if sample >= proven:
        return min(np.float32(2) - np.float32(4) * estimate / proven, _ONE)
    return min(estimate / (np.float32(2) * sample + np.float32(0.3) * proven) - _ONE, _ONE)


@inline
def _refined(
    estimate: np.float32, certainty: np.float32, sample: np.float32, weight: np.float32
) -> np.float32:
    """Add an unclipped channel of a clipped pixel to the mean, down-weighting it as an outlier.

    Clipping in one channel can distort the others, so they may move the mean only within its noise.
    """
    difference = sample - estimate
    surprise = difference * difference * certainty * _AGREEMENT
    return estimate + difference * weight / ((certainty + weight) * (_ONE + surprise * surprise))


@inline
def _shortfall(light: np.float32, other: np.float32) -> np.float32:
    """Rises to 1 as a light falls from 80% to 55% of another."""
    return min(np.float32(3.2) - np.float32(4) * light / (other + _LEAST_WEIGHT), _ONE)


@inline
def _is_zero(value: np.float32) -> np.float32:
    return _ONE if value == 0 else np.float32(0)


@kernel
def accumulate(
    codes: np.ndarray,
    trust: np.ndarray,
    alone: np.ndarray,
    brush: np.ndarray,
    radiance_of: np.ndarray,
    weight_of: np.ndarray,
    headroom_of: np.ndarray,
    proven: np.float32,
    neutral: np.ndarray,
    mean: np.ndarray,
    weight: np.ndarray,
) -> None:
    """Add a frame's (n, 3) codes to the running `mean` and `weight`, in place.

    `trust`, `alone` and `brush` are a `Placement`'s maps, flattened, or empty.
    The lookup tables are those of `Tables`.
    `neutral` is the colour of white in a camera's own codes, or empty if they are white-balanced.
    One weight serves all three channels, so that an imperfect response tints nothing.
    """
    for pixel in range(codes.shape[0]):
        red, green, blue = codes[pixel, 0], codes[pixel, 1], codes[pixel, 2]
        trusted = trust[pixel] if trust.size else _ONE
        taken, say = (brush[2 * pixel], _ONE - brush[2 * pixel + 1]) if brush.size else (_ZERO, _ONE)
        if proven == 0 and taken == 0 and weight[pixel] > 0 and headroom_of[min(red, green, blue)] == 0:
            continue  # wholly clipped, as much of a bright frame is
        headroom = headroom_of[max(red, green, blue)]
        if 0 < headroom < _ONE:
            # JPEG rings below white inside a clipped area. Such a sample must not darken the sun.
            brightest = max(mean[pixel, 0], mean[pixel, 1], mean[pixel, 2])
            headroom *= _ONE - max(_shortfall(radiance_of[1, max(red, green, blue)], brightest), _ZERO)
        if headroom < _ONE and proven > 0 and weight[pixel] > _LEAST_WEIGHT:
            for channel in range(3):
                sample = radiance_of[channel, codes[pixel, channel]]
                headroom = max(headroom, _contradiction(mean[pixel, channel], sample, proven))
        level = (np.uint64(red) + np.uint64(green) + np.uint64(green) + np.uint64(blue)) >> np.uint64(2)
        added = trusted * headroom * weight_of[level]
        is_darkest = weight[pixel] == 0
        if is_darkest:  # where every frame has zero weight, the darkest one is used
            added = max(added, _LEAST_WEIGHT)
        total = weight[pixel] + added
        weight[pixel] = total
        share = added / total
        light = radiance_of[0, red], radiance_of[1, green], radiance_of[2, blue]
        if alone.size or brush.size:  # one clipped channel is a smaller fault than a ghost
            usable = headroom_of[max(min(red, green), min(max(red, green), blue))]
            if alone.size and alone[pixel] > 0:
                for channel in range(3):  # an unclipped channel may show that they saw something brighter
                    unclipped = headroom_of[codes[pixel, channel]]
                    usable = max(usable, unclipped * _shortfall(light[channel], mean[pixel, channel]))
                trusted *= _ONE - alone[pixel]  # or single channels would be mixed with a ghost's
                share += (_ONE - share) * alone[pixel] * usable
            share *= say
            if taken > 0:  # where the frame is clipped, darker ones that agree with it know more
                for channel in range(3):
                    usable = max(usable, _shortfall(mean[pixel, channel], light[channel]))
                share += (_ONE - share) * taken * usable
        kept = _ONE - share
        if neutral.size and share > 0 and not is_darkest and headroom_of[max(red, green, blue)] == 0:
            # A clipped pixel replaces a ghost. Development restores only the darkest frame's highlights.
            clipped = _is_zero(headroom_of[red]), _is_zero(headroom_of[green]), _is_zero(headroom_of[blue])
            light = restored_highlight(
                (light[0] / neutral[0], light[1] / neutral[1], light[2] / neutral[2]), clipped
            )
            light = light[0] * neutral[0], light[1] * neutral[1], light[2] * neutral[2]
        mean[pixel, 0] = kept * mean[pixel, 0] + share * light[0]
        mean[pixel, 1] = kept * mean[pixel, 1] + share * light[1]
        mean[pixel, 2] = kept * mean[pixel, 2] + share * light[2]

        if headroom < _ONE and total > _LEAST_WEIGHT:
            # The faint channels of a strong colour are at their best in the frames that clip its main one.
            for channel in range(3):
                code = codes[pixel, channel]
                spare = trusted * say * (headroom_of[code] - headroom) * weight_of[code]
                if spare > 0:
                    mean[pixel, channel] = _refined(
                        mean[pixel, channel], total, radiance_of[channel, code], spare
                    )
