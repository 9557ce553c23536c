"""The base curve of `auto`: between one that looks like a photograph and one that compresses best.

The first gives the image the same histogram as its Natural rendering. The second is straight on the even
scale. Mai et al. suggest such a blend. Neither clips: the darkest and brightest tones take codes beyond
0 and 255, where a viewer shows black and white.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ces_app.hdr.jpeg.curve import Curve
from ces_app.hdr.jpeg.refinement import from_even, to_even
from ces_app.hdr.radiance import Radiance
from ces_app.hdr.tone.renderings import prepare

LOWEST, HIGHEST = -40, 304  # further out, some viewers' arithmetic would overflow
STOP = np.log(2) / 2  # on the even scale

_SPACING = 4  # codes between the stored nodes
_NODES_PER_STOP = 4
_SMOOTHING = 0.7  # stops
_FLATTEST = 0.25 / STOP
_PREVIEW_SIDE = 384
_PERCENTILES = np.linspace(0.1, 99.9, 200)


@dataclass(frozen=True)
class CurveFamily:
    toe: float
    nodes: np.ndarray  # on the even scale, from black to the brightest value
    shares: np.ndarray  # of the values, at each node
    photographic: np.ndarray  # codes at the nodes
    straight: np.ndarray

    @classmethod
    def maker(cls, radiance: Radiance) -> Callable[[float], "CurveFamily"]:
        """Measures the image once. The result gives the family for any toe."""
        small = radiance.reduced(_PREVIEW_SIDE)
        shown = np.percentile(prepare("natural", small).render(small), _PERCENTILES)
        return partial(cls._matching, np.sort(small.pixels, axis=None), radiance.pixels.max(), shown)

    @classmethod
    def _matching(
        cls, light: np.ndarray, brightest: np.ndarray, shown: np.ndarray, toe: float
    ) -> "CurveFamily":
        even = to_even(light, toe)
        tones = even[(_PERCENTILES / 100 * even.size).astype(int)]
        top = float(to_even(brightest, toe)) + STOP
        nodes = np.linspace(0, top, round(top / STOP * _NODES_PER_STOP) + 1)
        shares = np.bincount(np.rint(even / nodes[1]).astype(int), minlength=nodes.size) / even.size

        # Beyond the tones that the image has, the curve goes on to black and white as a camera's would.
        ends = ([min(tones[0] - 4 * STOP, 0)], [tones[-1] + 2 * STOP])
        matched = np.interp(nodes, np.concatenate([ends[0], tones, ends[1]]), [0, *shown, 255])
        photographic = _smoothed(matched, _SMOOTHING * _NODES_PER_STOP)
        slope, start = np.polyfit(nodes, photographic, 1, w=np.sqrt(shares + 1e-6))
        return cls(toe, nodes, shares, photographic, start + slope * nodes)

    def codes(self, blend: float) -> np.ndarray:
        """0 is the photographic curve and 1 the straight one. The result rises, within the codes allowed."""
        wanted = self.photographic + blend * (self.straight - self.photographic)
        above, below = HIGHEST - 255, -LOWEST
        wanted = np.where(wanted > 255, 255 + above * np.tanh((wanted - 255) / above), wanted)
        wanted = np.where(wanted < 0, below * np.tanh(wanted / below), wanted)
        ramp = _FLATTEST * (self.nodes - self.nodes[-1] / 2)
        return np.clip(np.maximum.accumulate(wanted), LOWEST - ramp[0], HIGHEST - ramp[-1]) + ramp

    def departure(self, blend: float) -> float:
        """How far a viewer's picture lies from the photographic one: the root mean square, in codes."""
        return float(np.sqrt(self.shares @ (np.clip(self.codes(blend), 0, 255) - self.photographic) ** 2))

    def mean_slope(self, blend: float) -> float:
        """Codes for one unit of the even scale."""
        return float(self.shares @ np.gradient(self.codes(blend), self.nodes))

    def curve(self, blend: float) -> Curve:
        codes = self.codes(blend)
        first = int(np.floor(codes[0]))
        return Curve.of(
            lambda at: from_even(np.interp(at, codes, self.nodes), self.toe),
            first,
            int(codes[-1]) + 1,
            _SPACING,
        )


def _smoothed(values: np.ndarray, sigma: float) -> np.ndarray:
    reach = int(3 * sigma)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return np.convolve(np.pad(values, reach, "reflect", reflect_type="odd"), bell / bell.sum(), "valid")
