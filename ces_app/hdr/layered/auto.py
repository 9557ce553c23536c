"""Our own method: a rate-distortion-optimised base JPEG, and a refinement on the even scale (refinement.py).

The curve, the tables and the split between the layers are tried on a mosaic of the image, and the design with
the best mPSNR for its size wins. A byte gains more in the refinement than in the base, so the base gets only
what it needs to look like an ordinary JPEG, and less if that would take most of the file.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ces_app.base.job import Job
from ces_app.hdr.layered import base, blocks
from ces_app.hdr.layered.auto_curve import BaseCurve, BaseCurves
from ces_app.hdr.layered.curve import WHOLE_CHROMA
from ces_app.hdr.layered.layers import Encoder, Layers
from ces_app.hdr.layered.refinement import Refinement, to_even
from ces_app.hdr.layered.sampling import darkest_tone, mosaic
from ces_app.hdr.metrics import mpsnr
from ces_app.hdr.radiance import Radiance

_SEARCH_PIXELS = 49 * 64 * 64
# Qualities, and the refinement's step on the even scale at each.
_QUALITIES, _STEPS = (1, 10, 25, 50, 75, 90, 95, 100), (16, 2.5, 0.8, 0.4, 0.2, 0.085, 0.04, 0.004)
_EXACT_DECIBELS = 200.0
_BASE_PRICE = 0.12  # the squared error, in steps, that one bit of the base is worth
_VIEWING_TABLES = np.array([[1.0], [1.3], [1.3]]) * (6 + 3.5 * blocks.DIAGONAL)  # about libjpeg's quality 80
_LEAST_BASE_SHARE = 0.55  # of the file, while the base is coarser than those tables
_COARSEST = (math.inf, *(2 ** (sixth / 6) for sixth in range(24, -1, -1)))
_LAST_RESORT = 5  # below this quality, the base may have less than that share
_MOST_COARSER = 12  # limit on base step ÷ refinement step, so that high qualities improve the base too
_CHANNEL_STEPS = (base.TO_RGB**2).sum(axis=0)[:, None] ** -0.5  # for the same error in RGB
_AGAINST_BANDING = np.minimum(0.5 + blocks.DIAGONAL / 6, 1)
_LEAST_STEP = 2  # with 1, codes beyond 0 and 255 would overflow a baseline JPEG's coefficients


@dataclass(frozen=True)
class Design:
    """The encoder's choices for one image, apart from the quality."""

    blend: float = 1.0  # from the photographic curve towards the straight one
    toe: float = 1.0  # × the darkest tone
    split: float = 1.6  # the base's steps ÷ the refinement's, if the base still looks good
    colour: float = 1.0  # × the base's steps for Cb and Cr
    coarsest: float = math.inf  # the base's steps ÷ _VIEWING_TABLES


_CHOICES = {"blend": (0.4, 0.7), "toe": (0.4, 2.5), "split": (1.1, 2.1), "colour": (1.4,)}


def auto(radiance: Radiance, quality_for: Callable[[Encoder], float], job: Job) -> Encoder:
    """Search for the best design. `quality_for` gives the quality at which a trial encoder would be used."""
    search = _Search(radiance, job)
    design = search.best_from(Design(), quality_for(search.encoder(Design())))
    return search.encoder(search.with_sound_base(design, quality_for(search.encoder(design))))


class _Search:
    def __init__(self, radiance: Radiance, job: Job) -> None:
        self._job, self._sample = job, mosaic(radiance, _SEARCH_PIXELS)
        self._darkest = darkest_tone(radiance)
        self._axes = principal_axes(to_even(self._sample.pixels, self._darkest))
        self._curve_for = cache(BaseCurves(radiance).curve)

    def encoder(self, design: Design) -> Encoder:
        tones, axes = self._curve(design), self._axes

        def encode(image: Radiance, quality: float) -> Layers:
            layers = _base(image, quality, design, tones)
            return layers.adding(Refinement.of(image, layers, tones.toe, axes * _step_of(quality)))

        return encode

    def best_from(self, best: Design, quality: float) -> Design:
        """Coordinate descent over the design. A byte is valued at the mPSNR that a finer step would get for
        it.
        """
        decibels, size = self._trial(best, quality)
        nearby = _quality_of(_step_of(quality) * (1.25 if quality > 10 else 0.8))
        nearby_decibels, nearby_size = self._trial(best, nearby)
        worth = abs(decibels - nearby_decibels) / max(abs(size - nearby_size), 1)
        scores = {best: decibels - worth * size}
        for done, (name, values) in enumerate(_CHOICES.items()):
            self._job.report(done / len(_CHOICES), "Choosing the curve and tables")
            for design in (replace(best, **{name: value}) for value in values):
                decibels, size = self._trial(design, quality)
                scores[design] = decibels - worth * size
            best = max(scores, key=scores.__getitem__)
        return best

    def with_sound_base(self, design: Design, quality: float) -> Design:
        """Keep the base fine enough to view: shadow noise can draw most bytes into the refinement."""
        least = _LEAST_BASE_SHARE * _size(self.encoder(design)(self._sample, quality))

        def enough(coarsest: float) -> bool:
            capped = replace(design, coarsest=coarsest)
            return _size(_base(self._sample, quality, capped, self._curve(design))) >= least

        return replace(design, coarsest=_COARSEST[bisect_left(_COARSEST[:-1], True, key=enough)])

    def _curve(self, design: Design) -> BaseCurve:
        return self._curve_for(self._darkest * design.toe, design.blend)

    def _trial(self, design: Design, quality: float) -> tuple[float, int]:
        layers = self.encoder(design)(self._sample, quality)
        return min(mpsnr(self._sample.pixels, layers.decoded().pixels), _EXACT_DECIBELS), _size(layers)


def _size(layers: Layers) -> int:
    return len(base.write(layers.base)) + (len(layers.residual.to_bytes()) if layers.residual else 0)


def principal_axes(even: np.ndarray) -> np.ndarray:
    """Orthonormal columns along which the colours of neighbouring pixels differ, the strongest first."""
    differences = np.diff(even.reshape(-1, 3).astype(np.float64), axis=0)
    # Keep a few strong edges from dominating the covariance.
    differences /= ((differences**2).sum(axis=1, keepdims=True) + 0.02**2) ** 0.25
    return np.linalg.eigh(differences.T @ differences + 1e-9)[1][:, ::-1]


def _base(image: Radiance, quality: float, design: Design, tones: BaseCurve) -> Layers:
    matching = _step_of(quality) * tones.slope * _CHANNEL_STEPS
    colour = np.array([[1], [design.colour], [design.colour]])
    for_viewing = np.minimum(_VIEWING_TABLES, _MOST_COARSER * matching)
    tables = np.maximum(for_viewing, design.split * matching * colour * _AGAINST_BANDING)
    tables = np.minimum(tables, _VIEWING_TABLES * design.coarsest * max(_LAST_RESORT / quality, 1) ** 2)
    tables[1:] *= WHOLE_CHROMA / tones.curve.chroma
    quantiser = base.Quantiser(base.whole_steps(tables, _LEAST_STEP), _BASE_PRICE)
    return Layers.of(image, tones.curve, quantiser)


def _step_of(quality: float) -> float:
    return float(np.exp(np.interp(quality, _QUALITIES, np.log(_STEPS))))


def _quality_of(step: float) -> float:
    return float(np.interp(-np.log(step), -np.log(_STEPS), _QUALITIES))
