"""Where the highlights, shadows and local contrast sliders act.

The local Laplacian filter is linear in the gain that is asked of it. So it runs once for each slider, and
any setting of the three is a weighted sum of the results, which is quick enough to follow the mouse.
"""

from dataclasses import dataclass

import numpy as np

from ces_app.base.threads import parallel_map
from ces_app.hdr.finish.adjustments import FULL, Adjustments
from ces_app.hdr.radiance import Radiance
from ces_app.hdr.render.local_gain import LocalGain
from ces_app.hdr.render.local_laplacian import COARSEST_SIDE, edge_aware_gain, texture
from ces_app.hdr.render.renderer import Renderer
from ces_app.hdr.render.scene import MIDDLE_GREY
from ces_app.photos.regions import for_each_band

_SIDE = 640
_RANGE = (-8.0, 7.0)  # stops from middle grey; beyond, tones count as these
_DETAIL = 0.8  # stops
_HIGHLIGHT_DETAIL = 1.2  # more, since the rendering has flattened the highlights once already
_KNEE = 1.0  # stops
_HIGHLIGHT_SLOPE, _SHADOW_SLOPE = 0.75, 0.8  # under 1, so that tones keep their order
_MOST_HIGHLIGHT, _MOST_SHADOW = 4.0, 2.2  # stops
_BLACKS = 5.0  # stops above the darkest tone
_TEXTURE = 1.0  # the most that is added to its contrast, or taken from it


@dataclass(frozen=True)
class Masks:
    """The gain of each slider at its end: for highlights, shadows and local contrast."""

    gains: tuple[LocalGain, ...]

    @classmethod
    def of(cls, renderer: Renderer, radiance: Radiance, coarsest_side: int = COARSEST_SIDE) -> "Masks":
        """Measure the whole picture, at any size. Tones count as `renderer` shows them."""
        grey = renderer.light_for(MIDDLE_GREY)
        tones = np.log2(np.clip(renderer.adapt(radiance.reduced(_SIDE)).luminance() / grey, *np.exp2(_RANGE)))
        tones = tones.astype(np.float32)
        wraps = radiance.wraps
        filters = (
            lambda: edge_aware_gain(tones, _highlight_gain, _HIGHLIGHT_DETAIL, coarsest_side, wraps),
            lambda: edge_aware_gain(tones, _shadow_gain, _DETAIL, coarsest_side, wraps),
            lambda: _TEXTURE * texture(tones, _DETAIL, coarsest_side, wraps),
        )
        stops = tones + np.float32(np.log2(grey))
        return cls(tuple(parallel_map(lambda gain: LocalGain.fit(stops, gain(), wraps), filters)))

    def enlarged(self, adapted: Radiance) -> np.ndarray:
        """Stops, (3, h, w) float32, for the picture or a tile of it after `Renderer.adapt`."""
        return np.stack([gain.stops(adapted) for gain in self.gains])

    def for_tile(self, adapted: Radiance) -> np.ndarray:
        """`enlarged`, on all processors."""
        masks = np.empty((3, *adapted.pixels.shape[:2]), np.float32)
        for_each_band(adapted.size, lambda rows: np.copyto(masks[:, rows], self.enlarged(adapted.rows(rows))))
        return masks


def mask_amounts(adjustments: Adjustments) -> np.ndarray:
    """The weight of each mask."""
    return np.array([adjustments.highlights, adjustments.shadows, adjustments.local_contrast]) / FULL


def _highlight_gain(tones: np.ndarray) -> np.ndarray:
    return _ramp(tones, _HIGHLIGHT_SLOPE, _MOST_HIGHLIGHT)


def _shadow_gain(tones: np.ndarray) -> np.ndarray:
    """It fades out towards black, which keeps the picture's depth, and the noise hidden."""
    return _ramp(0.5 - tones, _SHADOW_SLOPE, _MOST_SHADOW) * np.clip((tones - _RANGE[0]) / _BLACKS, 0, 1)


def _ramp(distance: np.ndarray, slope: float, most: float) -> np.ndarray:
    """Zero up to a distance of zero. Then it bends up to `slope`, and levels off at `most`."""
    distance = np.maximum(distance, 0)
    return most * np.tanh(slope / most * distance * distance / np.hypot(distance, _KNEE))
