"""Which pixels a viewport needs. Work is done as the photo is stored, and only the result is turned."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ces_app.photos.regions import WHOLE, Region, Window
from ces_app.preview.viewport import Box, Point, Size, Viewport

_BASE_SIDE = 900  # at least: the size at which everything about a whole picture is worked out
_SHARP_ENOUGH = 0.9  # picture pixels to a screen pixel


@dataclass(frozen=True)
class Tile:
    """A region of the picture as decoded with `reduce`, to be drawn at `size`."""

    reduce: int
    region: Region
    size: Size

    @property
    def full_region(self) -> Region:
        return Region(*(value * self.reduce for value in self.region))

    def fitted(self, region_pixels: np.ndarray) -> np.ndarray:
        if region_pixels.shape[1::-1] == self.size:
            return np.ascontiguousarray(region_pixels)
        return cv2.resize(region_pixels, self.size, interpolation=cv2.INTER_AREA)

    def cut(self, whole: np.ndarray) -> np.ndarray:
        left, top, width, height = self.region
        part = whole[top : top + height, left : left + width]
        return self.fitted(part if part.size else whole[-1:, -1:])


@dataclass(frozen=True)
class Geometry:
    size: Size  # as stored
    orientation: int = 1
    crop: Window = WHOLE  # where the picture lies in the reference frame

    @property
    def uncropped_side(self) -> float:
        """The long side of the reference frame."""
        return max(self.size[0] / self.crop.width, self.size[1] / self.crop.height)

    def in_reference(self, fraction: Point) -> Point:
        """From fractions of the upright picture to those of the reference frame, as it is stored."""
        x, y, _, _ = self._swapped(self._flipped(Box(*fraction, *fraction)))
        return self.crop.left + x * self.crop.width, self.crop.top + y * self.crop.height

    @property
    def upright_size(self) -> Size:
        return self.size[::-1] if self.orientation > 4 else self.size

    @property
    def base_reduce(self) -> int:
        return _reduction(_BASE_SIDE / max(self.size))

    def whole(self, viewport: Viewport | None = None) -> Tile:
        """The whole picture as one tile of reduced frames, shrunk further if the viewport is smaller."""
        return self._tile(Box(), self.base_reduce, viewport.fit(self.upright_size) if viewport else 1.0)

    def detail(self, viewport: Viewport) -> Tile | None:
        """The part in sight at the screen's resolution; None where `whole` is as good."""
        scale = viewport.scale(self.upright_size)
        reduce = 1 if scale >= 1 else min(_reduction(scale * _SHARP_ENOUGH), self.base_reduce)
        tile = self._tile(self._flipped(viewport.visible(self.upright_size)), reduce, scale)
        return None if tile == self.whole(viewport) else tile

    def box(self, tile: Tile) -> Box:
        """Where a tile is in the upright picture."""
        left, top, width, height = tile.full_region
        across, down = self.size
        stored = Box(
            left / across, top / down, min((left + width) / across, 1), min((top + height) / down, 1)
        )
        return self._flipped(self._swapped(stored))

    def _tile(self, unflipped: Box, reduce: int, scale: float) -> Tile:
        box = self._swapped(unflipped)
        across, down = (side / reduce for side in self.size)
        left, top = int(box.left * across), int(box.top * down)
        width, height = math.ceil(box.right * across) - left, math.ceil(box.bottom * down) - top
        shrink = min(scale * reduce, 1.0)
        size = max(round(width * shrink), 1), max(round(height * shrink), 1)
        return Tile(reduce, Region(left, top, max(width, 1), max(height, 1)), size)

    def _swapped(self, box: Box) -> Box:
        return Box(box.top, box.left, box.bottom, box.right) if self.orientation > 4 else box

    def _flipped(self, box: Box) -> Box:
        left, top, right, bottom = box
        if self.orientation in (2, 3, 6, 7):
            left, right = 1 - right, 1 - left
        if self.orientation in (3, 4, 7, 8):
            top, bottom = 1 - bottom, 1 - top
        return Box(left, top, right, bottom)


def _reduction(scale: float) -> int:
    return next((reduce for reduce in (8, 4, 2) if reduce * scale <= 1), 1)
