"""Any coefficients come back, whatever the references and links say."""

from dataclasses import replace

import numpy as np
import pytest

from ces_app.encode.jpeg.coefficients import encode_picture, measure_picture
from ces_app.format.entropy.varint import Reader
from ces_app.format.jpeg.image import Component, JpegImage
from ces_app.format.jpeg.split import read_image
from ces_app.format.model.coefficients import decode_picture
from ces_app.format.model.initial_models import Origin
from ces_app.format.predict.prediction import Link, Reference
from ces_app.format.predict.tone import KNOTS, MIX_TERMS, Tone
from tests.format.pictures import jpeg, texture

SAMPLINGS = [(1, 1), (2, 1), (2, 2), (1, 2), (4, 1), (3, 1)]


def wild_picture(rng, channels):
    wide, high = SAMPLINGS[rng.integers(len(SAMPLINGS))] if channels > 1 else (1, 1)
    rows, columns = rng.integers(1, 20, 2)
    components = []
    for across, down in [(wide, high), *[(1, 1)] * (channels - 1)]:
        shape = (rows * down, columns * across, 64)
        values = rng.laplace(0, rng.choice([0.2, 5, 3000]), shape) * (
            rng.random(shape) < rng.choice([0, 0.05, 1])
        )
        steps = rng.integers(0, rng.choice([3, 256, 65536]), 64, dtype=np.int32)
        components.append(Component(across, down, steps, values.clip(-2047, 2047).astype(np.int16)))
    return JpegImage(int(8 * wide * columns - 3), int(8 * high * rows - 1), tuple(components), channels == 3)


def wild_link(rng, channels):
    homography = tuple(rng.integers(-(limit := rng.choice([1000, 2**31])), limit, 8).tolist())
    curves, mix = (
        rng.integers(-32768, 32768, shape, dtype=np.int16) for shape in ((channels, KNOTS), (3, MIX_TERMS))
    )
    return Link(homography, Tone(curves, mix if channels == 3 else None))


@pytest.mark.parametrize("seed", range(24))
def test_wild_pictures_return(seed):
    rng = np.random.default_rng(seed)
    channels = (1, 3, 3, 4)[seed % 4]
    image = wild_picture(rng, channels)
    references = [Reference(wild_picture(rng, channels), wild_link(rng, channels)) for _ in range(seed % 3)]
    data, _ = encode_picture(image, references, [], Origin(seed // 12), lambda _: None)
    blank = replace(
        image, components=tuple(replace(c, blocks=np.zeros_like(c.blocks)) for c in image.components)
    )
    decode_picture(Reader(data), blank, [reference.image for reference in references], [], lambda _: None)
    for given, back in zip(image.components, blank.components, strict=True):
        np.testing.assert_array_equal(back.blocks, given.blocks)


def test_the_costs_of_blocks_add_up_to_the_stream():
    pixels = texture()
    pixels[:, 160:] = 128
    image = read_image(jpeg(pixels))
    bits = measure_picture(image, [], lambda _: None)
    data, _ = encode_picture(image, [], [], Origin.SMALL, lambda _: None)
    assert sum(plane.sum() for plane in bits) / 8 == pytest.approx(len(data), rel=0.02)
    assert bits[0][:, 22:].mean() < bits[0][:, :20].mean() / 20
