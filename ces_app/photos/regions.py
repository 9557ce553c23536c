"""Rectangles of a picture, reducing and enlarging, and working through it in bands of rows."""

from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np

from ces_app.base.threads import parallel_map

Size = tuple[int, int]  # width, height
_BAND_PIXELS = 1 << 18


class Region(NamedTuple):
    """A rectangle of pixels."""

    left: int
    top: int
    width: int
    height: int

    @property
    def slices(self) -> tuple[slice, slice]:
        """Its rows and columns, as an index."""
        return slice(self.top, self.top + self.height), slice(self.left, self.left + self.width)

    def reduced(self, factor: int) -> "Region":
        """In the pixels of a picture that was shrunk by `factor`. Sizes round up."""
        return Region(
            self.left // factor, self.top // factor, -(-self.width // factor), -(-self.height // factor)
        )

    def relative_to(self, other: "Region") -> "Region":
        """Counted from another's corner."""
        return self._replace(left=self.left - other.left, top=self.top - other.top)

    def within(self, size: Size) -> "Region | None":
        """The part inside a picture of this size, or None if there is none."""
        return self.overlap(Region(0, 0, *size))

    def overlap(self, other: "Region") -> "Region | None":
        left, top = max(self.left, other.left), max(self.top, other.top)
        width = min(self.left + self.width, other.left + other.width) - left
        height = min(self.top + self.height, other.top + other.height) - top
        return Region(left, top, width, height) if min(width, height) > 0 else None


class Window(NamedTuple):
    """A rectangle in fractions of the whole picture, and so the same at every size."""

    left: float = 0.0
    top: float = 0.0
    width: float = 1.0
    height: float = 1.0

    def part(self, region: Region, size: Size) -> "Window":
        """The window of a region of an image of `size` that fills this window."""
        x, y = self.width / size[0], self.height / size[1]
        return Window(
            self.left + region.left * x, self.top + region.top * y, region.width * x, region.height * y
        )


WHOLE = Window()


def enlarged_part(whole: np.ndarray, window: Window, size: Size) -> np.ndarray:
    """A window of a small map of the whole picture, interpolated to `size`."""
    height, width = whole.shape[:2]
    x, y = window.width * width / size[0], window.height * height / size[1]
    to_map = np.array([[x, 0, window.left * width + (x - 1) / 2], [0, y, window.top * height + (y - 1) / 2]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(whole, to_map, size, flags=flags, borderMode=cv2.BORDER_REPLICATE)


def shrink(pixels: np.ndarray, factor: int) -> np.ndarray:
    """Means of squares of side `factor`. Sizes round up, as libjpeg's do."""
    if factor == 1:
        return pixels
    below, right = -pixels.shape[0] % factor, -pixels.shape[1] % factor
    if below or right:
        pixels = cv2.copyMakeBorder(pixels, 0, below, 0, right, cv2.BORDER_REPLICATE)
    size = (pixels.shape[1] // factor, pixels.shape[0] // factor)
    return cv2.resize(pixels, size, interpolation=cv2.INTER_AREA)


def for_each_band(size: Size, work: Callable[[slice], None], multiple: int = 1) -> None:
    """Call `work` on all processors with runs of rows, each small enough to stay in the cache.

    Every run starts at a multiple of `multiple`.
    """
    width, height = size
    rows = max(_BAND_PIXELS // max(width, 1) // multiple, 1) * multiple
    parallel_map(work, (slice(top, min(top + rows, height)) for top in range(0, height, rows)))
