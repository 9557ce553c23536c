"""Rendering for a kind of screen in a given light, as Korshunov and Ebrahimi propose.

A screen shows `peak × value + black + reflected light` (Mantiuk et al.'s display model). The renderings
are made for a monitor in a dim room. Elsewhere there is less room between black and white, or more, and
the picture's tones are spread over it in the same proportions, so that shadows stay visible.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ces_app.base.errors import InputError
from ces_app.hdr.render.renderer import Renderer, unchanged

BRIGHTEST_AMBIENT = 150_000  # lux; direct sun gives about 100,000
_LIGHTS = np.exp2(np.arange(-28, 20, 1 / 32))


@dataclass(frozen=True)
class Display:
    peak: float  # cd/m²
    black: float
    reflectivity: float
    usual_ambient: float  # lux

    def floor(self, ambient: float | None = None) -> float:
        """The light that comes from a black pixel, as a share of the peak."""
        lux = self.usual_ambient if ambient is None else ambient
        return (self.black + self.reflectivity * lux / math.pi) / self.peak


DISPLAYS = {
    "phone": Display(500, 0.01, 0.025, 500),
    "tablet": Display(400, 0.4, 0.025, 500),
    "monitor": Display(120, 0.12, 0.01, 64),
}
_REFERENCE_FLOOR = DISPLAYS["monitor"].floor()


def check_viewing(display: str | None, ambient: float | None) -> None:
    if display is not None and display not in DISPLAYS:
        raise InputError(f"there is no display called {display!r}; choose from {', '.join(DISPLAYS)}")
    if ambient is not None and not 0 <= ambient <= BRIGHTEST_AMBIENT:
        raise InputError(f"the ambient light must be from 0 to {BRIGHTEST_AMBIENT} lux, not {ambient:g}")


def for_viewing(renderer: Renderer, display: str | None, ambient: float | None) -> Renderer:
    """Adapt a renderer to a display (by default a monitor) in `ambient` lux (by default its usual)."""
    check_viewing(display, ambient)
    # The eye's own glare hides anything much darker than the reference's black.
    floor = max(DISPLAYS[display or "monitor"].floor(ambient), _REFERENCE_FLOOR / 2)
    if floor == _REFERENCE_FLOOR:
        return renderer
    shown = np.clip(renderer.channel_curve(_LIGHTS), 0, 1)
    place = np.log1p(shown / _REFERENCE_FLOOR) / math.log1p(1 / _REFERENCE_FLOOR)
    wanted = floor * np.expm1(place * math.log1p(1 / floor))
    # Luminance is scaled ahead of the channels' curve, which keeps colours from paling.
    levels, first = np.unique(shown, return_index=True)
    factors = np.where(
        (shown > 0) & (shown < levels[-1]), np.interp(wanted, levels, _LIGHTS[first]) / _LIGHTS, 1
    )
    before = renderer.luminance_curve or unchanged

    def luminance_curve(light: np.ndarray) -> np.ndarray:
        light = before(light)
        return light * np.interp(light, _LIGHTS, factors)

    return replace(renderer, luminance_curve=luminance_curve)
