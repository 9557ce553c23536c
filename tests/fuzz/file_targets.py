"""Targets for single files and their payloads.

Each function prepares its samples, runs them once undamaged to compile the kernels, and returns the target.
"""

import io
from contextlib import suppress

import numpy as np
import tifffile

from ces_app.base.errors import CesError, UnsupportedJpeg
from ces_app.classic import frame_coder
from ces_app.classic.equations import Parameters
from ces_app.encode.jpeg.embedded import find_embedded
from ces_app.encode.samples.payload import encode as encode_samples
from ces_app.format.jpeg import mpf, xmp
from ces_app.format.jpeg.identity import coefficient_hash
from ces_app.format.jpeg.optimise import with_image
from ces_app.format.jpeg.segments import walk
from ces_app.format.jpeg.split import blank_image, join, read_image, split
from ces_app.format.samples import payload as samples
from tests.format.jpeg.forms import picture, saved


def must_succeed(function, *arguments):
    """Refusing is a fault too, once the input was accepted."""
    try:
        return function(*arguments)
    except CesError as error:
        raise AssertionError(f"{function.__name__} refused what was accepted before") from error


def landmarks(data):
    return [segment.start for segment in walk(data)]


def jpegs():
    small = picture(35, 27)
    return [
        saved(small, progressive=progressive, **options)
        for progressive in (False, True)
        for options in (
            {},
            {"quality": 100, "subsampling": 0},
            {"restart_marker_blocks": 2, "optimize": True},
        )
    ] + [saved(small.convert("L"), quality=5, progressive=True), saved(small.convert("CMYK"), quality=20)]


def jpeg(_scratch):
    def check(data):
        with suppress(UnsupportedJpeg):
            read_image(data)
        image, skeleton = split(data)
        assert must_succeed(join, skeleton, image) == data
        must_succeed(blank_image, skeleton, len(data))
        again = must_succeed(read_image, must_succeed(with_image, skeleton, image))
        assert coefficient_hash(again) == coefficient_hash(image)

    files = jpegs()
    for data in files:
        check(data)
    return lambda mutate: check(mutate(data := mutate.choice(files), landmarks(data)))


def skeleton(_scratch):
    parts = [split(data) for data in jpegs()]
    for image, sound in parts:
        join(sound, image)

    def target(mutate):
        image, sound = mutate.choice(parts)
        damaged = mutate(sound, landmarks(sound))
        if mutate.choice([False, True]):
            image = blank_image(damaged, 5000)
            for component in image.components:
                largest = mutate.choice([2, 1000, 32767])
                random = np.random.default_rng(largest)
                component.blocks[:] = random.integers(-largest - 1, largest, component.blocks.shape, np.int16)
        mutate.choice([join, join, with_image])(damaged, image)

    return target


def metadata(_scratch):
    described = xmp.merge(saved(picture(8, 8)), xmp.describe("hdrgm", xmp.GAIN_MAP, {"Version": "1.0"}))
    sound = mpf.with_images(described, [saved(picture(8, 8))])

    def target(mutate):
        if mutate.choice([False, True]):
            data = mutate(sound, landmarks(sound))
        else:
            data = xmp.with_packet(sound, mutate(xmp.read_packet(sound), range(0, 300, 20)))
        assert all(0 < start < end <= len(data) for start, end in find_embedded(data))
        mpf.list_images(mpf.with_images(data, [sound]))
        xmp.read_properties(data, xmp.GAIN_MAP)
        merged = xmp.merge(data, xmp.describe("a", "urn:a", {"B": "c"}), [xmp.GAIN_MAP])
        assert xmp.read_properties(merged, "urn:a") == {"B": ["c"]}

    return target


def tiffs():
    def written(array, **options):
        stream = io.BytesIO()
        tifffile.imwrite(stream, array, **options)
        return stream.getvalue()

    colour = np.asarray(picture(30, 20))
    return [
        written(colour, photometric="rgb", rowsperstrip=8),
        written((colour >> 5) * np.uint16(900), photometric="rgb", tile=(16, 16), byteorder=">"),
        written(colour[..., 0] * np.uint16(16), photometric="cfa"),
    ]


def tiff(_scratch):
    def check(data, reference):
        if (payload := encode_samples(data, reference)) is None:
            raise CesError("not modelled")
        assert must_succeed(samples.decode, payload, reference, len(data)) == data

    files = tiffs()
    check(files[0], files[1])
    return lambda mutate: check(mutate(mutate.choice(files), range(10, 200, 12)), mutate.choice(files))


def sample_payload(_scratch):
    files = tiffs()
    cases = [(encode_samples(data, other), other, len(data)) for data in files for other in (None, data)]

    def target(mutate):
        payload, reference, size = mutate.choice(cases)
        assert len(samples.decode(mutate(payload, range(0, 400, 40)), reference, size)) == size

    return target


def classic_payload(_scratch):
    frame, neighbour = (frame_coder.open_frame(saved(picture(24, 16, seed))) for seed in range(2))
    using = Parameters(np.tile(np.linspace(0, 1, 256), (3, 1)), 1.5)
    payloads = [frame_coder.encode(frame, neighbour, (1, 2), using, quality) for quality in (85, None)]
    return lambda mutate: frame_coder.decode(mutate(mutate.choice(payloads)), neighbour).to_jpeg()
