"""Splitting a file into its sensor codes and the layout that spells them, proven by rebuilding the bytes."""

import struct
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ces_app.base.errors import DamagedPack
from ces_app.encode.raw.cameras import canon, dng, fuji, nikon, olympus, other_tiff, panasonic, pentax, sony
from ces_app.encode.raw.cameras.candidate import Candidate, Pattern, Unsupported
from ces_app.encode.raw.cameras.tiff import Source
from ces_app.format.entropy.varint import Reader
from ces_app.format.raw.layouts.layout import Codes, Layout
from ces_app.format.raw.layouts.table import read_layout, write_layout

# Asked in turn. A probe gives None for another format's file, and raises for its own that it cannot read.
_FORMATS: tuple[Callable[[Source], Candidate | None], ...] = (
    fuji.probe,
    panasonic.probe,
    olympus.probe,
    canon.probe,
    dng.probe,  # before the makers, whose names DNGs carry too
    nikon.probe,
    pentax.probe,
    sony.probe,
    other_tiff.probe,
)
_COMPARED_BYTES = 1 << 18  # at a time, so that the comparison stays in the cache


@dataclass(frozen=True)
class Sensor:
    layout: Layout
    codes: Codes  # as stored, before any curve; the columns are the width times the channels
    pattern: Pattern  # at most 6×6
    channels: int  # samples in a pixel


def sensor_format(data: bytes) -> str | None:
    """The name of the file's format, if its headers promise sensor data that `find_sensor` can read."""
    try:
        candidate = _probe(data)
    except Exception:  # whatever is wrong with a file, it can still be stored
        return None
    return candidate.name if candidate else None


def find_sensor(data: bytes) -> Sensor | None:
    """None unless the layout, written and read back, spells the codes exactly as the file has them."""
    try:
        return read_sensor(data)
    except Exception:  # whatever is wrong with a file, it can still be stored
        return None


def read_sensor(data: bytes) -> Sensor:
    """`find_sensor` without its safety net: bad input raises Unsupported, and anything else is our fault."""
    try:
        candidate = _probe(data)
        if not candidate:
            raise Unsupported("the file is in no format that we know")
        return proven(data, candidate)
    except (struct.error, OverflowError, DamagedPack) as error:  # offsets beyond the file; a layout's limits
        raise Unsupported(str(error)) from error


def proven(data: bytes, candidate: Candidate) -> Sensor:
    """Read the codes, and raise unless they give the file's own bytes again."""
    layout, codes = candidate.read()
    layout = read_layout(Reader(write_layout(layout)), len(data))
    rebuilt = np.empty(len(data), np.uint8)
    layout.spell(codes, rebuilt)
    for start, end in layout.spans():
        for at in range(start, end, _COMPARED_BYTES):
            stop = min(at + _COMPARED_BYTES, end)
            if rebuilt[at:stop].tobytes() != data[at:stop]:
                raise Unsupported(f"the rebuilt file differs between bytes {at} and {stop}")
    return Sensor(layout, codes, candidate.pattern, candidate.channels)


def _probe(data: bytes) -> Candidate | None:
    source = Source(data)
    return next(filter(None, (probe(source) for probe in _FORMATS)), None)
