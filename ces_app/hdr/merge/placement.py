"""How each frame fits the reference: where its pixels go, what light they mean, and which to trust."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import cv2
import numpy as np

from ces_app.base.job import Job
from ces_app.hdr.merge.aligned import Motion
from ces_app.hdr.merge.ghosts import STRENGTHS, ReducedFrame, Strength, still_shares
from ces_app.hdr.merge.parallax import residual_flow
from ces_app.hdr.merge.tone_matching import agreeing_factors
from ces_app.photos.colour import srgb_to_linear
from ces_app.photos.read.pixels import to_eight_bits

_EVEN_STEPS = np.linspace(0, 1, 256)
_EDGE_FEATHER = 6  # pixels of the small frames
# Least weights of a darker frame, so that it can still fill in where the reference clips. A ghost
# is preferred to the mirrored border outside the frame.
_GHOST_TRUST, _UNSEEN_TRUST = 1e-4, 1e-8


class SmallFrame(NamedTuple):
    pixels: np.ndarray
    curve: np.ndarray | None  # the response; None where codes are proportional to light
    motion: Motion
    exposure: float  # relative to the reference
    bendable: bool  # whether its curve may be bent to agree with the reference


@dataclass(frozen=True)
class Placement:
    motion: Motion
    curve: np.ndarray | None = field(repr=False)
    trust: np.ndarray | None = field(default=None, repr=False)  # a small map of factors; None for all 1
    # Only for the reference: a small map that is 1 where the darker frames are ghosted or out of view.
    alone: np.ndarray | None = field(default=None, repr=False)


def place_reference(frame: SmallFrame, next_darker: Placement | None) -> Placement:
    trust = next_darker.trust if next_darker else None
    return Placement(frame.motion, frame.curve, alone=None if trust is None else np.maximum(1 - 4 * trust, 0))


def place_chain(
    chain: list[SmallFrame], reduce: int, brighter: bool, strength: Strength | None, job: Job
) -> list[Placement]:
    """Place each frame after the first. `chain` is the reference, then ever darker or brighter frames."""
    views: list[ReducedFrame] = []
    motions = []
    for frame in chain:
        job.check()
        pixels, motion = to_eight_bits(frame.pixels, frame.curve is None), frame.motion
        picture = motion.aligned(pixels, reduce)
        if (
            motion.may_have_parallax
            and views
            and (flow := residual_flow(views[-1].pixels, picture)) is not None
        ):
            motion = replace(motion, flow=flow * reduce)
            picture = motion.aligned(pixels, reduce)
        curve = frame.curve
        if curve is None:  # `to_eight_bits` gives sRGB's curve to 16 linear bits, and leaves 8 alone
            curve = _EVEN_STEPS if frame.pixels.dtype == np.uint8 else srgb_to_linear(_EVEN_STEPS)
        views.append(ReducedFrame(picture, motion.coverage(pixels, reduce), curve / frame.exposure))
        motions.append(motion)
    # Even without deghosting, what moved must not bend a curve.
    still = still_shares(views, strength or STRENGTHS["low"])
    placements = []
    neighbour = views[0]
    for frame, motion, view, share in zip(chain[1:], motions[1:], views[1:], still, strict=True):
        factors = agreeing_factors(neighbour, view, share > 0) if frame.bendable else np.ones(256)
        neighbour = view._replace(radiance=view.radiance * factors)
        curve = None if frame.curve is None else frame.curve * factors
        share = share if strength else np.ones_like(share)
        placements.append(
            Placement(motion, curve, _trust(view.seen, share, frame.exposure if brighter else None))
        )
    return placements


def _trust(seen: np.ndarray, still: np.ndarray, lead: float | None) -> np.ndarray | None:
    """A map of factors on a frame's weight, which falls at its ghosts and borders. None if all are 1.

    `lead` is the exposure of a frame brighter than the reference, and None for a darker one.
    """
    if seen.all() and still.min() == 1:
        return None
    inside = np.clip((cv2.distanceTransform(seen, cv2.DIST_L2, 3) - 1) / _EDGE_FEATHER, 0, 1)
    if lead is None:
        return np.maximum(np.maximum(still, _GHOST_TRUST) * inside, _UNSEEN_TRUST)
    # Such a frame far outweighs the reference, so a plain ramp on its weight would show as a hard edge.
    share = still * inside
    return share / (share + (1 - share) * min(max(lead, 1.0) ** 1.75, 1e6))
