"""Adjustments, applied to a renderer. All but contrast act on linear light, ahead of its curves."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ces_app.base.kernels import inline, kernel
from ces_app.hdr.finish.adjustments import FULL, UNADJUSTED, Adjustments
from ces_app.hdr.finish.masks import Masks, mask_amounts
from ces_app.hdr.finish.white_balance import balance_for, balance_matrix, colour_cast
from ces_app.hdr.radiance import Radiance
from ces_app.hdr.render.renderer import Curve, Renderer
from ces_app.photos.colour import linear_to_srgb, srgb_to_linear
from ces_app.photos.regions import for_each_band

_PIVOT = 0.46  # middle grey as an sRGB code, which contrast leaves alone
_MOST_BEND = 1.7  # at 1 ÷ (1 − pivot) the curve would be flat at white
_FULL_CAST = 0.8  # the share of the cast from which a pixel gets the whole correction
_OWN_COLOUR = np.float32(0.22**-2)  # this far from the cast's chromaticity, a pixel gets half of that
_NO_CAST = np.ones(3)
_ZERO, _ONE, _TINY = np.float32(0), np.float32(1), np.float32(1e-30)


@dataclass(frozen=True)
class Grade:
    """The adjustments that precede the curves, with what they measured of the picture."""

    adjustments: Adjustments
    cast: np.ndarray | None = None  # from `colour_cast`
    masks: Masks | np.ndarray | None = field(default=None, repr=False)  # an array is `Masks.for_tile`'s

    @classmethod
    def measured(cls, adjustments: Adjustments, renderer: Renderer, radiance: Radiance) -> "Grade":
        """Measure as much of the whole picture as these adjustments need."""
        cast = colour_cast(radiance) if adjustments.neutralise else None
        return cls(adjustments, cast, Masks.of(renderer, radiance) if adjustments.are_local else None)

    def apply(self, adapted: Radiance, rows: slice) -> np.ndarray:
        """The graded pixels of a band, which is these `rows` of what is being drawn."""
        pixels = np.require(adapted.pixels, np.float32, ["C", "W"])
        if self.masks is None:
            masks = np.zeros((3, *pixels.shape[:2]), np.float32)
        else:
            masks = self.masks.enlarged(adapted) if isinstance(self.masks, Masks) else self.masks[:, rows]
        adjustments, graded = self.adjustments, np.empty_like(pixels)
        matrix = balance_matrix(adjustments.temperature, adjustments.tint, adapted.primaries)
        constants = mask_amounts(adjustments), *self._cast_removal, matrix.ravel(), adapted.weights
        amounts, chromaticity, detector, removal, balance, weights = (
            np.asarray(each, np.float32) for each in constants
        )
        _grade(
            pixels.reshape(-1),
            (masks[0].ravel(), masks[1].ravel(), masks[2].ravel()),
            amounts,
            chromaticity,
            detector,
            removal,
            balance,
            weights,
            np.float32(adjustments.saturation / FULL),
            graded.reshape(-1),
        )
        return graded

    def recoloured(self, radiance: Radiance) -> Radiance:
        """The scene with the colour adjustments alone."""
        if not self.adjustments.change_colour:
            return radiance
        colours, pixels = replace(self, masks=None), np.empty_like(radiance.pixels)
        for_each_band(
            radiance.size, lambda rows: np.copyto(pixels[rows], colours.apply(radiance.rows(rows), rows))
        )
        return replace(radiance, pixels=pixels)

    def balance_for(self, patch: Radiance) -> tuple[float, float] | None:
        """The temperature and tint with which a patch of the scene is shown as grey."""
        neutralised = Grade(Adjustments(neutralise=self.adjustments.neutralise), self.cast).recoloured(patch)
        return balance_for(neutralised.pixels.mean(axis=(0, 1), dtype=np.float64), patch.primaries)

    @cached_property
    def _cast_removal(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The cast's chromaticity, what tells how much of it a pixel has, and the gains against it less 1."""
        cast = _NO_CAST if self.cast is None else self.cast
        direction = cast / cast.sum() - 1 / 3
        detector = direction / (_FULL_CAST * max(direction @ direction, 1e-6))
        return cast / cast.sum(), detector, cast ** (-self.adjustments.neutralise / FULL) - 1


def finished(renderer: Renderer, grade: Grade) -> Renderer:
    adjustments = grade.adjustments
    if adjustments.contrast:
        renderer = replace(renderer, channel_curve=_bent(renderer.channel_curve, adjustments.contrast / FULL))
    return replace(renderer, grade=grade) if adjustments.are_local or adjustments.change_colour else renderer


def adjusted(renderer: Renderer, adjustments: Adjustments, radiance: Radiance) -> Renderer:
    """`finished`, measuring the whole picture first."""
    if adjustments == UNADJUSTED:
        return renderer
    return finished(renderer, Grade.measured(adjustments, renderer, radiance))


def _bent(curve: Curve, contrast: float) -> Curve:
    """Follow a curve by an S that keeps black, middle grey and white where they are."""

    def bent(light: np.ndarray) -> np.ndarray:
        code = linear_to_srgb(np.clip(curve(light), 0, 1))
        return srgb_to_linear(code + _MOST_BEND * contrast * code * (1 - code) * (code - _PIVOT))

    return bent


@inline
def _exp2(stops: np.float32) -> np.float32:
    """Within 0.3% over ±5 stops, and unlike the library's it can be vectorised."""
    x = stops * np.float32(0.6931472 / 16)
    power = _ONE + x * (_ONE + x * (np.float32(1 / 2) + x * np.float32(1 / 6)))
    power *= power
    power *= power
    power *= power
    return power * power


@inline
def _at_least(value: np.float32, least: np.float32) -> np.float32:
    return value if value > least else least


@inline
def _at_most(value: np.float32, most: np.float32) -> np.float32:
    return value if value < most else most


@kernel
def _grade(
    pixels: np.ndarray,
    masks: tuple[np.ndarray, np.ndarray, np.ndarray],
    amounts: np.ndarray,
    chromaticity: np.ndarray,
    detector: np.ndarray,
    removal: np.ndarray,
    matrix: np.ndarray,
    weights: np.ndarray,
    saturation: np.float32,
    graded: np.ndarray,
) -> None:
    """Flat RGB: the cast is removed, then come white balance, saturation and the masks' gain."""
    highlights, shadows, textures = masks
    highlight, shadow, texture = amounts[0], amounts[1], amounts[2]
    tinge = chromaticity[0], chromaticity[1], chromaticity[2]
    finds = detector[0], detector[1], detector[2]
    removes = removal[0], removal[1], removal[2]
    to_red = matrix[0], matrix[1], matrix[2]
    to_green = matrix[3], matrix[4], matrix[5]
    to_blue = matrix[6], matrix[7], matrix[8]
    weighs = weights[0], weights[1], weights[2]
    spared = _ONE if saturation > 0 else _ZERO
    for pixel in range(highlights.size):
        first, second, third = np.uint64(3 * pixel), np.uint64(3 * pixel + 1), np.uint64(3 * pixel + 2)
        r, g, b = pixels[first], pixels[second], pixels[third]

        # Only as much of the cast goes as the pixel has, so daylight in a lamplit room does not turn blue.
        # Colours far from the cast's are the thing's own, and lose less of it: red does not turn magenta.
        scale = _ONE / (r + g + b + _TINY)
        share = _at_most(_at_least((r * finds[0] + g * finds[1] + b * finds[2]) * scale, _ZERO), _ONE)
        off = r * scale - tinge[0], g * scale - tinge[1], b * scale - tinge[2]
        share /= _ONE + (off[0] * off[0] + off[1] * off[1] + off[2] * off[2]) * _OWN_COLOUR
        r, g, b = r + r * share * removes[0], g + g * share * removes[1], b + b * share * removes[2]

        red = _at_least(r * to_red[0] + g * to_red[1] + b * to_red[2], _ZERO)
        green = _at_least(r * to_green[0] + g * to_green[1] + b * to_green[2], _ZERO)
        blue = _at_least(r * to_blue[0] + g * to_blue[1] + b * to_blue[2], _ZERO)

        # Strong colours gain less saturation than pale ones, so that no channel is driven below zero.
        grey = red * weighs[0] + green * weighs[1] + blue * weighs[2]
        paleness = _at_most(red, _at_most(green, blue)) / (grey + _TINY)
        chroma = _ONE + saturation * (_ONE + spared * (paleness - _ONE))

        gain = _exp2(highlight * highlights[pixel] + shadow * shadows[pixel] + texture * textures[pixel])
        graded[first] = gain * (grey + chroma * (red - grey))
        graded[second] = gain * (grey + chroma * (green - grey))
        graded[third] = gain * (grey + chroma * (blue - grey))
