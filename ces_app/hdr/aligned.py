"""A frame's pixels on the reference's grid."""

import cv2
import numpy as np

from ces_app.analysis.geometry import corner_distance, is_identity, rescaled, translation
from ces_app.hdr.radiance import Region, Size

_UNMOVED = 0.08  # pixels; resampling for less would only soften the frame


def aligned_part(pixels: np.ndarray, homography: np.ndarray, reduce: int, region: Region) -> np.ndarray:
    """What a frame decoded with `reduce` shows in a region of the reference; mirrored beyond its edges."""
    left, top, width, height = region
    fits = top + height <= pixels.shape[0] and left + width <= pixels.shape[1]
    if fits and is_identity(homography):
        return pixels[top : top + height, left : left + width]
    to_frame = rescaled(homography, 1 / reduce) @ translation(left, top)
    flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
    return cv2.warpPerspective(pixels, to_frame, (width, height), flags=flags, borderMode=cv2.BORDER_REFLECT)


def coverage(frame_size: Size, homography: np.ndarray, reduce: int, size: Size) -> np.ndarray:
    """255 on the pixels of the reduced reference that the reduced frame saw, else 0."""
    seen = np.full(frame_size[::-1], 255, np.uint8)
    return cv2.warpPerspective(
        seen, rescaled(homography, 1 / reduce), size, flags=cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
    )


def settled(homography: np.ndarray, size: Size) -> np.ndarray:
    """Exactly the identity for a frame that has not moved, else the homography itself."""
    return homography if corner_distance(homography, np.eye(3), *size) > _UNMOVED else np.eye(3)
