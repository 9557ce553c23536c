"""The base curve of `auto`: between one that looks like a photograph and one that compresses best.

The first gives the image the same histogram as its Natural rendering. The second is straight on the even
scale. Mai et al. suggest such a blend. Neither clips: the darkest and brightest tones take codes beyond
0 and 255, where a viewer shows black and white.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ces_app.hdr.layered.curve import WHOLE_CHROMA, Curve
from ces_app.hdr.layered.refinement import from_even, to_even
from ces_app.hdr.radiance import Radiance
from ces_app.hdr.render.renderings import prepare

LOWEST, HIGHEST = -40, 304  # further out, some viewers' arithmetic would overflow
STOP = np.log(2) / 2  # on the even scale

_MOST_BLEND = 0.6
_MOST_DEPARTURE = 8.0  # codes from the photographic curve, as a root mean square
_COLOUR_RESTORED, _LEAST_CHROMA = 0.75, 0.6
_SPACING = 4  # codes between the stored nodes
_NODES_PER_STOP = 4
_SMOOTHING = 0.7  # stops
_FLATTEST = 0.25 / STOP
_PREVIEW_SIDE = 384
_PERCENTILES = np.linspace(0.1, 99.9, 200)


@dataclass(frozen=True)
class BaseCurve:
    curve: Curve
    toe: float
    slope: float  # the mean, in codes for one unit of the even scale


class BaseCurves:
    """Measures an image once, and then gives its curves."""

    def __init__(self, radiance: Radiance) -> None:
        small = radiance.reduced(_PREVIEW_SIDE)
        natural = prepare("natural", small).render(small)
        self._pixels, self._brightest = small.pixels, radiance.pixels.max()
        self._tones, self._shown = (np.percentile(image, _PERCENTILES) for image in (small.pixels, natural))
        self._colourfulness = _colourfulness(natural)

    def curve(self, toe: float, blend: float) -> BaseCurve:
        """A `blend` of 0 gives the photographic curve, and 1 the straightest that still looks like it."""
        top = float(to_even(self._brightest, toe)) + STOP
        nodes = np.linspace(0, top, round(top / STOP * _NODES_PER_STOP) + 1)
        places = np.rint(to_even(self._pixels, toe) / nodes[1]).astype(int)
        shares = np.bincount(places.ravel(), minlength=nodes.size) / places.size

        photographic = self._photographic(nodes, toe)
        straight = np.polyval(np.polyfit(nodes, photographic, 1, w=np.sqrt(shares + 1e-6)), nodes)
        departure = np.sqrt(shares @ (np.clip(straight, 0, 255) - photographic) ** 2)
        blend *= _MOST_DEPARTURE / max(departure, _MOST_DEPARTURE / _MOST_BLEND)
        codes = _rising_within_bounds(photographic + blend * (straight - photographic), nodes)

        first, last = math.floor(codes[0]), math.ceil(codes[-1])
        curve = Curve.of(lambda at: from_even(np.interp(at, codes, nodes), toe), first, last, _SPACING)
        # A flat curve on each channel desaturates, so raise the base's chroma to make up most of the loss.
        paleness = _colourfulness(np.clip(curve.forward(self._pixels), 0, 255)) / self._colourfulness
        chroma = round(WHOLE_CHROMA * float(np.clip(paleness**_COLOUR_RESTORED, _LEAST_CHROMA, 1)))
        return BaseCurve(replace(curve, chroma=chroma), toe, float(shares @ np.gradient(codes, nodes)))

    def _photographic(self, nodes: np.ndarray, toe: float) -> np.ndarray:
        """Beyond the tones that the image has, it goes on to black and white as a camera's curve would."""
        tones = to_even(self._tones, toe)
        black, white = min(tones[0] - 4 * STOP, 0), tones[-1] + 2 * STOP
        return _smoothed(
            np.interp(nodes, [black, *tones, white], [0, *self._shown, 255]), _SMOOTHING * _NODES_PER_STOP
        )


def _rising_within_bounds(codes: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    above, below = HIGHEST - 255, -LOWEST
    codes = np.where(codes > 255, 255 + above * np.tanh((codes - 255) / above), codes)
    codes = np.where(codes < 0, below * np.tanh(codes / below), codes)
    ramp = _FLATTEST * (nodes - nodes[-1] / 2)
    return np.clip(np.maximum.accumulate(codes), LOWEST - ramp[0], HIGHEST - ramp[-1]) + ramp


def _colourfulness(codes: np.ndarray) -> float:
    """The mean distance from grey, in codes, plus one so that it is never zero."""
    return float(codes.std(axis=2, dtype=np.float32).mean()) + 1


def _smoothed(values: np.ndarray, sigma: float) -> np.ndarray:
    reach = int(3 * sigma)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return np.convolve(np.pad(values, reach, "reflect", reflect_type="odd"), bell / bell.sum(), "valid")
