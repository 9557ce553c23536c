"""What every rendering comes down to: a local gain, a curve on luminance and a curve on each channel.

A renderer holds no pixels and measures nothing, so a preview, a zoomed tile and an export agree.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Protocol

import numpy as np

from ces_app.hdr.radiance import Radiance
from ces_app.hdr.render.dither import add_dither
from ces_app.hdr.render.local_gain import LocalGain
from ces_app.hdr.render.lookup import look_up_channels, look_up_tones, table_inputs
from ces_app.hdr.render.noise import Toe
from ces_app.photos.colour import Primaries, conversion, linear_to_srgb
from ces_app.photos.regions import for_each_band

Curve = Callable[[np.ndarray], np.ndarray]
_LIGHTS = np.exp2(np.arange(-16, 12, 1 / 64))


def unchanged(values: np.ndarray) -> np.ndarray:
    return values


class Grading(Protocol):
    """The user's adjustments of light and colour, which act between the local gain and the curves."""

    def apply(self, adapted: Radiance, rows: slice) -> np.ndarray: ...

    def recoloured(self, radiance: Radiance) -> Radiance: ...


@dataclass(frozen=True)
class Renderer:
    """Curves take radiance × `gain` and give the screen's linear light, where 1.0 is white."""

    gain: float
    channel_curve: Curve = unchanged
    luminance_curve: Curve | None = None
    local: LocalGain | None = None
    grade: Grading | None = None
    hue_hold: float = 0.0  # the share of the channel curve's shift in hue that is undone
    colourfulness: float = 1.0  # a factor on saturation, after the curves
    toe: Toe | None = None  # holds the noise down; it counts as part of the local gain

    def light_for(self, shown: float) -> float:
        """The adapted luminance that gives this much of the screen's light."""
        levels = self.channel_curve((self.luminance_curve or unchanged)(_LIGHTS))
        return float(_LIGHTS[np.argmax(levels >= shown)] / self.gain)

    def render(
        self,
        radiance: Radiance,
        stops: float = 0.0,
        primaries: Primaries | None = None,
        bits: int = 8,
        dither: np.ndarray | None = None,
    ) -> np.ndarray:
        """The picture, or a tile of it, as RGB codes of 8 or 16 bits under the sRGB curve.

        `stops` brightens it. `primaries` are those of the result; by default, the radiance's own.
        `dither` is a tile of noise from `dither.py`, for 8 bits.
        """
        return self._draw(radiance, False, stops, primaries, bits, dither if bits == 8 else None)

    def adapt(self, radiance: Radiance) -> Radiance:
        """Apply the local gain alone. It does not depend on the exposure, so the result can be cached."""
        if self.local is None and self.toe is None:
            return radiance
        adapted = np.empty_like(radiance.pixels)

        def adapt_band(rows: slice) -> None:
            self._adapted(radiance.rows(rows), adapted[rows])

        for_each_band(radiance.size, adapt_band)
        return replace(radiance, pixels=adapted)

    def expose(self, adapted: Radiance, stops: float = 0.0, primaries: Primaries | None = None) -> np.ndarray:
        """Finish `render` on the result of `adapt`, quickly enough to follow a slider."""
        return self._draw(adapted, True, stops, primaries, 8)

    def _adapted(self, band: Radiance, out: np.ndarray | None = None) -> np.ndarray:
        factors = None if self.local is None else self.local.factors(band)
        if self.toe is not None:
            held = self.toe.factors(band.luminance())
            factors = held if factors is None else factors * held
        return band.pixels if factors is None else np.multiply(band.pixels, factors[..., None], out=out)

    def _draw(
        self,
        radiance: Radiance,
        is_adapted: bool,
        stops: float,
        primaries: Primaries | None,
        bits: int,
        dither: np.ndarray | None = None,
    ) -> np.ndarray:
        depth = bits if dither is None else 16
        curves = self._coarse_tables if depth == 8 else self._tables(depth)
        tables = (*curves, np.float32(self.hue_hold), _srgb_codes(depth))
        colourful = self.colourfulness * np.eye(3) + (1 - self.colourfulness) * radiance.weights
        matrix = (conversion(radiance.primaries, primaries or radiance.primaries) @ colourful).astype(
            np.float32
        )
        gain = np.float32(self.gain * 2**stops)
        picture = np.empty(radiance.pixels.shape, np.uint8 if bits == 8 else np.uint16)
        direct = None
        if self.luminance_curve is None and not self.hue_hold and np.array_equal(matrix, np.eye(3)):
            direct = np.empty_like(tables[-1])
            look_up_channels(curves[1], np.float32(1), tables[-1], direct)

        def draw_band(rows: slice) -> None:
            band = radiance.rows(rows)
            pixels = band.pixels if is_adapted else self._adapted(band)
            if self.grade is not None:
                pixels = self.grade.apply(replace(band, pixels=pixels), rows)
            codes = picture[rows] if dither is None else np.empty(pixels.shape, np.uint16)
            pixels = np.require(pixels, np.float32, ["C", "W"]).reshape(-1, 3)
            if direct is None:
                look_up_tones(pixels, gain, radiance.weights, *tables, matrix, codes.reshape(-1, 3))
            else:
                look_up_channels(pixels.reshape(-1), gain, direct, codes.reshape(-1))
            if dither is not None:
                add_dither(codes, dither, rows.start, picture[rows])

        for_each_band(radiance.size, draw_band)
        return picture

    @cached_property
    def _coarse_tables(self) -> tuple[np.ndarray, np.ndarray]:
        return self._tables(8)

    def _tables(self, bits: int) -> tuple[np.ndarray, np.ndarray]:
        inputs = table_inputs(bits)
        ratios = np.empty(0) if self.luminance_curve is None else self.luminance_curve(inputs) / inputs
        return ratios.astype(np.float32), np.clip(self.channel_curve(inputs), 0, 1).astype(np.float32)


@cache
def _srgb_codes(bits: int) -> np.ndarray:
    encoded = linear_to_srgb(np.minimum(table_inputs(bits), 1))
    return np.rint(encoded * (2**bits - 1)).astype(np.uint8 if bits == 8 else np.uint16)
