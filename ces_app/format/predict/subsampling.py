"""Chroma subsampling: converting between a component's own resolution and the picture's."""

import numpy as np

from ces_app.base.kernels import kernel
from ces_app.base.simd import LANES, first, load, load_pairs, pair, second, store
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.predict.dct import Samples, sample_rows

Scale = tuple[int, int]  # how many pixels wide and high a sample is


def scales_of(image: JpegImage) -> list[Scale]:
    widest = max(component.horizontal for component in image.components)
    highest = max(component.vertical for component in image.components)
    return [(widest // each.horizontal, highest // each.vertical) for each in image.components]


def is_regular(image: JpegImage) -> bool:
    """Whether every sample covers a whole number of pixels, as in all but contrived files."""
    pairs = zip(image.components, scales_of(image), strict=True)
    return len({(each.horizontal * wide, each.vertical * high) for each, (wide, high) in pairs}) == 1


def padded_size(image: JpegImage) -> tuple[int, int]:
    """Width and height in pixels, in whole MCUs."""
    (wide, high), (rows, columns, _) = scales_of(image)[0], image.components[0].blocks.shape
    return 8 * columns * wide, 8 * rows * high


@kernel
def _enlarge(small: Samples, wide: int, high: int, skip: int, large: Samples) -> None:
    whole = small.shape[1] // LANES * LANES if wide == 2 else 0
    for y in range(large.shape[0]):
        row = (y + skip) // high
        for x in range(0, whole, LANES):
            samples = load(small, (row, x))
            store(large, (y, 2 * x), pair(samples, samples))
        for x in range(whole * wide, large.shape[1]):
            large[y, x] = small[row, x // wide]


def pixel_rows(image: JpegImage, index: int, top: int, bottom: int) -> Samples:
    """Rows of one component at the picture's resolution, by repeating samples."""
    wide, high = scales_of(image)[index]
    small = sample_rows(image.components[index], top // high, -(-bottom // high))
    if wide == high == 1:
        return small
    large = np.empty((bottom - top, small.shape[1] * wide), np.int16)
    _enlarge(small, wide, high, top % high, large)
    return large


@kernel
def _reduce(large: Samples, wide: int, high: int, small: Samples) -> None:
    whole = small.shape[1] // LANES * LANES if wide == 2 and high <= 2 else 0
    for y in range(small.shape[0]):
        for x in range(0, whole, LANES):
            both = load_pairs(large, (y * high, 2 * x)) + load_pairs(large, (y * high + high - 1, 2 * x))
            store(small, (y, x), (first(both) + second(both)) >> 2)
        for x in range(whole, small.shape[1]):
            area = 0
            for i in range(high):
                for j in range(wide):
                    area += large[y * high + i, x * wide + j]
            small[y, x] = area // (wide * high)


def reduced(large: Samples, scale: Scale) -> Samples:
    """The mean of each cell, rounded down. Cells that are not whole are dropped."""
    if scale == (1, 1):
        return large
    small = np.empty((large.shape[0] // scale[1], large.shape[1] // scale[0]), np.int16)
    _reduce(np.ascontiguousarray(large), *scale, small)
    return small
