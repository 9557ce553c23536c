"""Exposure fusion (Mertens, Kautz and Van Reeth) of exposures taken from the merged radiance.

Fusing these, and not the photos, keeps the alignment and the deghosting, and works for HDR files too.
The fusion is done on the small image; its brightness is carried to other sizes as a local gain.
"""

import math
from dataclasses import replace

import cv2
import numpy as np

from ces_app.hdr.render.film import film_curve, inverse_film_curve, metered_gain
from ces_app.hdr.render.local_gain import LocalGain
from ces_app.hdr.render.renderer import Renderer
from ces_app.hdr.render.scene import MIDDLE_GREY, Scene
from ces_app.hdr.render.wrapping import all_round
from ces_app.photos.colour import srgb_to_linear

_STEP = 2  # stops between exposures
_MOST_DARKER, _MOST_BRIGHTER = 4, 1  # exposures on each side of the metered one


def fusion(scene: Scene) -> Renderer:
    gain = metered_gain(scene)
    grey = math.log2(MIDDLE_GREY / gain)
    darker = int(np.clip((scene.percentile(99.5) - grey) / _STEP, 1, _MOST_DARKER))
    brighter = int(np.clip((grey - scene.percentile(2)) / _STEP, 1, _MOST_BRIGHTER))
    steps = [_STEP * step for step in range(-darker, brighter + 1)]

    def stops_before_curve(encoded: np.ndarray) -> np.ndarray:
        light = inverse_film_curve(srgb_to_linear(np.clip(encoded, 1 / 255, 1)))
        return np.log2(light @ scene.small.weights)

    def fused_stops(pixels: np.ndarray) -> np.ndarray:
        exposures = [
            Renderer(gain, film_curve).render(replace(scene.small, pixels=pixels), stops) for stops in steps
        ]
        return stops_before_curve(cv2.createMergeMertens(1.0, 1.0, 1.0).process(exposures))

    pixels, wraps = scene.small.pixels, scene.small.wraps
    fused = all_round(fused_stops, pixels) if wraps else fused_stops(pixels)
    wanted = np.clip(fused - math.log2(gain) - scene.stops, steps[0], steps[-1])
    return Renderer(gain, film_curve, local=LocalGain.fit(scene.stops, wanted.astype(np.float32), wraps))
