"""The kernels wrap at 32 bits and the specification is exact. They must agree on all valid data."""

from types import SimpleNamespace

import pytest

from ces_app.base.errors import DamagedPack
from ces_app.base.job import Job
from ces_app.format.entropy.varint import Reader
from ces_app.format.raw.sensor import decode_sensor
from ces_reader import sensor
from ces_reader.fields import Fields
from tests.format.raw.arbitrary import arbitrary_sensor_data


@pytest.mark.parametrize("seed", range(16))
def test_both_readers_give_the_same_codes_for_arbitrary_sensor_data(seed):
    data, shape, grid, neighbour = arbitrary_sensor_data(seed)
    layout = SimpleNamespace(rows=shape[0], columns=shape[1], grid=None if grid is None else grid.tolist())
    expected = sensor.decode_sensor(Fields(data), layout, neighbour.codes.tolist())
    assert decode_sensor(Reader(data), shape, grid, neighbour, Job()).codes.tolist() == expected


def test_a_few_bytes_cannot_claim_a_huge_picture():
    with pytest.raises(DamagedPack, match="cannot hold 30000×30000"):
        decode_sensor(Reader(bytes(20_000)), (30_000, 30_000), None, None, Job())
