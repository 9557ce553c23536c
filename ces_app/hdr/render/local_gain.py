"""A map of local exposure, found on a small image and applied at any size.

It is He and Sun's fast guided filter: around each pixel of the small image the gain is fitted as a
straight line in log luminance. The lines are smooth where the gain is not, so they can be enlarged,
and the gain then follows the edges of the full-size picture.
"""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ces_app.hdr.radiance import Radiance
from ces_app.photos.regions import enlarged_part

_EDGE_STOPS = 0.35  # variations smaller than this are texture, and share one gain
_WINDOW = (5, 5)


@dataclass(frozen=True)
class LocalGain:
    lines: np.ndarray  # (h, w, 2) float32: slope and offset, from stops of luminance to stops of gain
    darkest: float  # the luminance below which the lines are not followed
    limits: tuple[float, float]  # least and most gain, in stops

    @classmethod
    def fit(cls, stops: np.ndarray, gain: np.ndarray, wraps: bool = False) -> "LocalGain":
        """From log₂ luminance and the log₂ gain wanted there, both (h, w) float32. See `Radiance.wraps`."""
        if wraps:
            margin = _WINDOW[0]
            stops, gain = (np.pad(each, ((0, 0), (margin, margin)), "wrap") for each in (stops, gain))
            wide = cls.fit(stops, gain)
            return replace(wide, lines=np.ascontiguousarray(wide.lines[:, margin:-margin]))
        level = float(stops.mean())  # taken out, to keep the variance exact in float32
        centred = stops - level
        mean, mean_gain = cv2.blur(centred, _WINDOW), cv2.blur(gain, _WINDOW)
        variance = cv2.blur(centred * centred, _WINDOW) - mean * mean
        slope = (cv2.blur(centred * gain, _WINDOW) - mean * mean_gain) / (variance + _EDGE_STOPS**2)
        lines = cv2.blur(np.dstack([slope, mean_gain - slope * (mean + level)]), _WINDOW)
        return cls(lines, 2 ** float(stops.min()), (float(gain.min()), float(gain.max())))

    def factors(self, radiance: Radiance) -> np.ndarray:
        """The factor on each pixel of the picture or of a tile of it: (h, w) float32."""
        gain = self.stops(radiance)
        return np.exp2(gain, out=gain)

    def stops(self, radiance: Radiance) -> np.ndarray:
        """The log₂ of `factors`."""
        lines = enlarged_part(self.lines, radiance.window, radiance.size)
        gain = np.log2(np.maximum(radiance.luminance(), np.float32(self.darkest)))
        gain *= lines[..., 0]
        gain += lines[..., 1]
        return np.clip(gain, *self.limits, out=gain)
