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
_FAINT, _AGREEING = 2.5, 0.5  # as factors on a noise floor


class SmallFrame(NamedTuple):
    pixels: np.ndarray
    curve: np.ndarray | None  # the response; None where codes are proportional to light
    motion: Motion
    exposure: float  # relative to the reference
    bendable: bool  # whether its curve may be bent to agree with the reference
    noise_floor: float  # the radiance under which it is black


@dataclass(frozen=True)
class Placement:
    motion: Motion
    curve: np.ndarray | None = field(repr=False)
    trust: np.ndarray | None = field(default=None, repr=False)  # a small map of factors; None for all 1
    # Only for the reference: a small map that is 1 where the darker frames are ghosted or out of view.
    alone: np.ndarray | None = field(default=None, repr=False)
    # Only for the reference: radiance and a share, (h, w, 4), for where no darker frame saw the scene.
    fill: np.ndarray | None = field(default=None, repr=False)
    brush: np.ndarray | None = field(default=None, repr=False)  # from `blending_maps`
    ghosts: np.ndarray | None = field(
        default=None, repr=False
    )  # small, uint8: 255 where it is left out as moved
    seen: np.ndarray | None = field(
        default=None, repr=False
    )  # small, uint8: 0 outside the frame; None for nowhere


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
    borders = _usable_parts(views, [frame.noise_floor for frame in chain] if brighter else None)
    for frame, motion, view, share, inside in zip(
        chain[1:], motions[1:], views[1:], still, borders, strict=True
    ):
        factors = agreeing_factors(neighbour, view, share > 0) if frame.bendable else np.ones(256)
        neighbour = view._replace(radiance=view.radiance * factors)
        curve = None if frame.curve is None else frame.curve * factors
        share = share if strength else np.ones_like(share)
        trust = _trust(inside, share, frame.exposure if brighter else None)
        ghosts = cv2.convertScaleAbs(1 - share, alpha=255) if share.min() < 1 else None
        placements.append(
            Placement(motion, curve, trust, ghosts=ghosts, seen=None if inside is None else view.seen)
        )
    return placements


def _usable_parts(views: list[ReducedFrame], noise_floors: list[float] | None) -> list[np.ndarray | None]:
    """For each frame after the first, a map that falls from 1 to 0 at its borders. None if it has none.

    `noise_floors` are given for brighter frames. Beyond its edge such a frame is mirrored, and that is used
    where the frames that did see the border are nearly black and agree with it. Else their noise would show.
    """
    parts = [
        None
        if view.seen.all()
        else np.clip((cv2.distanceTransform(view.seen, cv2.DIST_L2, 3) - 1) / _EDGE_FEATHER, 0, 1)
        for view in views[1:]
    ]
    if noise_floors is None or all(part is None for part in parts):
        return parts
    lights = (
        cv2.blur(
            cv2.LUT(cv2.cvtColor(view.pixels, cv2.COLOR_RGB2GRAY), view.radiance.astype(np.float32)), (5, 5)
        )
        for view in views
    )
    known = next(lights)
    floor = np.full_like(known, noise_floors[0])
    for part, light, own_floor in zip(parts, lights, noise_floors[1:], strict=True):
        seen = np.True_ if part is None else part == 1
        if part is not None:
            faint = np.clip(2 - known / (_FAINT * floor), 0, 1)
            agrees = np.clip(2 - np.abs(light - known) / (_AGREEING * floor), 0, 1)
            np.maximum(part, cv2.blur(faint * agrees, (3, 3)), out=part)
        known, floor = np.where(seen, light, known), np.where(seen, np.float32(own_floor), floor)
    return parts


def _trust(inside: np.ndarray | None, still: np.ndarray, lead: float | None) -> np.ndarray | None:
    """A map of factors on a frame's weight, which falls at its ghosts and borders. None if all are 1.

    `lead` is the exposure of a frame brighter than the reference, and None for a darker one.
    """
    if inside is None and still.min() == 1:
        return None
    inside = np.ones_like(still) if inside is None else inside
    if lead is None:
        return np.maximum(np.maximum(still, _GHOST_TRUST) * inside, _UNSEEN_TRUST)
    # Such a frame far outweighs the reference, so a plain ramp on its weight would show as a hard edge.
    share = still * inside
    return share / (share + (1 - share) * min(max(lead, 1.0) ** 1.75, 1e6))
