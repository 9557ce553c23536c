"""The renderings that treat every pixel alike."""

import math

import numpy as np

from ces_app.hdr.render.mai import STEEPEST, TOP_CODE, ToneCurve, optimal_curve
from ces_app.hdr.render.optimal_exposure import ExposureWindow
from ces_app.hdr.render.renderer import Renderer
from ces_app.hdr.render.scene import MIDDLE_GREY, Scene
from ces_app.photos.colour import srgb_to_linear

_DRAGO_BIAS = 0.85


def window_renderer(window: ExposureWindow) -> Renderer:
    """One plain exposure, whose white is the top of the window."""
    return Renderer(window.gain)


def reinhard(scene: Scene) -> Renderer:
    """Reinhard et al., "Photographic Tone Reproduction for Digital Images", equation 4."""
    gain = MIDDLE_GREY * 2**-scene.average
    white = max(gain * 2 ** scene.percentile(99.9), 1.0)
    return Renderer(gain, luminance_curve=lambda light: light * (1 + light / white**2) / (1 + light))


def drago(scene: Scene) -> Renderer:
    """Drago et al., "Adaptive Logarithmic Mapping for Displaying High Contrast Scenes", equation 4."""
    gain = 2**-scene.average
    brightest = max(gain * 2 ** scene.percentile(99.99), 1 / MIDDLE_GREY)

    def curve(light: np.ndarray) -> np.ndarray:
        base = 2 + 8 * np.minimum(light / brightest, 1) ** math.log(_DRAGO_BIAS, 0.5)
        return np.log1p(light) / np.log(base) / math.log10(brightest + 1)

    return Renderer(gain, luminance_curve=curve)


def mai(scene: Scene) -> Renderer:
    """Mai et al.'s optimal curve. Codes that a narrow scene leaves unused are split between the ends."""
    curve = optimal_curve(np.exp2(scene.stops - scene.average))
    spare = (TOP_CODE - curve.codes[-1]) / 2
    reach = spare / STEEPEST + 1e-9  # the curve goes on at its steepest to black and to white
    nodes = np.r_[curve.nodes[0] - reach, curve.nodes, curve.nodes[-1] + reach]
    whole = ToneCurve(nodes, np.r_[0, curve.codes + spare, TOP_CODE])
    return Renderer(2**-scene.average, lambda light: srgb_to_linear(whole.forward(light) / TOP_CODE))
