"""Valid sensor data that no encoder would write: any settings that the format allows, and random streams."""

from typing import NamedTuple

import numpy as np

from ces_app.format.entropy.varint import signed, sized, unsigned
from ces_app.format.raw.mosaic import Mosaic
from ces_app.format.raw.sensor import write_model, write_pattern
from ces_app.format.raw.stripe import SensorModel
from ces_app.format.samples.guide import Match, mesh_shape_of, write_match
from ces_app.format.samples.levels import write_levels

TAPS = [(down, across) for down in range(-4, 5) for across in range(-12, 13)]


class Case(NamedTuple):
    data: bytes
    shape: tuple[int, int]
    grid: np.ndarray | None
    neighbour: Mosaic


def arbitrary_sensor_data(seed):
    random = np.random.default_rng(seed)

    def one_of(*options):
        return options[random.integers(len(options))]

    def numbers(shape, *reaches):
        reach = one_of(*reaches)
        return random.integers(-reach, reach, shape)

    def taps(allowed, *counts):
        return tuple(allowed[at] for at in random.integers(len(allowed), size=one_of(*counts)))

    shape = one_of((1, 1), (2, 530), (9, 5), (9, 192), (12, 211), (23, 40))
    pattern = random.integers(one_of(1, 3, 4), size=random.integers(1, 7, 2), dtype=np.uint8)
    neighbour = Mosaic(random.integers(one_of(2, 4096, 65536), size=shape, dtype=np.uint16), pattern)
    colours = neighbour.colours
    data = write_pattern(pattern)
    for _ in range(colours):
        data += write_levels(one_of(None, None, None, np.arange(one_of(0, 9), 65536, one_of(1, 3, 16))))
    if one_of(False, True, True):
        tones = np.sort(random.integers(one_of(8, 4096, 65536), size=(colours, 2, 17)))
        mesh = numbers(mesh_shape_of(*shape), 40, 1000, 1 << 23)
        data += unsigned(1, one_of(0, 1, 2, 3)) + write_match(Match(tones, mesh))
    else:
        data += unsigned(0)
    limits = one_of(np.tile([0, 65535], (colours, 1)), random.integers(one_of(9, 65536), size=(colours, 2)))
    own, guide = taps([tap for tap in TAPS if tap < (0, 0)], 1, 8, 48), taps(TAPS, 0, 5, 48)
    units = one_of((4, 4), (4, 64), (64, 4), (12, 20))
    model = SensorModel(limits, own, guide, units, one_of(1, 65536), one_of(0, 6000, 16384))
    stripes = min(one_of(1, 1, 2, 256), shape[0])
    weights = numbers(4 * pattern.size * (len(own) + len(guide) + 1), 500, 1 << 14, 1 << 23)
    data += write_model(model) + unsigned(stripes) + signed(weights.tolist())
    data += b"".join(sized(random.bytes(one_of(0, 9, 9000, 9000, 9000) // stripes)) for _ in range(stripes))
    return Case(data, shape, one_of(None, random.integers(1, 32, shape, np.uint8)), neighbour)
