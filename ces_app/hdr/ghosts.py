"""Finding what moved, on small aligned frames. The reference decides what the scene looks like.

Frames are checked outward from the reference, each against its neighbour with that neighbour's ghosts
painted out. Tones are matched by histograms, so an imperfect response or exposure is not taken for motion.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np


@dataclass(frozen=True)
class Strength:
    certain: float  # a difference, in codes, that proves motion
    suspect: float  # one that counts where it touches a proven one
    margin: int  # pixels by which a ghost is grown


STRENGTHS = {"low": Strength(14.0, 4.0, 5), "high": Strength(7.0, 2.0, 9)}

_NOISE_CODES = 3
_NEARLY_CLIPPED = 240
_NEIGHBOURS = np.ones((3, 3), np.uint8)


def still_shares(
    chain: Sequence[np.ndarray], covered: Sequence[np.ndarray], strength: Strength
) -> list[np.ndarray]:
    """For each frame after the first, 1.0 where it is still, 0.0 where it moved, and a soft edge between.

    `chain` is the reference and then ever darker, or ever brighter, frames: (h, w, 3) uint8, aligned.
    `covered` is 255 where each of them saw the scene.
    """
    shares = []
    guide = cv2.GaussianBlur(chain[0], (3, 3), 0)
    unknown: np.ndarray = np.zeros(
        guide.shape[:2], np.uint8
    )  # clipped in every frame that could be trusted so far
    for unblurred, seen in zip(chain[1:], covered[1:], strict=True):
        frame = cv2.GaussianBlur(unblurred, (3, 3), 0)
        guide_counts, frame_counts = _running_counts(guide, seen), _running_counts(frame, seen)
        forward, backward = _tone_range(guide_counts, frame_counts), _tone_range(frame_counts, guide_counts)
        guide_clipped = cv2.dilate(_clipped(guide) | unknown, _NEIGHBOURS)
        brighter_by = cv2.max(_above(frame, guide, forward[2]), _below(guide, frame, backward[0]))
        darker_by = cv2.max(_below(frame, guide, forward[0]), _above(guide, frame, backward[2]))
        brighter_by[guide_clipped > 0] = 0
        moved = _regions(_mixed(cv2.max(brighter_by, darker_by)) * (seen > 0), strength)
        shares.append(_feathered(moved, strength.margin))

        hidden = moved | ~seen
        unknown = hidden & (_clipped(guide) | unknown)
        guide = cv2.copyTo(cv2.LUT(guide, forward[1]), hidden, frame)
    return shares


def _running_counts(image: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """(3, 257): how many samples lie below each code."""
    counts = [cv2.calcHist([image], [channel], mask, [256], [0, 256]).ravel() for channel in range(3)]
    return np.pad(np.cumsum(counts, axis=1, dtype=np.float64), ((0, 0), (1, 0)))


def _tone_range(source: np.ndarray, target: np.ndarray) -> list[np.ndarray]:
    """Tables of the lowest, likeliest and highest target code for each source code, noise allowed for."""
    codes = np.arange(256)
    lowest = source[:, np.maximum(codes - _NOISE_CODES, 0)]
    likeliest = (source[:, :-1] + source[:, 1:]) / 2
    highest = source[:, np.minimum(codes + 1 + _NOISE_CODES, 256)]

    def table(ranks: np.ndarray) -> np.ndarray:
        found = [np.searchsorted(target[channel, 1:], ranks[channel]) for channel in range(3)]
        return np.dstack(found).clip(0, 255).astype(np.uint8)

    return [table(lowest), table(likeliest), table(highest)]


def _above(image: np.ndarray, other: np.ndarray, highest: np.ndarray) -> np.ndarray:
    """By how much `image` exceeds anything that `other` allows within one pixel."""
    return cv2.subtract(image, cv2.LUT(cv2.dilate(other, _NEIGHBOURS), highest))


def _below(image: np.ndarray, other: np.ndarray, lowest: np.ndarray) -> np.ndarray:
    return cv2.subtract(cv2.LUT(cv2.erode(other, _NEIGHBOURS), lowest), image)


def _clipped(image: np.ndarray) -> np.ndarray:
    return cv2.bitwise_not(cv2.inRange(image, (0, 0, 0), (_NEARLY_CLIPPED,) * 3))


def _mixed(differences: np.ndarray) -> np.ndarray:
    """One number for three channels, averaged over a few pixels so that noise does not count."""
    return cv2.blur(cv2.transform(differences, np.array([[0.3, 0.45, 0.25]])), (3, 3))


def _regions(difference: np.ndarray, strength: Strength) -> np.ndarray:
    """255 on the connected suspect areas that hold a certain pixel. Noisy frames need more proof."""
    usual = float(np.percentile(difference[::4, ::4], 75))
    suspect = (difference > strength.suspect + 2 * usual).astype(np.uint8)
    count, labels = cv2.connectedComponents(cv2.morphologyEx(suspect, cv2.MORPH_CLOSE, _disc(2)))
    proven = np.zeros(count, np.uint8)
    proven[labels[difference > strength.certain + 4 * usual]] = 255
    return cv2.morphologyEx(proven[labels], cv2.MORPH_CLOSE, _disc(strength.margin))


def _feathered(moved: np.ndarray, margin: int) -> np.ndarray:
    distance = cv2.distanceTransform(~moved, cv2.DIST_L2, cv2.DIST_MASK_5)
    ramp = np.clip((distance - margin / 2) / (2 * margin), 0, 1)
    return ramp * ramp * (3 - 2 * ramp)


def _disc(radius: int) -> np.ndarray:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1, 2 * radius + 1))
