"""What the renderings measure, once, on a small copy of the whole picture."""

from dataclasses import dataclass

import numpy as np

from ces_app.hdr.radiance import Radiance

MIDDLE_GREY = 0.18
_LONG_SIDE = 1024
_DEEPEST_SHADOW = 2.0**-10  # of the median; anything darker is noise or a black border


@dataclass(frozen=True)
class Scene:
    small: Radiance
    stops: np.ndarray  # (h, w) float32, log₂ luminance, finite everywhere

    @classmethod
    def of(cls, radiance: Radiance) -> "Scene":
        small = radiance.reduced(_LONG_SIDE)
        luminance = small.luminance()
        lit = luminance[luminance > 0]
        floor = max(np.percentile(lit, 0.1), np.median(lit) * _DEEPEST_SHADOW) if lit.size else MIDDLE_GREY
        return cls(
            small, np.log2(np.maximum(luminance, np.float32(max(floor, small.noise_floor / 2, 1e-30))))
        )

    @property
    def average(self) -> float:
        """The log-average luminance, in stops."""
        return float(self.stops.mean())

    def percentile(self, share: float) -> float:
        return float(np.percentile(self.stops, share))
