"""From a payload to a whole uncompressed TIFF or DNG (samples.md, Samples)."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ces_app.base.errors import DamagedPack
from ces_app.base.job import Job
from ces_app.base.threads import Result, parallel_map
from ces_app.format.entropy import byte_compression
from ces_app.format.entropy.range_coder import new_decoder
from ces_app.format.entropy.varint import Reader
from ces_app.format.samples.guide import (
    Match,
    match_tones_in_place,
    read_match,
    warp_rows,
)
from ces_app.format.samples.levels import read_levels, restore_in_place
from ces_app.format.samples.model import MARGIN, Layers, code_stripe, taps_of
from ces_app.format.samples.raster import (
    Planes,
    other_bytes,
    read_planes,
    read_raster,
    write_file,
)

STRIPE_ROWS = 256
_STORED_WEIGHT_BITS = 21


@dataclass(frozen=True)
class Guide:
    planes: Planes  # tone-matched
    match: Match


def decode(payload: bytes, reference: bytes | None, size: int, job: Job | None = None) -> bytes:
    """The file, which has `size` bytes. Raises `DamagedPack` for a payload that makes no sense."""
    reader = Reader(payload)
    guided, raster = reader.unsigned(1), read_raster(reader, size)
    levels = [read_levels(reader) for _ in range(raster.shape[0])]
    guide, similar = None, b""
    if guided:
        other = read_raster(reader, len(reference or b""))
        if reference is None or other.shape[0] != raster.shape[0]:
            raise DamagedPack("a photo does not match the one that it was predicted from")
        guide = Guide(read_planes(reference, other), read_match(reader, raster.shape))
        match_tones_in_place(guide.planes, guide.match)
        similar = other_bytes(reference, other)
    others = byte_compression.decompress(reader, size, similar)
    stripes = {top: reader.sized() for top in range(0, raster.shape[1], STRIPE_ROWS)}
    planes = np.empty(raster.shape, np.uint16)
    each_stripe(lambda rows: _decode_stripe(stripes[rows.start], planes, guide, rows), planes, job)
    for plane, used in zip(planes, levels, strict=True):
        restore_in_place(plane, used)
    return write_file(planes, others, raster, size)


def each_stripe(work: Callable[[range], Result], planes: Planes, job: Job | None) -> list[Result]:
    height, done = planes.shape[1], itertools.count(1)
    tops = range(0, height, STRIPE_ROWS)

    def report_after(top: int) -> Result:
        result = work(range(top, min(top + STRIPE_ROWS, height)))
        if job is not None:
            job.report(next(done) / len(tops), "Coding samples")
        return result

    return parallel_map(report_after, tops)


def new_stack(planes: Planes, guide: Guide | None, rows: range) -> tuple[Layers, Layers]:
    """The stack with the guide in place, and the view of it where the frame's samples go."""
    count, _, width = planes.shape
    stack = np.zeros((count * (2 if guide else 1), len(rows) + 2 * MARGIN, width + 2 * MARGIN), np.int32)
    inner = stack[:, MARGIN:-MARGIN, MARGIN:-MARGIN]
    if guide:
        warp_rows(guide.planes, guide.match, rows, inner[count:])
        stack[count:] = np.pad(inner[count:], ((0, 0), (MARGIN, MARGIN), (MARGIN, MARGIN)), "edge")
    return stack, inner[:count]


def _decode_stripe(stripe: bytes, planes: Planes, guide: Guide | None, rows: range) -> None:
    reader = Reader(stripe)
    counts = (len(taps_of(index, len(planes), guide is not None)) for index in range(len(planes)))
    filters = [
        np.array(reader.signed(2 * taps, _STORED_WEIGHT_BITS), np.int32).reshape(2, -1) for taps in counts
    ]
    stream = np.frombuffer(reader.sized(), np.uint8).copy()
    stack, samples = new_stack(planes, guide, rows)
    code_stripe(new_decoder(stream), stream, stack, filters)
    planes[:, rows.start : rows.stop] = samples
