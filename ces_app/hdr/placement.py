"""Where each frame's pixels belong in the reference's picture, and how far each of them is to be trusted."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import cv2
import numpy as np

from ces_app.hdr.aligned import Motion
from ces_app.hdr.ghosts import Strength, still_shares
from ces_app.hdr.parallax import residual_flow
from ces_app.job import Job
from ces_app.photos.pixels import to_eight_bits

_EDGE_FEATHER = 6  # pixels of the small frames
# A darker frame still fills in where the reference clips: rather with a ghost than with what it never saw.
_GHOST_TRUST, _UNSEEN_TRUST = 1e-4, 1e-8


class SmallFrame(NamedTuple):
    pixels: np.ndarray
    linear: bool
    motion: Motion
    exposure: float  # relative to the reference


@dataclass(frozen=True)
class Placement:
    motion: Motion
    trust: np.ndarray | None = field(default=None, repr=False)  # a small map of factors; None for all 1
    alone: np.ndarray | None = field(
        default=None, repr=False
    )  # the reference's: 1 where darker frames are no help


def place_reference(frame: SmallFrame, next_darker: Placement | None) -> Placement:
    trust = next_darker.trust if next_darker else None
    return Placement(frame.motion, alone=None if trust is None else 1 - trust)


def place_chain(
    chain: list[SmallFrame], reduce: int, brighter: bool, strength: Strength | None, job: Job
) -> list[Placement]:
    """`chain` is the reference and then ever darker, or ever brighter, frames. Places those frames."""
    aligned = [to_eight_bits(chain[0].pixels, chain[0].linear)]
    motions = [chain[0].motion]
    for frame in chain[1:]:
        job.check()
        pixels, motion = to_eight_bits(frame.pixels, frame.linear), frame.motion
        picture = motion.aligned(pixels, reduce)
        if motion.may_have_parallax and (flow := residual_flow(aligned[-1], picture)) is not None:
            motion = replace(motion, flow=flow * reduce)
            picture = motion.aligned(pixels, reduce)
        aligned.append(picture)
        motions.append(motion)
    seen = [frame.motion.coverage(frame.pixels, reduce) for frame in chain]
    still = still_shares(aligned, seen, strength) if strength else [np.ones(1, np.float32)] * (len(chain) - 1)
    return [
        Placement(motion, _trust(mask, share, frame.exposure if brighter else None))
        for frame, motion, mask, share in zip(chain[1:], motions[1:], seen[1:], still, strict=True)
    ]


def _trust(seen: np.ndarray, still: np.ndarray, lead: float | None) -> np.ndarray | None:
    """`lead` is the exposure of a frame brighter than the reference, and None for a darker one."""
    if seen.all() and still.min() == 1:
        return None
    inside = np.clip((cv2.distanceTransform(seen, cv2.DIST_L2, 3) - 1) / _EDGE_FEATHER, 0, 1)
    if lead is None:
        return np.maximum(np.maximum(still, _GHOST_TRUST) * inside, _UNSEEN_TRUST)
    # Such a frame far outweighs the reference, so a plain ramp on its weight would show as a hard edge.
    share = still * inside
    return share / (share + (1 - share) * min(max(lead, 1.0) ** 1.5, 1e6))
