"""Demosaicing a Bayer sensor, after Pekkucuksen and Altunbasak, "Gradient Based Threshold Free Color
Filter Array Interpolation".

It works on fourth roots of white-balanced values. That holds colour ratios, not differences, nearly
constant, which keeps the edge of a lamp from ringing.

A tile is a flat array, so that each step is one loop with constant offsets, which the compiler vectorises.
The steps wrap around at the tile's sides and spoil only its margin.
"""

import numpy as np

from ces_app.base.kernels import inline, kernel, subroutine

_ROW = 128  # the side of a tile, and so the offset to the pixel below
_MARGIN = 8  # pixels that the steps reach in all; even, so that the pattern keeps its phase
BAND_ROWS = _ROW - 2 * _MARGIN
_AREA = _ROW * _ROW
_FIRST = 2 * _ROW  # no single step reaches further than this
_COUNT = _AREA - 2 * _FIRST

_HALF, _QUARTER, _THIRD = np.float32(1 / 2), np.float32(1 / 4), np.float32(1 / 3)
_ZERO, _ONE = np.float32(0), np.float32(1)
_UNDERSHOOT = np.float32(0.9)  # no root may fall below this share of the lowest around it
_FLAT = np.float32(1e-12)  # a squared gradient; it keeps the weights finite


@inline
def _mirrored(index: int, size: int) -> int:
    """Reflect about the first and last pixels, which keeps the pattern's phase."""
    if 0 <= index < size:
        return index
    period = max(2 * (size - 1), 1)
    return min(index % period, period - index % period)


@inline
def _one_direction(
    roots: np.ndarray,
    sign: np.ndarray,
    step: int,
    difference: np.ndarray,
    weight: np.ndarray,
    spare: np.ndarray,
) -> None:
    """Green less the other colour along rows or columns (Hamilton and Adams), and how smooth that is."""
    for offset in range(_COUNT):
        at = _FIRST + offset
        outer, inner = roots[at - 2 * step] + roots[at + 2 * step], roots[at - step] + roots[at + step]
        difference[at] = sign[at] * (_QUARTER * outer + _HALF * (roots[at] - inner))
    for offset in range(_COUNT):
        at = _FIRST + offset
        weight[at] = abs(difference[at - step] - difference[at + step])
    for offset in range(_COUNT):
        at = _FIRST + offset
        spare[at] = _sum_of_five(weight, at, _ROW)
    for offset in range(_COUNT):
        at = _FIRST + offset
        roughness = _sum_of_five(spare, at, 1)
        weight[at] = _ONE / (roughness * roughness + _FLAT)


@inline
def _sum_of_five(plane: np.ndarray, at: int, step: int) -> np.float32:
    return plane[at - 2 * step] + plane[at - step] + plane[at] + plane[at + step] + plane[at + 2 * step]


@inline
def _from_side(difference: np.ndarray, weight: np.ndarray, at: int, step: int) -> np.float32:
    return (
        weight[at + 2 * step] * _THIRD * (difference[at] + difference[at + step] + difference[at + 2 * step])
    )


@subroutine
def _green_less_sample(roots: np.ndarray, sign: np.ndarray, work: np.ndarray, result: np.ndarray) -> None:
    """The colour difference at red and blue sites: a mean from four sides, weighted by their smoothness."""
    across, down, across_weight, down_weight = work[0], work[1], work[2], work[3]
    _one_direction(roots, sign, 1, across, across_weight, result)
    _one_direction(roots, sign, _ROW, down, down_weight, result)
    for offset in range(_COUNT):
        at = _FIRST + offset
        total = _from_side(across, across_weight, at, -1) + _from_side(across, across_weight, at, 1)
        total += _from_side(down, down_weight, at, -_ROW) + _from_side(down, down_weight, at, _ROW)
        weight = (
            across_weight[at - 2]
            + across_weight[at + 2]
            + down_weight[at - 2 * _ROW]
            + down_weight[at + 2 * _ROW]
        )
        result[at] = total / (weight + _FLAT)


@subroutine
def _follow_green(
    green: np.ndarray, difference: np.ndarray, sites: np.ndarray, spare: np.ndarray, result: np.ndarray
) -> None:
    """Red or blue: green, less the colour difference interpolated bilinearly from that colour's sites."""
    for offset in range(_COUNT):
        at = _FIRST + offset
        beside = difference[at - 1] * sites[at - 1] + difference[at + 1] * sites[at + 1]
        spare[at] = difference[at] * sites[at] + _HALF * beside
    for offset in range(_COUNT):
        at = _FIRST + offset
        result[at] = green[at] - spare[at] - _HALF * (spare[at - _ROW] + spare[at + _ROW])


@inline
def _lowest_of_three(plane: np.ndarray, at: int, step: int) -> np.float32:
    return min(plane[at - step], plane[at], plane[at + step])


@subroutine
def _tile_to_rgb(
    roots: np.ndarray,
    sites: np.ndarray,
    sign: np.ndarray,
    work: np.ndarray,
    rgb: np.ndarray,
    floor: np.ndarray,
) -> None:
    """Fill the three planes of `rgb`, and `floor` with the least root that each pixel may have."""
    difference, green, is_green, spare = floor, rgb[1], sites[1], work[0]
    _green_less_sample(roots, sign, work, difference)
    for at in range(_AREA):
        green[at] = roots[at] + difference[at] * (_ONE - is_green[at])
    _follow_green(green, difference, sites[0], spare, rgb[0])
    _follow_green(green, difference, sites[2], spare, rgb[2])
    for offset in range(_COUNT):
        spare[_FIRST + offset] = _lowest_of_three(roots, _FIRST + offset, 1)
    for offset in range(_COUNT):
        floor[_FIRST + offset] = _UNDERSHOOT * _lowest_of_three(spare, _FIRST + offset, _ROW)


@kernel
def demosaic_band(
    mosaic: np.ndarray,
    top: int,
    pattern: np.ndarray,
    white: np.ndarray,
    pedestal: np.float32,
    rounding: np.float32,
    largest: np.float32,
    result: np.ndarray,
) -> None:
    """Fill `BAND_ROWS` rows of `result` from `top`, which must be even.

    `white` is a white object's sample in each colour, and `pedestal` the share of it that is added before
    roots are taken. Results get `rounding` added, and are limited to `largest`.
    """
    height, width = mosaic.shape
    planes = np.zeros((14, _AREA), np.float32)
    roots, sign, balance, floor = planes[0], planes[1], planes[2], planes[3]
    sites, rgb, work = planes[4:7], planes[7:10], planes[10:14]
    for at in range(_AREA):
        colour = pattern[(at // _ROW) % 2, at % 2]
        sites[colour, at], sign[at], balance[at] = 1, 1 if colour == 1 else -1, 1 / white[colour]
    for left in range(0, width, BAND_ROWS):
        for y in range(_ROW):
            source, target = mosaic[_mirrored(top + y - _MARGIN, height)], roots[y * _ROW :]
            for x in range(_ROW):
                target[x] = source[np.uint64(_mirrored(left + x - _MARGIN, width))]
        for at in range(_AREA):
            roots[at] = np.sqrt(np.sqrt(roots[at] * balance[at] + pedestal))
        _tile_to_rgb(roots, sites, sign, work, rgb, floor)
        for colour in range(3):
            plane, scale = rgb[colour], white[colour]
            for at in range(_AREA):
                root = max(plane[at], floor[at])
                light = (root * root) * (root * root) - pedestal
                plane[at] = min(max(light, _ZERO) * scale + rounding, largest)
        for y in range(min(BAND_ROWS, height - top)):
            start, row = (y + _MARGIN) * _ROW + _MARGIN, result[top + y, left:]
            red, green, blue = rgb[0, start:], rgb[1, start:], rgb[2, start:]
            for x in range(min(BAND_ROWS, width - left)):
                row[x, 0], row[x, 1], row[x, 2] = red[x], green[x], blue[x]
