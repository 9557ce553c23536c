"""Compiling the kernels of the merge and the renderings before they are first needed."""

import numpy as np

from ces_app.hdr.finish.adjustments import UNADJUSTED
from ces_app.hdr.finish.grade import Grade
from ces_app.hdr.merge.accumulate import accumulate
from ces_app.hdr.merge.black import neutralise_noise
from ces_app.hdr.merge.weights import Sensor
from ces_app.hdr.radiance import Radiance
from ces_app.hdr.render.dither import pixel_noise
from ces_app.hdr.render.renderer import Renderer


def warm_up() -> None:
    """For 8-bit photos. The merge of 16-bit ones compiles in about a second when they are met."""
    mean, no_map = np.zeros((1, 3), np.float32), np.empty(0, np.float32)
    tables = Sensor(None, 1.0, 100, 1.0).tables(255, proves=True)
    accumulate(
        np.zeros((1, 3), np.uint8), no_map, no_map, no_map, *tables, no_map, mean, np.zeros(1, np.float32)
    )
    neutralise_noise(Radiance(mean[None]))
    for dither in (None, pixel_noise()):
        for renderer in (Renderer(1.0, grade=Grade(UNADJUSTED)), Renderer(1.0, hue_hold=1.0)):
            renderer.render(Radiance(mean[None]), dither=dither)
