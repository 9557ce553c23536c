"""One exposure and one tone curve for a set of pictures, such as the tiles of a panorama.

The rendering is measured on a montage of them all, and its local gain is reduced to a curve. Each picture
follows that curve, and keeps the contrast only of small details. So what two of them share looks the same.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import cycle, islice

import numpy as np

from ces_app.hdr.finish.adjustments import Adjustments
from ces_app.hdr.finish.grade import Grade, finished
from ces_app.hdr.finish.masks import Masks
from ces_app.hdr.finish.white_balance import colour_cast
from ces_app.hdr.radiance import Radiance
from ces_app.hdr.render.local_gain import LocalGain
from ces_app.hdr.render.local_laplacian import edge_aware_gain
from ces_app.hdr.render.renderer import Renderer
from ces_app.hdr.render.renderings import rendering_named
from ces_app.hdr.render.scene import Scene
from ces_app.photos.regions import Size

_MONTAGE = (1024, 768)
_COARSEST_SIDE = 48  # so that a pixel depends on about a tenth of its picture
_DETAIL = 1.0  # stops
_STEP, _SMOOTHING = 0.25, 0.6  # stops


def sample_size(count: int) -> Size:
    """The size at which to keep each of so many pictures. Together they always take the same memory."""
    across = math.ceil(math.sqrt(count))
    return max(_MONTAGE[0] // across, 1), max(_MONTAGE[1] // across, 1)


@dataclass(frozen=True)
class SharedTones:
    curves: Renderer  # without a local gain
    local_curve: tuple[np.ndarray, np.ndarray] | None  # stops of luminance, and the gain in stops at each
    cast: np.ndarray

    @classmethod
    def of(cls, samples: Sequence[Radiance], rendering: str) -> "SharedTones":
        """`samples` have one size, and one scale of light."""
        scene = Scene.of(_montage(samples))
        renderer = rendering_named(rendering).renderer(scene)
        curve = _as_curve(scene.stops, renderer.local.stops(scene.small)) if renderer.local else None
        return cls(replace(renderer, local=None), curve, colour_cast(scene.small))

    def renderer(self, radiance: Radiance, offset: float, adjustments: Adjustments) -> Renderer:
        """For one whole picture, which `offset` stops bring to the samples' scale."""
        scene, renderer = Scene.of(radiance), replace(self.curves, gain=self.curves.gain * 2**offset)
        renderer = replace(renderer, toe=renderer.toe and renderer.toe.scaled(2**-offset))
        if self.local_curve is not None:
            levels, gains = self.local_curve

            def wanted_gain(stops: np.ndarray) -> np.ndarray:
                return np.asarray(np.interp(stops + offset, levels, gains), np.float32)

            gain = edge_aware_gain(scene.stops, wanted_gain, _DETAIL, _COARSEST_SIDE, radiance.wraps)
            renderer = replace(renderer, local=LocalGain.fit(scene.stops, gain, radiance.wraps))
        masks = Masks.of(renderer, scene.small, _COARSEST_SIDE) if adjustments.are_local else None
        return finished(renderer, Grade(adjustments, self.cast, masks))


def _montage(samples: Sequence[Radiance]) -> Radiance:
    """A grid. The first pictures come again to fill its last row."""
    across = math.ceil(math.sqrt(len(samples)))
    cells = cycle(sample.converted(samples[0].primaries).pixels for sample in samples)
    rows = [np.hstack(list(islice(cells, across))) for _ in range(math.ceil(len(samples) / across))]
    return replace(samples[0], pixels=np.vstack(rows))


def _as_curve(stops: np.ndarray, gain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean gain at each luminance, smoothed, and never so steep that it reverses tones."""
    bins = ((stops - stops.min()) / _STEP).astype(int).ravel()
    counts, sums = np.bincount(bins), np.bincount(bins, gain.ravel())
    levels = stops.min() + (np.arange(counts.size) + 0.5) * _STEP
    near = np.exp(-0.5 * ((levels[:, None] - levels[counts > 0]) / _SMOOTHING) ** 2) + 1e-30
    gains = near @ (sums[counts > 0] / counts[counts > 0]) / near.sum(axis=1)
    return levels, np.maximum.accumulate(levels + gains) - levels
