"""Simulated RAW brackets, and the DNG opcodes and tags that tests give them."""

import struct

import numpy as np

from ces_app.photos.photo import Photo
from ces_app.sample.dng import dng_bracket

X_TRANS = np.array(
    [["RGB".index(c) for c in row] for row in ("GGRGGB", "GGBGGR", "BRGRBG", "GGBGGR", "GGRGGB", "RBGBRG")]
)
BAYER_PATTERNS = [
    np.array(cells).reshape(2, 2) for cells in ((0, 1, 1, 2), (1, 0, 2, 1), (1, 2, 0, 1), (2, 1, 1, 0))
]
SENSITIVITY = np.array([0.5, 1, 0.625])
OPCODE_LIST_2, OPCODE_LIST_3, UNDEFINED = 51009, 51022, 7


def raws(radiance, stops=(-2, 0, 2), **options):
    return [Photo.from_bytes(*file) for file in dng_bracket(radiance, stops, **options).items()]


def opcodes(*listed):
    """A tag for `more_tags`, from (identifier, parameters) pairs."""
    packed = (struct.pack(">4I", code, 0x01030000, 1, len(body)) + body for code, body in listed)
    return UNDEFINED, struct.pack(">I", len(listed)) + b"".join(packed)


def falloff(width, height):
    """(h, w, 3): the gains that undo a phone's lens shading, which is strongest in red."""
    y, x = (np.indices((height, width)) + 0.5) / np.array([height, width])[:, None, None]
    return _gains(x, y)


def _gains(x, y):
    return (1 + ((x - 0.45) ** 2 + (y - 0.5) ** 2)[..., None] * [3.0, 2.0, 1.5]).astype(np.float32)


def gain_maps(width, height):
    """`falloff` as a phone records it: one GainMap opcode for each cell of an RGGB pattern."""
    points = _gains(*np.meshgrid(np.linspace(0, 1, 17), np.linspace(0, 1, 13)))
    return opcodes(
        *(
            (
                9,
                struct.pack(">10I4dI", top, left, height, width, 0, 1, 2, 2, 13, 17, 1 / 12, 1 / 16, 0, 0, 1)
                + points[..., top + left].astype(">f4").tobytes(),
            )
            for top in (0, 1)
            for left in (0, 1)
        )
    )


def stops_apart(pixels, truth):
    return np.abs(np.log2(np.maximum(pixels, 1e-9) / truth))
