"""Initial homographies for motion with much rotation. The images must already match in brightness."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ces_app.analysis.geometry import Homography, Points
from ces_app.analysis.mtb import Shift
from ces_app.analysis.tones import Grey

_FEWEST_POINTS = 6
_MOST_TRACKED = 150
_TOLERANCE = 1.5  # pixels
_LARGEST_ZOOM = 1.2


def tracked(source: Grey, target: Grey, points: Points, shift: Shift) -> list[Homography]:
    """A list of one homography or none, by pyramidal optical flow of `points`. Good for a few degrees."""
    if len(points) < _FEWEST_POINTS:
        return []
    height, width = np.minimum(source.shape, target.shape)
    starts = points[:: 1 + len(points) // _MOST_TRACKED].astype(np.float32)
    ends, found, _ = cv2.calcOpticalFlowPyrLK(
        source[:height, :width],
        target[:height, :width],
        starts,
        starts + np.array(shift, np.float32),
        winSize=(15, 15),
        maxLevel=3,
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
    )
    followed = found.ravel().astype(bool)
    return _consensus(starts[followed], ends[followed])


def matched_features(source: Grey, target: Grey) -> list[Homography]:
    """A list of one homography or none, from ORB features. Slower, and good for any rotation or shift."""
    finder = cv2.ORB.create(nfeatures=600, nlevels=2, edgeThreshold=16, fastThreshold=8)
    (starts, start_codes), (ends, end_codes) = (
        finder.detectAndCompute(image, None) for image in (source, target)
    )
    if min(len(starts), len(ends)) < _FEWEST_POINTS:
        return []
    pairs = cv2.BFMatcher(cv2.NORM_HAMMING, crossCheck=True).match(start_codes, end_codes)
    return _consensus(
        np.array([starts[pair.queryIdx].pt for pair in pairs]),
        np.array([ends[pair.trainIdx].pt for pair in pairs]),
    )


def _consensus(starts: NDArray[Any], ends: NDArray[Any]) -> list[Homography]:
    if len(starts) < _FEWEST_POINTS:
        return []
    similarity, agreeing = cv2.estimateAffinePartial2D(starts, ends, ransacReprojThreshold=_TOLERANCE)
    if similarity is None or agreeing.sum() < _FEWEST_POINTS:
        return []
    zoom = np.hypot(similarity[0, 0], similarity[1, 0])
    return [np.vstack([similarity, [0.0, 0.0, 1.0]])] if 1 / _LARGEST_ZOOM < zoom < _LARGEST_ZOOM else []
