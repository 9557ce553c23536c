"""Targets for the camera formats' parsers, and for the layouts that a payload holds."""

from contextlib import suppress
from unittest import mock

import numpy as np

from ces_app.encode.raw.cameras.candidate import Unsupported
from ces_app.encode.raw.cameras.find import read_sensor, sensor_format
from ces_app.format.entropy import byte_compression
from ces_app.format.entropy.varint import Reader
from ces_app.format.raw.layouts.table import read_layout, write_layout
from tests.raw_files import FORMS, scene


def files():
    return [write(scene(20, 64)) for write in FORMS.values()]


def uncompressed():
    """So that damage reaches the fields inside `general` data."""
    return mock.patch.object(byte_compression, "compress", lambda data, *_: byte_compression.plain(data))


def headers(data):
    """Where the sensor data starts, and each twelve bytes of the directories that follow it."""
    spans = read_sensor(data).layout.spans()
    return [start for start, _ in spans] + list(range(spans[-1][1], len(data), 12))


def camera_file(_scratch):
    """Uses `read_sensor`, because `find_sensor` would hide our own faults."""

    def check(data):
        with suppress(Unsupported):
            sensor = read_sensor(data)
            assert sensor_format(data)
            assert sensor.codes.shape == sensor.layout.shape and sensor.codes.flags.c_contiguous
            assert (
                0 < min(sensor.pattern.shape) <= max(sensor.pattern.shape) <= 6 and sensor.pattern.max() <= 3
            )
            assert sensor.codes.shape[1] % sensor.channels == 0
            return sensor

    samples = [(data, headers(data)) for data in files() if check(data)]
    return lambda mutate: check(mutate(*mutate.choice(samples)))


def layout(_scratch):
    def check(written, size, codes):
        found = read_layout(Reader(written), size)
        file, outside, grid = np.full(size, 0xAA, np.uint8), np.ones(size, bool), found.grid()
        assert grid is None or (grid.shape == found.shape and 1 <= grid.min() <= grid.max() < 32)
        for start, end in found.spans():
            assert 0 <= start < end <= size and outside[start:end].all()
            outside[start:end] = False
        found.spell(np.resize(codes, found.shape), file)
        assert np.all(file[outside] == 0xAA)

    sensors = [(read_sensor(data), len(data)) for data in files()]
    with uncompressed():
        samples = [(write_layout(sensor.layout), size, sensor.codes) for sensor, size in sensors]
    for sample in samples:
        check(*sample)

    def target(mutate):
        written, size, codes = mutate.choice(samples)
        if mutate.choice([False, True]):
            codes = np.frombuffer(mutate.random.randbytes(codes.nbytes), np.uint16)
        check(mutate(written) if mutate.choice([True, True, True, False]) else written, size, codes)

    return target
