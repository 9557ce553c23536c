"""Homographies. Pixel centres lie at whole numbers, and points are (x, y)."""

import math
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

Homography = NDArray[np.float64]
Points = NDArray[Any]


def translation(right: float, down: float) -> Homography:
    return np.array([[1.0, 0.0, right], [0.0, 1.0, down], [0.0, 0.0, 1.0]])


def is_identity(homography: Homography) -> bool:
    return np.array_equal(homography, np.eye(3))


def project(homography: Homography, points: Points) -> Points:
    moved = points @ homography[:, :2].T + homography[:, 2]
    return moved[..., :2] / moved[..., 2:]


def rescaled(homography: Homography, factor: float) -> Homography:
    """The same motion for images `factor` times as large: 1 / 4 suits `decode(photo, 4)`."""
    if is_identity(homography):
        return homography
    enlarge = translation((factor - 1) / 2, (factor - 1) / 2) @ np.diag([factor, factor, 1.0])
    return normalised(enlarge @ homography @ np.linalg.inv(enlarge))


def normalised(homography: NDArray[Any]) -> Homography:
    return homography / homography[2, 2]


def corners(width: int, height: int) -> Points:
    return np.array([[0, 0], [width - 1, 0], [0, height - 1], [width - 1, height - 1]], np.float64)


def corner_distance(first: Homography, second: Homography, width: int, height: int) -> float:
    """How far apart two homographies put an image's corners, at worst, in pixels."""
    points = corners(width, height)
    return float(np.linalg.norm(project(first, points) - project(second, points), axis=1).max())


def shift_and_rotation(homography: Homography, width: int, height: int) -> tuple[float, float, float]:
    """How far the centre moves right and down, in pixels, and the clockwise turn about it, in degrees."""
    centre = np.array([(width - 1) / 2, (height - 1) / 2])
    moved, right, below = project(homography, centre + np.array([[0, 0], [1, 0], [0, 1]]))
    across, down = right - moved, below - moved
    turn = math.degrees(math.atan2(across[1] - down[0], across[0] + down[1]))
    return float(moved[0] - centre[0]), float(moved[1] - centre[1]), turn


def pull_back(
    image: NDArray[Any], homography: Homography, size: tuple[int, int], interpolation: int = cv2.INTER_LINEAR
) -> NDArray[Any]:
    """The picture of (width, height) `size` whose pixel p is `image` at homography(p). Edges repeat."""
    if is_identity(homography) and image.shape[1::-1] == size:
        return image
    flags = interpolation | cv2.WARP_INVERSE_MAP
    return cv2.warpPerspective(image, homography, size, flags=flags, borderMode=cv2.BORDER_REPLICATE)
