"""What AVIF needs for one full-size frame at a given PSNR, found with at most two full encodes."""

import math
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import features

from benchmarks.cache import cached, digest
from benchmarks.lossy_peers import SUBSAMPLINGS, avif, pixels_of
from ces_app.photos.fidelity import psnr

TILE, TILES = 64, (10, 12)
# Several qualities share one of AV1's quantisers, so every other one is enough.
QUALITIES = range(0, 100, 2)
NEAR = 0.3  # dB: so near the target, the mosaic's slope can stand in for a second full encode


class Point(NamedTuple):
    bytes: float
    psnr: float


def mosaic(pixels: np.ndarray) -> np.ndarray:
    """Tiles from all over the frame, on its own block grid. A small frame is its own mosaic."""
    if pixels.shape[0] * pixels.shape[1] < 2 * TILE**2 * math.prod(TILES):
        return pixels
    tops, lefts = (
        ((np.arange(count) + 0.5) / count * (side // TILE)).astype(int) * TILE
        for side, count in zip(pixels.shape, TILES, strict=False)
    )
    return np.vstack([np.hstack([pixels[y : y + TILE, x : x + TILE] for x in lefts]) for y in tops])


def bracketing(reaches: Callable[[int], bool], low: int, high: int) -> tuple[int, int]:
    """Neighbouring settings, of which only the higher one `reaches`; or the two at the nearer end."""
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if reaches(middle) else (middle, high)
    return low, high


def slope(low: Point, high: Point) -> float:
    """Of the logarithm of bytes, per dB."""
    return math.log(high.bytes / low.bytes) / max(high.psnr - low.psnr, 1e-3)


def avif_at(path: Path, target: float, tune: str | None = "psnr") -> tuple[int, str]:
    """Bytes, and the subsampling that needs fewer."""
    data = path.read_bytes()
    key = digest(data, "avif", features.version("avif"), str(tune), TILE, TILES)

    @cache
    def picture(whole: bool) -> np.ndarray:
        return pixels_of(data) if whole else mosaic(picture(True))

    def point(step: int, subsampling: str, whole: bool = False) -> Point:
        def encode() -> Point:
            coded = avif(picture(whole), QUALITIES[step], subsampling, tune)
            return Point(len(coded), psnr(picture(whole), pixels_of(coded)))

        return Point(*cached(digest(key, QUALITIES[step], subsampling, whole), encode))

    def around(wanted: float, subsampling: str) -> tuple[int, int]:
        return bracketing(lambda step: point(step, subsampling).psnr >= wanted, 0, len(QUALITIES) - 1)

    def on_mosaic(wanted: float, subsampling: str) -> float:
        low, high = (point(step, subsampling) for step in around(wanted, subsampling))
        if high.psnr < wanted:
            return math.inf
        return low.bytes * math.exp(slope(low, high) * max(wanted - low.psnr, 0))

    def nearest(wanted: float) -> int:
        return min(around(wanted, best), key=lambda step: abs(point(step, best).psnr - wanted))

    best = min(SUBSAMPLINGS, key=lambda subsampling: on_mosaic(target, subsampling))
    step = nearest(target)
    first = point(step, best, whole=True)
    miss = target - first.psnr
    if abs(miss) <= NEAR:
        wider = (point(min(max(step + by, 0), len(QUALITIES) - 1), best) for by in (-1, 1))
        return round(first.bytes * math.exp(slope(*wider) * miss)), best
    other = nearest(point(step, best).psnr + miss)
    other = max(other, step + 1) if miss > 0 else min(other, step - 1)
    if not 0 <= other < len(QUALITIES):
        return round(first.bytes), best
    pair = sorted([first, point(other, best, whole=True)])
    return round(first.bytes * math.exp(slope(*pair) * miss)), best
