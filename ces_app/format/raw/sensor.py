"""A sensor's codes as bytes: the levels in use, the guide's match, the model's settings and the stripes.

See docs/development/format/raw.md, Sensor data.
"""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ces_app.base.errors import DamagedPack
from ces_app.base.job import Job, counter
from ces_app.base.threads import parallel_map
from ces_app.format.entropy.range_coder import new_decoder
from ces_app.format.entropy.varint import Reader, signed, unsigned
from ces_app.format.raw.context import FILTERS, MARGIN, MOST_TAPS, REACH
from ces_app.format.raw.guide import MOST_FINE_BITS, Guide
from ces_app.format.raw.mosaic import MOST_COLOURS, MOST_PERIOD, Mosaic
from ces_app.format.raw.stripe import SensorCoding, SensorModel, Tap, code_stripe
from ces_app.format.samples.guide import read_match
from ces_app.format.samples.levels import VALUES, read_levels

_MOST_STRIPES = 256
_MOST_UNITS = 64
# Each sample takes a symbol, and none is likelier than 65521 in 65536: a byte holds 24,226 at the very most.
_MOST_SAMPLES_A_BYTE = 1 << 15
WEIGHT_BITS = 24


def stripes_of(rows: int, count: int) -> list[range]:
    return [range(*ends) for ends in pairwise(rows * i // count for i in range(count + 1))]


def write_pattern(pattern: NDArray[np.uint8]) -> bytes:
    return unsigned(*pattern.shape, *pattern.ravel().tolist())


def _read_pattern(reader: Reader) -> NDArray[np.uint8]:
    high, wide = reader.unsigned(MOST_PERIOD, 1), reader.unsigned(MOST_PERIOD, 1)
    return np.array([reader.unsigned(MOST_COLOURS - 1) for _ in range(high * wide)], np.uint8).reshape(
        high, -1
    )


def write_model(model: SensorModel) -> bytes:
    data = unsigned(*model.limits.ravel().tolist())
    for taps in (model.own_taps, model.guide_taps):
        data += unsigned(len(taps)) + signed(np.ravel(taps).tolist())
    return data + unsigned(*(count // 4 for count in model.units), model.interval, model.rate)


def _read_taps(reader: Reader, least: int) -> tuple[Tap, ...]:
    taps = [reader.signed(2, 8) for _ in range(reader.unsigned(MOST_TAPS // 2, least))]
    if any(abs(down) > REACH or abs(across) > MARGIN for down, across in taps):
        raise DamagedPack("a photo's filter reaches too far")
    return tuple((down, across) for down, across in taps)


def _read_model(reader: Reader, colours: int) -> SensorModel:
    limits = np.array([reader.unsigned(VALUES - 1) for _ in range(2 * colours)], np.int32).reshape(-1, 2)
    own_taps, guide_taps = _read_taps(reader, 1), _read_taps(reader, 0)
    if max(own_taps) >= (0, 0):
        raise DamagedPack("a photo's filter uses samples that are not yet decoded")
    units = 4 * reader.unsigned(_MOST_UNITS // 4, 1), 4 * reader.unsigned(_MOST_UNITS // 4, 1)
    return SensorModel(
        limits, own_taps, guide_taps, units, reader.unsigned(1 << 16, 1), reader.unsigned(1 << 14)
    )


def _read_weights(reader: Reader, shape: Sequence[int]) -> NDArray[np.int32]:
    return np.array(reader.signed(int(np.prod(shape)), WEIGHT_BITS), np.int32).reshape(shape)


def decode_sensor(
    reader: Reader,
    shape: tuple[int, int],
    grid: NDArray[np.uint8] | None,
    neighbour: Mosaic | None,
    job: Job,
) -> Mosaic:
    """`neighbour` is the sensor of the file that this one needs, if that has one."""
    if shape[0] * shape[1] > _MOST_SAMPLES_A_BYTE * reader.remaining:
        raise DamagedPack(f"{reader.remaining} bytes cannot hold {shape[1]}×{shape[0]} sensor codes")
    mosaic = Mosaic(np.zeros(shape, np.uint16), _read_pattern(reader))
    tables = np.tile(np.arange(VALUES, dtype=np.uint16), (mosaic.colours, 1))
    for table in tables:
        if (used := read_levels(reader)) is not None:
            table[:] = np.pad(used, (0, VALUES - len(used)))
    guide = None
    if reader.unsigned(1):
        if neighbour is None or not mosaic.is_like(neighbour):
            raise DamagedPack("a photo does not match the one that it was predicted from")
        fine_bits = reader.unsigned(MOST_FINE_BITS)
        guide = Guide.of(neighbour, read_match(reader, (mosaic.colours, *shape)), fine_bits)
    model = _read_model(reader, mosaic.colours)
    coding = SensorCoding(
        mosaic, model, guide, grid, counter(shape[0], partial(job.report, doing="Unpacking"))
    )
    stripes = stripes_of(shape[0], reader.unsigned(min(_MOST_STRIPES, shape[0]), 1))
    taps = len(model.own_taps) + len(model.guide_taps)
    weights = _read_weights(reader, (*mosaic.period, taps + 1, FILTERS))
    streams = [reader.sized() for _ in stripes]

    def decode(index: int) -> None:
        stream, rows = np.frombuffer(streams[index], np.uint8).copy(), stripes[index]
        code_stripe(coding, rows, weights, new_decoder(stream), stream)
        mosaic.map_into(mosaic.codes, tables, rows)

    parallel_map(decode, range(len(stripes)))
    return mosaic
