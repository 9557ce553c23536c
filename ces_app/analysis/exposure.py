"""Each frame's exposure: from EXIF where the pixels bear it out, and from the pixels where they do not."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from statistics import median

from ces_app.analysis.pairs import PixelPairs, Response
from ces_app.analysis.ratio import measured_stops
from ces_app.analysis.response import linear_response, mitsunaga_nayar, typical_response
from ces_app.photos.metadata import recorded_stops
from ces_app.photos.photo import Photo

_CONTRAST = (0.6, 1.6)  # how much flatter or steeper than the typical curve a real camera's may be
_SLACK = 0.2  # stops: marked shutter speeds are rounded, and light flickers
_SLACK_PER_STOP = 0.15


@dataclass(frozen=True)
class Exposures:
    """In stops from an arbitrary zero, for frames in order of brightness."""

    stops: list[float]
    sources: list[str]
    measured: list[float]  # by the pixels alone, through `response`
    response: Response
    response_source: str


def find_exposures(
    photos: Sequence[Photo],
    pairs: Sequence[PixelPairs],
    related: Sequence[bool],
    linear: bool,
    given: Sequence[float] | None,
) -> Exposures:
    """`photos` run from dark to bright. `pairs` join each to the next; `related` says if they match."""
    claimed: Sequence[float | None] = given or recorded_stops([photo.metadata for photo in photos])
    steps = [None if dark is None or bright is None else bright - dark for dark, bright in pairwise(claimed)]
    response, source = (linear_response(), "linear") if linear else (typical_response(), "fallback")
    seen = [measured_stops(pair, response) for pair in pairs]
    evidence = [step if match else None for step, match in zip(seen, related, strict=True)]
    if given is None:
        steps = _borne_out(steps, evidence, (1.0, 1.0) if linear else _CONTRAST)
    if not linear and (found := _calibrate(pairs, steps, evidence)) is not None:
        response, source = found, "mitsunaga-nayar"
        seen = [measured_stops(pair, response) for pair in pairs]
    measured = [
        _first(step if match else None, known, step)
        for step, known, match in zip(seen, steps, related, strict=True)
    ]
    if given is None:
        stops, sources = _chain(claimed, steps, measured)
    else:
        stops, sources = list(given), ["given"] * len(given)
    return Exposures(stops, sources, list(accumulate(measured, initial=0.0)), response, source)


def _first(*choices: float | None) -> float:
    return next((choice for choice in choices if choice is not None), 0.0)


def _agrees(claimed: float, seen: float) -> bool:
    return abs(claimed - seen) <= _SLACK + _SLACK_PER_STOP * abs(claimed)


def _borne_out(
    steps: Sequence[float | None], seen: Sequence[float | None], contrast: tuple[float, float]
) -> list[float | None]:
    """The steps that the pixels do not contradict, given one contrast for the whole bracket."""
    both = [
        (step, found) for step, found in zip(steps, seen, strict=True) if step and found and step > _SLACK
    ]
    plausible = [found / step for step, found in both if contrast[0] <= found / step <= contrast[1]]
    scale = min(plausible, key=lambda value: abs(value - median([*plausible, 1.0])), default=1.0)
    return [
        step if step is not None and (found is None or _agrees(step, found / scale)) else None
        for step, found in zip(steps, seen, strict=True)
    ]


def _calibrate(
    pairs: Sequence[PixelPairs], steps: Sequence[float | None], seen: Sequence[float | None]
) -> Response | None:
    """Fit the response, correct the steps by it and fit again, as Mitsunaga and Nayar do.

    Any power of a response fits as well as the response itself, so the steps keep their sum.
    """
    usable = [
        (pair, step, found) for pair, step, found in zip(pairs, steps, seen, strict=True) if found is not None
    ]
    known = [(pair, step) for pair, step, _ in usable if step is not None and step > _SLACK]
    anchors = known or [(pair, found) for pair, _, found in usable if found > _SLACK]
    anchored, stops = [pair for pair, _ in anchors], [step for _, step in anchors]
    response = mitsunaga_nayar(anchored, stops)
    if response is None or len(anchors) < 2:
        return response
    corrected = [_first(measured_stops(pair, response), step) for pair, step in anchors]
    if math.fsum(corrected) <= 0:
        return None
    better = mitsunaga_nayar(anchored, [step * sum(stops) / sum(corrected) for step in corrected])
    return response if better is None else better


def _chain(
    claimed: Sequence[float | None], steps: Sequence[float | None], measured: Sequence[float]
) -> tuple[list[float], list[str]]:
    """Join the steps, and credit to EXIF every frame that agrees with the largest group of sound ones."""
    stops = list(accumulate((_first(*choices) for choices in zip(steps, measured, strict=True)), initial=0.0))
    offsets = {index: value - stops[index] for index, value in enumerate(claimed) if value is not None}
    groups = [
        [index for index in offsets if abs(offsets[index] - offset) <= _SLACK] for offset in offsets.values()
    ]
    sound = max(groups, key=len, default=[])
    if len(sound) < min(2, len(claimed)):
        return stops, ["estimated"] * len(stops)
    zero = median(offsets[index] for index in sound)
    return (
        [value + (offsets[index] if index in sound else zero) for index, value in enumerate(stops)],
        ["exif" if index in sound else "estimated" for index in range(len(stops))],
    )
