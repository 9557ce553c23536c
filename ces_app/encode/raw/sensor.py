"""A sensor's codes to bytes."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ces_app.base.job import Job, counter
from ces_app.base.threads import parallel_map
from ces_app.encode.raw.cameras.find import Sensor
from ces_app.encode.raw.filter_fit import choose_taps, fit_filters, use_colour_differences
from ces_app.encode.raw.guide_fit import find_match
from ces_app.encode.raw.levels import rank
from ces_app.format.entropy.range_coder import finish, new_encoder
from ces_app.format.entropy.varint import signed, sized, unsigned
from ces_app.format.raw.guide import Guide
from ces_app.format.raw.mosaic import Mosaic
from ces_app.format.raw.sensor import stripes_of, write_model, write_pattern
from ces_app.format.raw.stripe import Measures, SensorCoding, SensorModel, code_stripe
from ces_app.format.samples.guide import write_match
from ces_app.format.samples.levels import write_levels

_WORST_BYTES_A_SAMPLE = 12  # a flag, a symbol, a tail and raw bits
_STRIPE_SAMPLES = 3_200_000  # each stripe learns from nothing, so smaller ones cost bytes
_MOST_STRIPES = 16
_RATE = 6000
_RGB, _RGB_TAPS = 3, 36
_LARGE_RGB = 1_500_000  # samples


@dataclass(frozen=True)
class Effort:
    own_taps: int
    guide_taps: int
    units: tuple[int, int]
    interval: int  # a prime, so that every cell of any pattern is learnt from


EFFORTS = {"normal": Effort(24, 25, (16, 16), 11), "max": Effort(40, 45, (32, 16), 1)}
_TINY = Effort(12, 9, (8, 8), 1)  # for thumbnails, whose filters would cost more than they save
_TINY_SAMPLES = 200_000


@dataclass(frozen=True)
class Neighbour:
    mosaic: Mosaic
    homography: NDArray[np.float64] | None  # from its pixels to the frame's


def mosaic_of(sensor: Sensor) -> Mosaic:
    """A large RGB picture gets filters for 2×2 pixels, the grid of demosaicing and chroma subsampling."""
    is_large_rgb = sensor.channels == _RGB and sensor.codes.size > _LARGE_RGB
    return Mosaic(sensor.codes, np.tile(sensor.pattern, (2, 2)) if is_large_rgb else sensor.pattern)


def encode_sensor(
    mosaic: Mosaic,
    channels: int,
    grid: NDArray[np.uint8] | None,
    neighbour: Neighbour | None,
    effort: str,
    job: Job,
    measures: Measures | None = None,
) -> bytes:
    """`grid` is the layout's. A neighbour of another size or pattern is ignored."""
    ranked = rank(mosaic, may_rank=grid is None)
    levels, (rows, columns) = ranked.levels, mosaic.codes.shape
    parts, guide = [write_pattern(mosaic.pattern), *map(write_levels, ranked.used)], None
    if neighbour is not None and mosaic.is_like(neighbour.mosaic):
        match, fine_bits = find_match(levels, neighbour.mosaic, neighbour.homography, channels)
        guide = Guide.of(neighbour.mosaic, match, fine_bits)
        parts += [unsigned(1, fine_bits), write_match(match)]
    else:
        parts.append(unsigned(0))
    chosen = _TINY if rows * columns < _TINY_SAMPLES else EFFORTS[effort]
    is_rgb = channels == _RGB and chosen is not _TINY
    own_taps = max(chosen.own_taps, _RGB_TAPS) if is_rgb else chosen.own_taps
    taps = choose_taps(mosaic, channels, own_taps, chosen.guide_taps if guide else 0)
    model = SensorModel(ranked.limits, *taps, chosen.units, chosen.interval, _RATE)
    weights = fit_filters(levels, model, guide)
    if is_rgb:
        use_colour_differences(weights, model, channels)
    coding = SensorCoding(
        levels, model, guide, grid, counter(rows, partial(job.report, doing="Packing")), measures
    )
    stripes = stripes_of(rows, stripe_count(rows, columns))

    def encode(stripe: range) -> bytes:
        coder, stream = new_encoder(), np.zeros(_WORST_BYTES_A_SAMPLE * len(stripe) * columns + 16, np.uint8)
        code_stripe(coding, stripe, weights, coder, stream)
        return sized(finish(coder, stream))

    parts += [write_model(model), unsigned(len(stripes)), signed(weights.ravel().tolist())]
    return b"".join(parts + parallel_map(encode, stripes))


def stripe_count(rows: int, columns: int) -> int:
    """Even, for two cores, but a small picture does better to learn only once."""
    if rows * columns < _STRIPE_SAMPLES // 2:
        return 1
    return min(2 * -(-rows * columns // (2 * _STRIPE_SAMPLES)), _MOST_STRIPES, rows)
