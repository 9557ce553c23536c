"""The brush that says "take this from that frame": its strokes, their text, and the maps that they paint."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ces_app.base.errors import InputError
from ces_app.base.limits import MOST_FRAMES
from ces_app.photos.regions import Region, Size

AUTOMATIC = 0  # in place of a frame's number: the stroke erases earlier ones
STROKES_ALLOWED = "strokes such as 2 0.03 0.41,0.5 0.45,0.52 (frame, radius, points), with | between them"

_MAP_SIDE = 1536
_FEATHER = 0.3  # of the radius, to each side of it


class Stroke(NamedTuple):
    frame: int  # counted from 1, or `AUTOMATIC`
    radius: float  # as a share of the picture's long side
    points: tuple[tuple[float, float], ...]  # in fractions of the reference as it is stored, uncropped


def write_strokes(strokes: Sequence[Stroke]) -> str:
    return " | ".join(
        " ".join([f"{frame} {radius:g}", *(f"{x:g},{y:g}" for x, y in points)])
        for frame, radius, points in strokes
    )


def read_strokes(text: str) -> tuple[Stroke, ...]:
    try:
        return tuple(_read_stroke(*part.split()) for part in text.split("|") if text.strip())
    except (ValueError, TypeError):
        raise InputError(f"must be {STROKES_ALLOWED}") from None


def _read_stroke(frame: str, radius: str, *places: str) -> Stroke:
    points = tuple((float(x), float(y)) for x, y in (place.split(",") for place in places))
    near = all(-1 <= value <= 2 for point in points for value in point)
    if not (points and near and 0 <= int(frame) <= MOST_FRAMES and 0 < float(radius) <= 1):
        raise ValueError
    return Stroke(int(frame), float(radius), points)


def painted_shares(strokes: Sequence[Stroke], size: Size) -> dict[int, np.ndarray]:
    """By frame number, a small map of how much of each pixel is to come from it. Later strokes win."""
    scale = min(_MAP_SIDE / max(size), 1)
    width, height = (max(round(side * scale), 1) for side in size)
    frames = {stroke.frame for stroke in strokes} - {AUTOMATIC}
    shares = {frame: np.zeros((height, width), np.float32) for frame in frames}
    for stroke in strokes:
        radius = max(stroke.radius * max(width, height), 1)
        points = np.rint(np.array(stroke.points) * (width, height) - 0.5).astype(np.int32)
        reach = int(radius * (1 + _FEATHER)) + 1
        corner, extent = points.min(axis=0) - reach, np.ptp(points, axis=0) + 2 * reach + 1
        whole = Region(*corner.tolist(), *extent.tolist())
        if (seen := whole.within((width, height))) is None:
            continue
        away = np.ones((whole.height, whole.width), np.uint8)
        cv2.polylines(away, [np.vstack([points, points[-1:]]) - corner], False, (0,))
        distance = cv2.distanceTransform(away, cv2.DIST_L2, cv2.DIST_MASK_5)[seen.relative_to(whole).slices]
        cover = np.clip(0.5 + (1 - distance / radius) / (2 * _FEATHER), 0, 1)
        for frame, share in shares.items():
            share[seen.slices] += cover * ((frame == stroke.frame) - share[seen.slices])
    return shares


def blending_maps(shares: Sequence[np.ndarray | None]) -> list[np.ndarray | None]:
    """What gives each frame its share in a running mean, for frames in the order in which they are added.

    A map is (h, w, 2): how much of the mean the frame replaces, and how much of its usual say it loses
    because earlier frames were painted there.
    """
    painted = [share for share in shares if share is not None]
    if not painted:
        return [None] * len(shares)
    before = np.zeros_like(painted[0])
    unpainted = np.maximum(1 - sum(painted, before), np.float32(1e-6))
    maps: list[np.ndarray | None] = []
    for share in shares:
        own = np.zeros_like(before) if share is None else share
        both = np.dstack([own / (unpainted + before + own), before / (unpainted + before)])
        maps.append(maps[-1] if share is None and maps and shares[len(maps) - 1] is None else both)
        before = before + own
    return [each if each is not None and each.any() else None for each in maps]
