"""Finding what moved, on small aligned frames. The reference decides what the scene looks like.

Frames are checked outward from the reference, each against its neighbour with that neighbour's ghosts
painted out. Tones are matched by histograms too, so that an imperfect response is not taken for motion.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np


@dataclass(frozen=True)
class Strength:
    certain: float  # a difference, in codes, that proves motion
    suspect: float  # one that counts where it touches a proven one
    margin: int  # pixels by which a ghost is grown


STRENGTHS = {"low": Strength(11.0, 3.0, 5), "high": Strength(5.0, 1.5, 9)}

_CODES = np.arange(256)
_NOISE_CODES = 3
_NEARLY_CLIPPED = 240
_VISIBLE_SEAM = 1.0  # codes
_WIDE_EDGE = 61  # pixels
_NEIGHBOURS = np.ones((3, 3), np.uint8)


class ReducedFrame(NamedTuple):
    """A small frame on the reference's grid."""

    pixels: np.ndarray  # (h, w, 3) uint8
    seen: np.ndarray  # 255 where the frame saw the scene
    radiance: np.ndarray  # (256,) of each code


class _Tones(NamedTuple):
    """Tables from one frame's codes to another's."""

    lowest: np.ndarray
    likeliest: np.ndarray
    highest: np.ndarray


def still_shares(chain: Sequence[ReducedFrame], strength: Strength) -> list[np.ndarray]:
    """For each frame after the first, 1.0 where it is still, 0.0 where it moved, and a soft edge between.

    `chain` is the reference and then ever darker, or ever brighter, frames.
    """
    shares = []
    guide = chain[0].pixels
    unknown: np.ndarray = np.zeros(guide.shape[:2], np.uint8)  # clipped in every frame trusted so far
    for previous, (frame, seen, radiance) in pairwise(chain):
        guide_ranks, frame_ranks = _running_counts(guide, seen), _running_counts(frame, seen)
        by_response = np.interp(previous.radiance, radiance, _CODES)
        forward = _match(guide_ranks, frame_ranks, by_response)
        backward = _match(frame_ranks, guide_ranks, np.interp(radiance, previous.radiance, _CODES))
        brighter_by = cv2.max(_above(frame, guide, forward), _below(guide, frame, backward))
        darker_by = cv2.max(_below(frame, guide, forward), _above(guide, frame, backward))
        at_least = _clipped(guide) | unknown
        brighter_by[cv2.dilate(at_least, _NEIGHBOURS) > 0] = 0
        difference = _mixed(cv2.max(brighter_by, darker_by), cv2.max(guide, frame))
        # Clipping comes before a camera's sharpening and JPEG, so the rim of a clipped area is never exact.
        difference[cv2.morphologyEx(_clipped(frame), cv2.MORPH_GRADIENT, disc(2)) > 0] //= 2
        moved = _regions(difference * (seen > 0), strength)
        expected = cv2.LUT(guide, np.rint(by_response).astype(np.uint8))
        shares.append(_feathered(moved, frame, expected, strength.margin))

        hidden = moved | ~seen
        unknown = hidden & at_least
        guide = cv2.copyTo(cv2.LUT(guide, forward.likeliest), hidden, frame.copy())
    return shares


def _running_counts(image: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """(3, 257): how many samples lie below each code."""
    counts = [cv2.calcHist([image], [channel], mask, [256], [0, 256]).ravel() for channel in range(3)]
    return np.pad(np.cumsum(counts, axis=1, dtype=np.float64), ((0, 0), (1, 0)))


def _match(source: np.ndarray, target: np.ndarray, by_response: np.ndarray) -> _Tones:
    """For each source code, the range of target codes that histogram matching or the response predicts."""

    def by_rank(ranks: np.ndarray) -> np.ndarray:
        return np.dstack([np.searchsorted(target[channel, 1:], ranks[channel]) for channel in range(3)])

    less, more = np.maximum(_CODES - _NOISE_CODES, 0), np.minimum(_CODES + _NOISE_CODES, 255)
    lowest = np.minimum(by_rank(source[:, less]), by_response[less, None])
    highest = np.maximum(by_rank(source[:, more + 1]), by_response[more, None])
    likeliest = by_rank((source[:, :-1] + source[:, 1:]) / 2)
    return _Tones(*(np.clip(table, 0, 255).astype(np.uint8) for table in (lowest, likeliest, highest)))


def _above(image: np.ndarray, other: np.ndarray, tones: _Tones) -> np.ndarray:
    """How far `image` lies above the highest code that the 3 × 3 pixels of `other` predict."""
    return cv2.subtract(image, cv2.LUT(cv2.dilate(other, _NEIGHBOURS), tones.highest))


def _below(image: np.ndarray, other: np.ndarray, tones: _Tones) -> np.ndarray:
    return cv2.subtract(cv2.LUT(cv2.erode(other, _NEIGHBOURS), tones.lowest), image)


def _clipped(image: np.ndarray) -> np.ndarray:
    return cv2.bitwise_not(cv2.inRange(image, (0, 0, 0), (_NEARLY_CLIPPED,) * 3))


def _mixed(differences: np.ndarray, colour: np.ndarray) -> np.ndarray:
    """Combine the channels' differences into one map, blurred to suppress noise.

    The faint channels of a strong colour count for little, since JPEG and colour processing distort them.
    """
    channels = cv2.split(colour)
    strongest = cv2.max(cv2.max(channels[0], channels[1]), channels[2])
    weighted = cv2.multiply(
        differences, cv2.divide(colour, cv2.merge([strongest] * 3), scale=255), scale=1 / 255
    )
    return cv2.blur(cv2.transform(weighted, np.array([[0.35, 0.5, 0.25]])), (3, 3))


def _regions(difference: np.ndarray, strength: Strength) -> np.ndarray:
    """Mask what moved, by hysteresis thresholding. Both thresholds rise with the frame's noise."""
    usual = float(np.percentile(difference[::4, ::4], 75))
    suspect = (difference > strength.suspect + 2 * usual).astype(np.uint8)
    count, found = cv2.connectedComponents(cv2.morphologyEx(suspect, cv2.MORPH_CLOSE, disc(2)))
    labels, proven = np.asarray(found, np.int32), np.zeros(count, np.uint8)
    proven[labels[difference > strength.certain + 4 * usual]] = 255
    return cv2.morphologyEx(proven[labels], cv2.MORPH_CLOSE, disc(strength.margin))


def _feathered(moved: np.ndarray, frame: np.ndarray, expected: np.ndarray, margin: int) -> np.ndarray:
    """Turn the mask into soft weights, feathered more widely where a step in brightness would show."""
    if not moved.any():
        return np.ones(moved.shape, np.float32)
    distance = cv2.distanceTransform(~moved, cv2.DIST_L2, cv2.DIST_MASK_5) - margin / 2
    around = (_WIDE_EDGE, _WIDE_EDGE)
    narrow = _smooth_step(distance / (2 * margin))
    wide = narrow * _smooth_step(cv2.blur(np.minimum(distance / _WIDE_EDGE, 1), around) * 1.25 - 0.25)
    shown, wanted = (
        cv2.cvtColor(image, cv2.COLOR_RGB2GRAY).astype(np.float32) for image in (frame, expected)
    )
    still = narrow * (cv2.max(shown, wanted) < _NEARLY_CLIPPED)
    step = np.abs(cv2.blur((shown - wanted) * still, (15, 15)))
    seam = cv2.blur(step, around) / (cv2.blur(still, around) + 0.01)
    return narrow + (wide - narrow) * cv2.blur(_smooth_step(seam / _VISIBLE_SEAM - 1), around)


def _smooth_step(values: np.ndarray) -> np.ndarray:
    ramp = np.clip(values, 0, 1)
    return ramp * ramp * (3 - 2 * ramp)


def disc(radius: int) -> np.ndarray:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1, 2 * radius + 1))
