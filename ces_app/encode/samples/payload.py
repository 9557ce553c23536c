"""A whole uncompressed TIFF or DNG to a payload."""

import numpy as np
from numpy.typing import NDArray

from ces_app.base.job import Job
from ces_app.encode.samples.filter_fit import fit_filters
from ces_app.encode.samples.guide_fit import find_match
from ces_app.encode.samples.levels import rank_in_place
from ces_app.encode.samples.tiff import find_raster
from ces_app.format.entropy import byte_compression
from ces_app.format.entropy.range_coder import finish, new_encoder
from ces_app.format.entropy.varint import signed, sized, unsigned
from ces_app.format.samples.guide import (
    match_tones_in_place,
    write_match,
)
from ces_app.format.samples.levels import write_levels
from ces_app.format.samples.model import code_stripe
from ces_app.format.samples.payload import Guide, each_stripe, new_stack
from ces_app.format.samples.raster import (
    Planes,
    other_bytes,
    read_planes,
    write_raster,
)

_WORST_BYTES_A_SAMPLE = 24  # nine escapes and a symbol of 16 bits each, and 16 raw bits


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
        guide = Guide(neighbour, find_match(planes, neighbour, homography, 2 if raster.mosaic else 1))
        match_tones_in_place(neighbour, guide.match)
        parts += [write_raster(other), write_match(guide.match)]
    parts.append(byte_compression.compress(other_bytes(data, raster), similar))
    parts += each_stripe(lambda rows: _encode_stripe(planes, guide, rows), planes, job)
    return unsigned(guide is not None) + b"".join(parts)


def needs_reference(payload: bytes) -> bool:
    return payload[:1] == unsigned(True)


def _encode_stripe(planes: Planes, guide: Guide | None, rows: range) -> bytes:
    stack, samples = new_stack(planes, guide, rows)
    samples[:] = planes[:, rows.start : rows.stop]
    filters = fit_filters(stack, len(planes))
    coder, stream = new_encoder(), np.zeros(_WORST_BYTES_A_SAMPLE * samples.size + 16, np.uint8)
    code_stripe(coder, stream, stack, filters)
    return sized(
        b"".join(signed(weights.ravel().tolist()) for weights in filters) + sized(finish(coder, stream))
    )
