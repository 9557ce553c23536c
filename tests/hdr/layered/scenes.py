"""Small HDR images, and the way through a file and back."""

import numpy as np

from ces_app.hdr.files.read import read_hdr
from ces_app.hdr.layered import codec
from ces_app.hdr.layered.settings import CompressSettings
from ces_app.hdr.radiance import Radiance


def scene(width=93, height=61, seed=0, stops=9):
    """A coloured ramp over `stops`, with texture, a little noise and a lamp."""
    random = np.random.default_rng(seed)
    y, x = np.mgrid[:height, :width]
    level = (
        stops * (x / width - 0.7) + 0.4 * np.sin(x / 2.3) * np.cos(y / 3.1) + random.normal(0, 0.08, x.shape)
    )
    level += 4 * (np.hypot(x - 0.6 * width, y - 0.4 * height) < 0.1 * height)
    tint = 0.5 * np.dstack([np.sin(y / 9), 0 * y, np.cos(x / 13)])
    return Radiance(np.exp2(level[..., None] + tint).astype(np.float32))


def encoded(image, method="auto", **settings):
    return codec.encode(image, CompressSettings(method, **settings)).data


def decoded(data):
    return read_hdr(data, "test.jpg")
