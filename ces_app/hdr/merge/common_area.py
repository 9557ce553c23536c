"""The part of the picture that every frame of a hand-held bracket saw."""

from collections.abc import Iterable

import cv2
import numpy as np

from ces_app.hdr.merge.aligned import Motion
from ces_app.photos.regions import Region, Size

_GRID = 8  # the corner lies on whole pixels at every reduction


def common_area(motions: Iterable[Motion], size: Size) -> Region | None:
    """An upright rectangle inside every frame's outline. None if that is all of the picture, or nothing."""
    width, height = size
    low, high = np.zeros(2), np.array([width - 1.0, height - 1.0])
    corners = np.array([[[0, 0], [width - 1, 0], [width - 1, height - 1], [0, height - 1]]], np.float64)
    for motion in motions:
        x, y = cv2.perspectiveTransform(corners, np.linalg.inv(motion.homography))[0].T
        low = np.maximum(low, (max(x[0], x[3]), max(y[0], y[1])))
        high = np.minimum(high, (min(x[1], x[2]), min(y[2], y[3])))
    start = np.ceil(np.rint(low) / _GRID).astype(int) * _GRID
    area = Region(*start.tolist(), *(np.rint(high).astype(int) + 1 - start).tolist()).within(size)
    return None if area == (0, 0, width, height) else area
