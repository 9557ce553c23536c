"""The sample scene's coordinates, and the noise and shading that all its parts are made of.

Positions run from 0 to 1 across and down the picture, so every size shows the same scene.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

Field = NDArray[Any]  # float32: (rows, columns), or (rows, columns, 3) for light
Colour = tuple[float, float, float]

ASPECT = 1.5
SHORE = 0.6  # where the lake meets the mountains
SUN = (0.635, 0.468)


@dataclass(frozen=True)
class Canvas:
    width: int
    height: int
    seed: int

    @property
    def shore(self) -> int:
        """The first row of water."""
        return round(SHORE * self.height)

    def x(self) -> Field:
        return (np.arange(self.width, dtype=np.float32)[None] + 0.5) / self.width

    def y(self, start: int, end: int) -> Field:
        return (np.arange(start, end, dtype=np.float32)[:, None] + 0.5) / self.height

    def random(self, *key: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, *key])

    def octaves(self, key: int, shape: Sequence[int], cells: tuple[float, float]) -> Iterator[Field]:
        """Smooth noise of unit variance, ever twice as fine, from `cells` (down, across) to a pixel."""
        for octave in range(12):
            rows, columns = (max(round(count * 2.03**octave), 2) for count in cells)
            if octave and (rows > shape[0] or columns > shape[1]):
                return
            grid = self.random(key, octave).standard_normal((rows, columns), np.float32)
            yield cv2.resize(grid, (shape[1], shape[0]), interpolation=cv2.INTER_CUBIC)

    def fractal(
        self, key: int, shape: Sequence[int], cells: tuple[float, float], roughness: float = 0.55
    ) -> Field:
        total = np.zeros(shape[:2], np.float32)
        for index, octave in enumerate(self.octaves(key, shape, cells)):
            cv2.scaleAdd(octave, roughness**index * (1 - roughness**2) ** 0.5, total, total)
        return total


def from_sun(x: Field, y: Field, flatten: float = 1.0) -> Field:
    """Distance in picture heights; `flatten` makes its contours wider than tall."""
    return np.sqrt(((x - SUN[0]) * ASPECT) ** 2 + ((y - SUN[1]) * flatten) ** 2)


def ramp(values: Field, start: float, end: float) -> Field:
    """A smooth step from 0 at `start` to 1 at `end`."""
    share = np.clip((values - start) / (end - start), 0, 1)
    return share * share * (3 - 2 * share)


def gradient(values: Field, colours: dict[float, Colour]) -> Field:
    """Light that passes smoothly through the given colours."""
    places, steps = list(colours), 2048
    along = np.linspace(places[0], places[-1], steps)
    table = np.stack(
        [np.interp(along, places, channel) for channel in np.log(list(colours.values())).T], axis=1
    )
    table = cv2.GaussianBlur(table, (1, 0), 0.01, sigmaY=steps / 60, borderType=cv2.BORDER_REPLICATE)
    index = np.clip((values - places[0]) * ((steps - 1) / (places[-1] - places[0])), 0, steps - 1)
    return np.exp(table).astype(np.float32).take(index.astype(np.intp), axis=0)


def tint(amount: Field, colour: Colour) -> Field:
    return cv2.merge([(amount * channel).astype(np.float32, copy=False) for channel in colour])


def spread(amount: Field) -> Field:
    """Copy each pixel's one value into three channels."""
    return cv2.cvtColor(amount.astype(np.float32, copy=False), cv2.COLOR_GRAY2RGB)


def lay(under: Field, over: Field, cover: Field) -> None:
    under += (over - under) * spread(cover)


def look_up(texture: Field, columns: Field, rows: Field) -> Field:
    columns, rows = (np.ascontiguousarray(part, np.float32) for part in np.broadcast_arrays(columns, rows))
    return cv2.remap(texture, columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)


def soften(field: Field, across: float, down: float | None = None) -> Field:
    """A Gaussian blur, in pixels. A wide one is made at a reduced size."""
    down = across if down is None else down
    height, width = field.shape[:2]
    size = (max(round(width / max(across / 2, 1)), 1), max(round(height / max(down / 2, 1)), 1))
    small = cv2.resize(field, size, interpolation=cv2.INTER_AREA)
    small = cv2.GaussianBlur(small, (0, 0), max(min(across, 2), 0.01), sigmaY=max(min(down, 2), 0.01))
    return cv2.resize(small, (width, height))
