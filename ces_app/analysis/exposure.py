"""Each frame's exposure: from EXIF where the pixels confirm it, and otherwise from the pixels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from statistics import median

from ces_app.analysis.pairs import PixelPairs, Response, linearise
from ces_app.analysis.ratio import measured_stops
from ces_app.analysis.response import (
    SMALLEST_STEP,
    black_level,
    linear_response,
    mitsunaga_nayar,
    typical_response,
)
from ces_app.photos.metadata.camera import recorded_stops
from ces_app.photos.photo import Photo

_CONTRAST = (0.5, 1.6)  # how much flatter or steeper than the typical curve a real camera's may be
_UNUSUAL_CONTRAST = (0.3, 3.0)
_SLACK = 0.2  # stops: marked shutter speeds are rounded, and light flickers
_CONVINCING_SAMPLES = 200
_SLACK_PER_STOP = 0.15
_SOME_LIGHT = 1.0  # added to a frame's light, so that a black frame has a finite exposure


@dataclass(frozen=True)
class Exposures:
    """Each frame's exposure, in stops from an arbitrary zero, for frames in order of brightness."""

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
    matching = [pair for pair, match in zip(pairs, related, strict=True) if match]
    black = black_level(matching)
    response, source = (linear_response(), "linear") if linear else (typical_response(black), "fallback")

    # A step measured from very few pixels fills a gap in EXIF, but does not overrule it.
    heard = [
        match and (step is None or step < SMALLEST_STEP or pair.tones.count.sum() >= _CONVINCING_SAMPLES)
        for pair, match, step in zip(pairs, related, steps, strict=True)
    ]

    def seen_through(curve: Response) -> list[float | None]:
        return [measured_stops(pair, curve) if use else None for pair, use in zip(pairs, heard, strict=True)]

    # The pixels give the exposure steps only up to a common factor. EXIF supplies that factor.
    seen = seen_through(response)
    shape = (
        None if linear else mitsunaga_nayar(pairs, [step or 0.0 for step in seen], black, by_channel=False)
    )
    seen = seen if shape is None else seen_through(shape)
    if given is None:
        steps = _confirmed_steps(steps, seen, linear)
    if shape is not None:
        factor = _common_factor(steps, seen)
        found = mitsunaga_nayar(pairs, [(step or 0.0) * factor for step in seen], black)
        if found is not None:
            response, source = found, "mitsunaga-nayar"
    measured = [
        _first(step, known) if (step, known) != (None, None) else _rough_stops(pair, response)
        for pair, step, known in zip(pairs, seen_through(response), steps, strict=True)
    ]
    if given is None:
        stops, sources = _chain(claimed, steps, measured)
    else:
        stops, sources = list(given), ["given"] * len(given)
    return Exposures(stops, sources, list(accumulate(measured, initial=0.0)), response, source)


def _first(*choices: float | None) -> float:
    return next((choice for choice in choices if choice is not None), 0.0)


def _rough_stops(pair: PixelPairs, response: Response) -> float:
    """For frames that do not match, or share no well-exposed tone: the ratio of their mean light."""
    dark, bright = (float(linearise(response, codes).sum()) for codes in (pair.dark, pair.bright))
    return math.log2((bright + _SOME_LIGHT) / (dark + _SOME_LIGHT))


def _agrees(claimed: float, seen: float) -> bool:
    return abs(claimed - seen) <= _SLACK + _SLACK_PER_STOP * abs(claimed)


def _confirmed_steps(
    steps: Sequence[float | None], seen: Sequence[float | None], linear: bool
) -> list[float | None]:
    """The steps that the pixels do not contradict, given one contrast for the whole bracket.

    An unusual contrast, as of linear files with no profile, is believed if every step shows it.
    """
    contrasts = [] if linear else [found / step for step, found in _telling(steps, seen)]
    unanimous = len(contrasts) > 1 and max(contrasts) < (1 + _SLACK_PER_STOP) * min(contrasts)
    lowest, highest = _UNUSUAL_CONTRAST if unanimous else _CONTRAST
    plausible = [contrast for contrast in contrasts if lowest <= contrast <= highest]
    scale = min(plausible, key=lambda value: abs(value - median([*plausible, 1.0])), default=1.0)
    return [
        step if step is not None and (found is None or _agrees(step, found / scale)) else None
        for step, found in zip(steps, seen, strict=True)
    ]


def _telling(steps: Sequence[float | None], seen: Sequence[float | None]) -> list[tuple[float, float]]:
    both = zip(steps, seen, strict=True)
    return [(step, found) for step, found in both if step and found and min(step, found) >= SMALLEST_STEP]


def _common_factor(steps: Sequence[float | None], seen: Sequence[float | None]) -> float:
    both = _telling(steps, seen)
    return sum(step for step, _ in both) / sum(found for _, found in both) if both else 1.0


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
