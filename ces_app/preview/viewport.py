"""The part of a picture that is in sight, and how zooming and panning change it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

Size = tuple[int, int]  # width, height
Point = tuple[float, float]

MOST_ZOOM = 16.0
_FILL = 0.96  # of the viewport, by a fitted picture


class Box(NamedTuple):
    """A rectangle, in fractions of the whole picture."""

    left: float = 0.0
    top: float = 0.0
    right: float = 1.0
    bottom: float = 1.0


@dataclass(frozen=True)
class Viewport:
    """Lengths are in the screen's own pixels. `full` is always the upright picture's full size."""

    size: Size
    zoom: float | None = None  # screen pixels to a picture pixel; None fits the picture
    centre: Point = (0.5, 0.5)  # in fractions, so that it holds for any picture

    def fit(self, full: Size) -> float:
        return _FILL * min(self.size[0] / full[0], self.size[1] / full[1])

    def scale(self, full: Size) -> float:
        return self.zoom or self.fit(full)

    def origin(self, full: Size) -> tuple[int, int]:
        """Where the picture's corner is: on a whole pixel, and never so far that the picture leaves a gap."""

        def along(axis: int) -> int:
            room, extent = self.size[axis], full[axis] * self.scale(full)
            if extent <= room:
                return round((room - extent) / 2)
            return round(min(max(room / 2 - self.centre[axis] * extent, room - extent), 0))

        return along(0), along(1)

    def fraction_at(self, point: Point, full: Size) -> Point:
        (left, top), scale = self.origin(full), self.scale(full)
        return (point[0] - left) / (full[0] * scale), (point[1] - top) / (full[1] * scale)

    def visible(self, full: Size) -> Box:
        corners = (*self.fraction_at((0, 0), full), *self.fraction_at(self.size, full))
        return Box(*(min(max(value, 0.0), 1.0) for value in corners))

    def holding(self, fraction: Point, point: Point, zoom: float, full: Size) -> "Viewport":
        """Zoom so that `fraction` of the picture lies under `point` of the screen."""
        x, y = (fraction[i] + (self.size[i] / 2 - point[i]) / (full[i] * zoom) for i in (0, 1))
        return replace(self, zoom=zoom, centre=(x, y))

    def zoomed(self, factor: float, point: Point, full: Size) -> "Viewport":
        """Zoom by `factor` about `point`, snapping to 100% and to the fitted size when passing them."""
        before = self.scale(full)
        zoom = min(before * factor, MOST_ZOOM)
        if (before - 1) * (zoom - 1) < 0:
            zoom = 1.0
        if factor < 1 and zoom <= self.fit(full):
            return replace(self, zoom=None)
        return self.holding(self.fraction_at(point, full), point, zoom, full)
