"""A whole uncompressed TIFF or DNG to a payload, and back."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ces_app.base.errors import DamagedPack
from ces_app.base.job import Job
from ces_app.base.threads import Result, parallel_map
from ces_app.encode.samples.filter_fit import fit_filters
from ces_app.encode.samples.tiff import find_raster
from ces_app.format.entropy import byte_compression
from ces_app.format.entropy.range_coder import finish, new_decoder, new_encoder
from ces_app.format.entropy.varint import Reader, signed, sized, unsigned
from ces_app.format.samples.guide import (
    Match,
    find_match,
    match_tones_in_place,
    read_match,
    warp_rows,
    write_match,
)
from ces_app.format.samples.levels import rank_in_place, read_levels, restore_in_place, write_levels
from ces_app.format.samples.model import MARGIN, Stack, code_stripe, taps_of
from ces_app.format.samples.raster import (
    Planes,
    other_bytes,
    read_planes,
    read_raster,
    write_file,
    write_raster,
)

STRIPE_ROWS = 256
_WEIGHT_WIRE_BITS = 21
_WORST_BYTES_A_SAMPLE = 24  # nine escapes and a symbol of 16 bits each, and 16 raw bits


@dataclass(frozen=True)
class _Guide:
    planes: Planes  # tone-matched
    match: Match


def encode(
    data: bytes,
    reference: bytes | None = None,
    homography: NDArray[np.float64] | None = None,
    job: Job | None = None,
) -> bytes | None:
    """None without an uncompressed picture. `homography` takes the reference's pixels to this file's.

    A reference of another kind is ignored; `needs_reference` tells.
    """
    raster = find_raster(data)
    if raster is None:
        return None
    planes = read_planes(data, raster)
    parts = [write_raster(raster), *(write_levels(rank_in_place(plane)) for plane in planes)]
    guide, similar = None, b""
    if reference and (other := find_raster(reference)) and other.shape[0] == len(planes):
        neighbour, similar = read_planes(reference, other), other_bytes(reference, other)
        guide = _Guide(neighbour, find_match(planes, neighbour, homography, 2 if raster.mosaic else 1))
        match_tones_in_place(neighbour, guide.match)
        parts += [write_raster(other), write_match(guide.match)]
    parts.append(byte_compression.compress(other_bytes(data, raster), similar))
    parts += _each_stripe(lambda rows: _encode_stripe(planes, guide, rows), planes, job)
    return unsigned(guide is not None) + b"".join(parts)


def needs_reference(payload: bytes) -> bool:
    return payload[:1] == unsigned(True)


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
        guide = _Guide(read_planes(reference, other), read_match(reader, raster.shape))
        match_tones_in_place(guide.planes, guide.match)
        similar = other_bytes(reference, other)
    others = byte_compression.decompress(reader, size, similar)
    stripes = {top: reader.sized() for top in range(0, raster.shape[1], STRIPE_ROWS)}
    planes = np.empty(raster.shape, np.uint16)
    _each_stripe(lambda rows: _decode_stripe(stripes[rows.start], planes, guide, rows), planes, job)
    for plane, used in zip(planes, levels, strict=True):
        restore_in_place(plane, used)
    return write_file(planes, others, raster, size)


def _each_stripe(work: Callable[[range], Result], planes: Planes, job: Job | None) -> list[Result]:
    height, done = planes.shape[1], itertools.count(1)
    tops = range(0, height, STRIPE_ROWS)

    def report_after(top: int) -> Result:
        result = work(range(top, min(top + STRIPE_ROWS, height)))
        if job is not None:
            job.report(next(done) / len(tops), "Coding samples")
        return result

    return parallel_map(report_after, tops)


def _new_stack(planes: Planes, guide: _Guide | None, rows: range) -> tuple[Stack, Stack]:
    """The stack with the guide in place, and the view of it where the frame's samples go."""
    count, _, width = planes.shape
    stack = np.zeros((count * (2 if guide else 1), len(rows) + 2 * MARGIN, width + 2 * MARGIN), np.int32)
    inner = stack[:, MARGIN:-MARGIN, MARGIN:-MARGIN]
    if guide:
        warp_rows(guide.planes, guide.match, rows, inner[count:])
        stack[count:] = np.pad(inner[count:], ((0, 0), (MARGIN, MARGIN), (MARGIN, MARGIN)), "edge")
    return stack, inner[:count]


def _encode_stripe(planes: Planes, guide: _Guide | None, rows: range) -> bytes:
    stack, samples = _new_stack(planes, guide, rows)
    samples[:] = planes[:, rows.start : rows.stop]
    filters = fit_filters(stack, len(planes))
    coder, stream = new_encoder(), np.zeros(_WORST_BYTES_A_SAMPLE * samples.size + 16, np.uint8)
    code_stripe(coder, stream, stack, filters)
    return sized(
        b"".join(signed(weights.ravel().tolist()) for weights in filters) + sized(finish(coder, stream))
    )


def _decode_stripe(stripe: bytes, planes: Planes, guide: _Guide | None, rows: range) -> None:
    reader = Reader(stripe)
    counts = (len(taps_of(index, len(planes), guide is not None)) for index in range(len(planes)))
    filters = [
        np.array(reader.signed(2 * taps, _WEIGHT_WIRE_BITS), np.int32).reshape(2, -1) for taps in counts
    ]
    stream = np.frombuffer(reader.sized(), np.uint8).copy()
    stack, samples = _new_stack(planes, guide, rows)
    code_stripe(new_decoder(stream), stream, stack, filters)
    planes[:, rows.start : rows.stop] = samples
