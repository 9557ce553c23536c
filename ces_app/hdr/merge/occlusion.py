"""Where the reference is clipped and something moved: which darker frames saw what lies there.

The reference cannot decide this, since it shows only a lower bound. So each small frame is read as a range
of radiance for each sample, open at the top where it clips. Where ranges do not overlap, the frame wins that
best fits that bound, the other frames and the undisputed surroundings. Where no frame saw the place, the
surroundings fill it.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import cv2
import numpy as np

from ces_app.hdr.merge.ghosts import disc
from ces_app.hdr.merge.placement import Placement
from ces_app.hdr.merge.weights import Tables

_TOE = 0.2  # of the reference's white; added before the logarithm, so that faint channels count for little
_CODE_NOISE = 2 / 255
_OPEN = 100.0  # stops; the top of a clipped sample's range
_CONFLICT = 0.2  # stops between two ranges
_BESIDE_CLIPPING = 0.3  # stops by which a camera may distort the other channels of a clipped pixel
_PALING = 1.2  # stops; overexposed, a strong colour pales until its other channels are this near the main one
_UNLIKE = 0.3  # stops from the surroundings, for a part of a proven obstacle
_REACH, _MARGIN = 45, 2  # pixels: how far such parts are looked for, and by how much an obstacle is grown
_DETAIL = (21, 21)  # pixels; variations within this count as detail
_LEAST_SURROUNDINGS = 0.08  # of a clipped area that must be undisputed, for the rest to be filled from it
# Costs, in stops: of each frame further from the reference, and of a border that a frame did not see.
_STEP_COST, _UNSEEN_COST = 0.03, 1.0
_BLOCKED_TRUST = 1e-8


class _Range(NamedTuple):
    """A frame's pixels in stops: (h, w, 3) float32, but `clipped` is (h, w) bool."""

    low: np.ndarray
    value: np.ndarray
    high: np.ndarray  # the greatest of 3 × 3 pixels, since alignment is never exact
    clipped: np.ndarray

    @classmethod
    def of(cls, codes: np.ndarray, tables: Tables) -> "_Range":
        stops = np.log2(tables.radiance[1] + np.float32(_TOE))
        every, slack = np.arange(stops.size), round(_CODE_NOISE * stops.size)
        sound = int(np.count_nonzero(tables.headroom > 0.2))
        low = stops[np.clip(every - slack, 0, sound)]
        high = np.where(every < sound, stops[np.minimum(every + slack, every[-1])], np.float32(_OPEN))
        low, value, high = (
            cv2.LUT(codes, table) if codes.dtype == np.uint8 else table[codes] for table in (low, stops, high)
        )
        clipped = _greatest(high) == _OPEN
        doubt = (high < _OPEN) * (clipped * np.float32(_BESIDE_CLIPPING))[..., None]
        high = np.maximum(high + doubt, _greatest(value)[..., None] - np.float32(_PALING))
        return cls(low - doubt, value, cv2.dilate(high, np.ones((3, 3), np.uint8)), clipped)

    def gap(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Stops between two ranges, in the channel where they are furthest apart. Specks do not count."""
        return cv2.medianBlur(np.maximum(_greatest(cv2.max(self.low - high, low - self.high)), 0), 3)

    def departure(self, expected: np.ndarray) -> np.ndarray:
        """Stops from an expected picture, without the allowances of `gap`."""
        below = (expected - self.value) * (self.high < _OPEN)
        return cv2.blur(np.maximum(_greatest(cv2.max(self.value - expected, below)), 0), (3, 3))


def disputed_area(reference: np.ndarray, tables: Tables, darker: Sequence[Placement]) -> np.ndarray:
    """Where the small reference is clipped and a darker frame has a ghost: (h, w) bool."""
    moved = np.zeros(reference.shape[:2], bool)
    for placement in darker:
        if placement.ghosts is not None:
            moved |= placement.ghosts > 0
    return moved & (tables.headroom[_greatest(reference)] <= 0.2)


def resolve_occlusions(
    frames: Sequence[tuple[np.ndarray, Tables]], placements: Sequence[Placement], disputed: np.ndarray
) -> list[Placement]:
    """All three run from the reference to the darkest frame. `frames` are small, aligned codes."""
    reference, *darker = (_Range.of(*frame) for frame in frames)
    refuted = [frame.gap(reference.low, reference.high) * disputed for frame in darker]
    apart = {
        (first, second): darker[first].gap(darker[second].low, darker[second].high) * disputed
        for first, second in combinations(range(len(darker)), 2)
    }
    contested = np.maximum.reduce([*refuted, *apart.values()]) > _CONFLICT
    if not contested.any():
        return list(placements)
    known = reference.clipped & ~_grown(contested, 2 * _MARGIN)
    plate = darker[-1].value
    for frame in reversed(darker[:-1]):
        plate = np.where(frame.clipped[..., None], plate, frame.value)
    around = _surroundings(plate, known, contested) if known.any() else reference.value
    rough = _roughness(plate[..., 1], known)
    unlike = [frame.departure(around) * reference.clipped for frame in darker]

    costs = []
    for place, placement in enumerate(placements[1:]):
        against = sum(np.minimum(gap, 1) for pair, gap in apart.items() if place in pair) / len(darker)
        cost = 3 * np.minimum(refuted[place], 1) + np.minimum(unlike[place], 2) + against
        unseen = 0 if placement.seen is None else _UNSEEN_COST * (placement.seen == 0)
        costs.append(cv2.GaussianBlur(cost, (0, 0), 2) + _STEP_COST * place + unseen)
    best = np.argmin(costs, axis=0)

    blocked = []
    for place in range(len(darker)):
        wrong = refuted[place] > _CONFLICT + rough
        for pair, gap in apart.items():
            if place in pair:
                wrong |= (best == sum(pair) - place) & (gap > _CONFLICT)
        if known.any():
            odd = _grown(wrong, _REACH) & (unlike[place] > _UNLIKE + 2 * rough)
            for other in darker[:place] + darker[place + 1 :]:  # what two frames show alike is the scene
                odd &= other.clipped | (np.abs(other.value[..., 1] - darker[place].value[..., 1]) > _CONFLICT)
            wrong |= _touching(odd, _grown(wrong, _MARGIN))
        closed = cv2.morphologyEx(wrong.astype(np.uint8), cv2.MORPH_CLOSE, disc(2 * _MARGIN))
        blocked.append(_grown(closed, _MARGIN))

    useless = [mask | frame.clipped for mask, frame in zip(blocked[:-1], darker, strict=False)]
    unseen = np.logical_and.reduce([*useless, blocked[-1]])
    filled = _soft(_grown(unseen & _has_surroundings(reference.clipped, known), 1))
    settled = _soft(cv2.erode((disputed & ~unseen).astype(np.uint8), disc(1)))
    # The reference's unclipped channels may show that it saw something else than the surroundings.
    fits = np.clip(1 - _greatest(around - reference.high) / _CONFLICT, 0, 1)[..., None]
    fill = np.exp2(reference.value + fits * np.maximum(around - reference.value, 0)) - np.float32(_TOE)
    alone = placements[0].alone
    own = replace(
        placements[0],
        alone=filled if alone is None else np.maximum(alone * (1 - settled), filled),
        fill=np.dstack([np.maximum(fill, 0), filled]) if filled.any() else None,
    )
    rest = zip(placements[1:], blocked, strict=True)
    return [own, *(_retrusted(placement, _soft(mask), settled) for placement, mask in rest)]


def _retrusted(placement: Placement, blocked: np.ndarray, settled: np.ndarray) -> Placement:
    """Where the dispute is `settled`, a frame is trusted again unless it is `blocked` or did not see it."""
    trust = np.ones_like(blocked) if placement.trust is None else placement.trust
    trust = np.maximum(trust, settled if placement.seen is None else settled * (placement.seen > 0))
    return replace(placement, trust=trust * np.maximum((1 - blocked) ** 3, np.float32(_BLOCKED_TRUST)))


def _has_surroundings(clipped: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The clipped areas of which enough is known. A white shirt in the reference must not get the sky's."""
    _, labels = cv2.connectedComponents(_grown(clipped, _MARGIN).astype(np.uint8))
    areas = np.asarray(labels, np.intp)
    sizes, seen = (np.bincount(areas.ravel(), mask.ravel()) for mask in (clipped, known))
    return (seen > _LEAST_SURROUNDINGS * sizes)[areas]


def _touching(parts: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    count, labels = cv2.connectedComponents(parts.astype(np.uint8))
    areas, touched = np.asarray(labels, np.intp), np.zeros(count, bool)
    touched[areas[parts & seeds]] = True
    return touched[areas]


def _surroundings(plate: np.ndarray, known: np.ndarray, contested: np.ndarray) -> np.ndarray:
    """What the known pixels suggest everywhere. Beside an obstacle they may be part of it."""
    far = known & ~_grown(contested, _REACH)
    if far.any():
        known = far | (known & (_greatest(np.abs(plate - _spread(plate, far))) < 2 * _UNLIKE))
    return _spread(plate, known)


def _roughness(stops: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The contrast of the known pixels nearby. Among detail a smooth fill shows, so it needs more proof."""
    weight, wide = known.astype(np.float32), (2 * _REACH + 1,) * 2
    mean = cv2.blur(stops * weight, _DETAIL) / (cv2.blur(weight, _DETAIL) + np.float32(1e-6))
    return 2 * cv2.blur(np.abs(stops - mean) * weight, wide) / (cv2.blur(weight, wide) + np.float32(0.01))


def _spread(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Interpolate between the known pixels, by the pull-push method of Gortler et al."""
    weight = known.astype(np.float32)[..., None]
    levels = [np.dstack([values * weight, weight])]
    while max(levels[-1].shape[:2]) > 1:
        levels.append(cv2.pyrDown(levels[-1]))
    spread = levels[-1][..., :3] / max(float(levels[-1][0, 0, 3]), 1e-30)
    for level in reversed(levels[1:-1]):
        weight = np.maximum(level[..., 3:], np.float32(0.25))
        coarse = cv2.resize(spread, level.shape[1::-1])
        spread = (level[..., :3] + (weight - level[..., 3:]) * coarse) / weight
    return cv2.resize(spread, values.shape[1::-1])


def _greatest(pixels: np.ndarray) -> np.ndarray:
    red, green, blue = cv2.split(pixels)
    return cv2.max(cv2.max(red, green), blue)


def _grown(mask: np.ndarray, radius: int) -> np.ndarray:
    if radius > 2 * _MARGIN:  # quicker for a wide disc
        return cv2.distanceTransform((mask == 0).astype(np.uint8), cv2.DIST_L2, 3) <= radius
    return cv2.dilate(mask.astype(np.uint8), disc(radius)) > 0


def _soft(mask: np.ndarray) -> np.ndarray:
    return cv2.blur(mask.astype(np.float32), (3, 3))
