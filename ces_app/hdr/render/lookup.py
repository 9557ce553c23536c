"""Curves as tables. The top bits of a float32 are nearly its logarithm, so they serve as the index."""

import numpy as np

from ces_app.base.kernels import inline, kernel
from ces_app.hdr.highlights import Triple

_LOWEST_STOP = -28
_STOPS = 48
_TINY = np.float32(1e-30)
_MANTISSA_BITS = 23
_FIRST_PATTERN = (127 + _LOWEST_STOP) << _MANTISSA_BITS
_ENTRIES_PER_STOP = {8: 1 << 8, 16: 1 << 14}


def table_inputs(bits: int) -> np.ndarray:
    """The value in the middle of each entry of a table that is fine enough for codes of `bits` bits."""
    step = (1 << _MANTISSA_BITS) // _ENTRIES_PER_STOP[bits]
    patterns = np.arange(_FIRST_PATTERN + step // 2, _FIRST_PATTERN + (_STOPS << _MANTISSA_BITS), step)
    return patterns.astype(np.int32).view(np.float32).astype(np.float64)


@inline
def _entry(value: np.float32, shift: int) -> np.uint64:
    pattern = int(np.float32(value).view(np.int32)) - _FIRST_PATTERN
    return np.uint64(min(max(pattern, 0), (_STOPS << _MANTISSA_BITS) - 1) >> shift)


@inline
def _with_hue_of(before: Triple, after: Triple, share: np.float32) -> Triple:
    """Move the middle channel `share` of the way back to the place that it had between the other two."""
    low, new_low = min(before[0], before[1], before[2]), min(after[0], after[1], after[2])
    spread, new_spread = (
        max(before[0], before[1], before[2]) - low,
        max(after[0], after[1], after[2]) - new_low,
    )
    slope = new_spread / max(spread, _TINY)
    return (
        after[0] + share * (new_low + (before[0] - low) * slope - after[0]),
        after[1] + share * (new_low + (before[1] - low) * slope - after[1]),
        after[2] + share * (new_low + (before[2] - low) * slope - after[2]),
    )


@kernel
def look_up_tones(
    pixels: np.ndarray,
    gain: np.float32,
    weights: np.ndarray,
    ratios: np.ndarray,
    curve: np.ndarray,
    hue_hold: np.float32,
    codes: np.ndarray,
    matrix: np.ndarray,
    picture: np.ndarray,
) -> None:
    """(n, 3) radiance to codes: × gain, × ratios[luminance] unless empty, curve, hue, matrix, codes."""
    shift = _MANTISSA_BITS - int(np.log2(curve.size // _STOPS) + 0.5)
    red_weight, green_weight, blue_weight = weights[0] * gain, weights[1] * gain, weights[2] * gain
    to_red = matrix[0, 0], matrix[0, 1], matrix[0, 2]
    to_green = matrix[1, 0], matrix[1, 1], matrix[1, 2]
    to_blue = matrix[2, 0], matrix[2, 1], matrix[2, 2]
    source, target = pixels.reshape(-1), picture.reshape(-1)
    for pixel in range(pixels.shape[0]):
        first, second, third = np.uint64(3 * pixel), np.uint64(3 * pixel + 1), np.uint64(3 * pixel + 2)
        red, green, blue = source[first], source[second], source[third]
        factor = gain
        if ratios.size:
            factor *= ratios[_entry(red * red_weight + green * green_weight + blue * blue_weight, shift)]
        before = red, green, blue
        red = curve[_entry(red * factor, shift)]
        green = curve[_entry(green * factor, shift)]
        blue = curve[_entry(blue * factor, shift)]
        if hue_hold > 0:
            red, green, blue = _with_hue_of(before, (red, green, blue), hue_hold)
        target[first] = codes[_entry(red * to_red[0] + green * to_red[1] + blue * to_red[2], shift)]
        target[second] = codes[_entry(red * to_green[0] + green * to_green[1] + blue * to_green[2], shift)]
        target[third] = codes[_entry(red * to_blue[0] + green * to_blue[1] + blue * to_blue[2], shift)]


@kernel
def look_up_channels(values: np.ndarray, gain: np.float32, table: np.ndarray, result: np.ndarray) -> None:
    """table[values × gain], flat. Where channels do not mix, this does `look_up_tones`'s work far sooner."""
    shift = _MANTISSA_BITS - int(np.log2(table.size // _STOPS) + 0.5)
    for at in range(values.size):
        result[at] = table[_entry(values[at] * gain, shift)]
