"""A frame's pixels on the reference's grid."""

from dataclasses import dataclass, field

import cv2
import numpy as np

from ces_app.analysis.geometry import corner_distance, is_identity, rescaled, translation
from ces_app.hdr.merge.parallax import pixel_grid
from ces_app.photos.regions import WHOLE, Region, Size, enlarged_part

_UNMOVED = 0.08  # pixels; resampling for less would only soften the frame
_HAND_HELD = 0.002  # of the long side; a camera that moved less has made no parallax
_LONGEST_SIDE = 32767  # that cv2.remap takes


@dataclass(frozen=True)
class Motion:
    """From the reference's pixels to a frame's: first the flow, then the homography."""

    size: Size  # of the reference
    homography: np.ndarray
    flow: np.ndarray | None = field(default=None, repr=False)  # a small map, in full-size pixels

    @classmethod
    def of(cls, homography: np.ndarray, size: Size) -> "Motion":
        return cls(
            size, homography if corner_distance(homography, np.eye(3), *size) > _UNMOVED else np.eye(3)
        )

    @property
    def may_have_parallax(self) -> bool:
        return (
            corner_distance(self.homography, np.eye(3), *self.size) > _HAND_HELD * max(self.size)
            and max(self.size) < _LONGEST_SIDE
        )

    def reduced_size(self, reduce: int) -> Size:
        return -(-self.size[0] // reduce), -(-self.size[1] // reduce)

    def aligned(self, pixels: np.ndarray, reduce: int, region: Region | None = None) -> np.ndarray:
        """Resample a frame, decoded with `reduce`, onto a region of the reference. Edges are mirrored."""
        whole = self.reduced_size(reduce)
        left, top, width, height = region = region or Region(0, 0, *whole)
        to_frame = rescaled(self.homography, 1 / reduce)
        if self.flow is not None:
            flow = enlarged_part(self.flow, WHOLE.part(region, whole), (width, height))
            places = cv2.perspectiveTransform(
                cv2.scaleAdd(flow, 1 / reduce, pixel_grid(width, height, left, top)), to_frame
            )
            return cv2.remap(pixels, places, None, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)
        if is_identity(to_frame) and top + height <= pixels.shape[0] and left + width <= pixels.shape[1]:
            return pixels[top : top + height, left : left + width]
        flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        to_frame = to_frame @ translation(left, top)
        return cv2.warpPerspective(
            pixels, to_frame, (width, height), flags=flags, borderMode=cv2.BORDER_REFLECT
        )

    def coverage(self, pixels: np.ndarray, reduce: int) -> np.ndarray:
        """255 on the pixels of the reduced reference that this reduced frame saw, else 0."""
        seen, flags = np.full(pixels.shape[:2], 255, np.uint8), cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
        return cv2.warpPerspective(
            seen, rescaled(self.homography, 1 / reduce), self.reduced_size(reduce), flags=flags
        )
