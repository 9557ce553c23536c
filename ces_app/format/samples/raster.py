"""Where a file keeps its samples, and moving them between the file and planes. No TIFF is parsed here.

Specification: samples.md, Raster.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ces_app.base.errors import DamagedPack
from ces_app.format.entropy.varint import Reader, signed, unsigned
from ces_app.format.jpeg.layout import ceil_div

Planes = NDArray[np.uint16]  # (planes, rows, columns)

MOST_SIDE = 1 << 17
MOST_CHANNELS = 4


@dataclass(frozen=True)
class Raster:
    """A grid of chunks (strips or tiles), row by row; where `separate`, one grid for each channel."""

    width: int  # a whole number of chunks
    height: int  # the last chunks may be shorter
    channels: int
    bits: int  # 8 to 16. Those between are packed, highest bit first, and each row starts a new byte
    big_endian: bool
    separate: bool
    mosaic: bool  # one channel under a 2×2 colour filter, which makes four planes of half the size
    chunk_width: int
    chunk_height: int
    offsets: tuple[int, ...] = ()

    @property
    def shape(self) -> tuple[int, int, int]:
        if self.mosaic:
            return 4, ceil_div(self.height, 2), ceil_div(self.width, 2)
        return self.channels, self.height, self.width

    @property
    def row_samples(self) -> int:
        return self.chunk_width * (1 if self.separate else self.channels)

    @property
    def row_bytes(self) -> int:
        return ceil_div(self.row_samples * self.bits, 8)

    @property
    def chunk_count(self) -> int:
        grids = self.channels if self.separate else 1
        return grids * ceil_div(self.height, self.chunk_height) * (self.width // self.chunk_width)

    def regions(self) -> Iterator[tuple[slice, slice, slice]]:
        """Each chunk's rows, columns and channels."""
        grids = [slice(c, c + 1) for c in range(self.channels)] if self.separate else [slice(None)]
        tops, lefts = range(0, self.height, self.chunk_height), range(0, self.width, self.chunk_width)
        for channels, top, left in product(grids, tops, lefts):
            bottom = min(top + self.chunk_height, self.height)
            yield slice(top, bottom), slice(left, left + self.chunk_width), channels

    def spans(self) -> list[tuple[int, int]]:
        """Each chunk's bytes in the file."""
        sizes = ((rows.stop - rows.start) * self.row_bytes for rows, _, _ in self.regions())
        return [(offset, offset + size) for offset, size in zip(self.offsets, sizes, strict=True)]

    def fits(self, size: int) -> bool:
        """Whether a file of `size` bytes can hold these chunks, side by side."""
        if self.width % self.chunk_width or len(self.offsets) != self.chunk_count:
            return False
        spans = [(0, 0), *sorted(self.spans()), (size, size)]
        return all(before[1] <= after[0] for before, after in pairwise(spans))


def write_raster(raster: Raster) -> bytes:
    flags = raster.big_endian | (raster.separate << 1) | (raster.mosaic << 2)
    sizes = raster.width, raster.height, raster.chunk_width, raster.chunk_height
    steps = np.diff(raster.offsets, n=2, prepend=[0, 0])  # evenly spaced chunks give zeros
    return unsigned(*sizes, raster.channels, raster.bits, flags) + signed(steps.tolist())


def read_raster(reader: Reader, size: int) -> Raster:
    width, height, chunk_width, chunk_height = (reader.unsigned(MOST_SIDE, 1) for _ in range(4))
    channels, bits, flags = reader.unsigned(MOST_CHANNELS, 1), reader.unsigned(16, 8), reader.unsigned(7)
    fields = width, height, channels, bits, bool(flags & 1), bool(flags & 2), bool(flags & 4)
    steps = reader.signed(Raster(*fields, chunk_width, chunk_height).chunk_count, 42)
    raster = Raster(*fields, chunk_width, chunk_height, tuple(np.cumsum(np.cumsum(steps)).tolist()))
    if not raster.fits(size) or (raster.mosaic and channels > 1):
        raise DamagedPack("a photo's samples do not fit its file")
    return raster


def read_planes(data: bytes, raster: Raster) -> Planes:
    picture = np.empty((raster.channels, raster.height, raster.width), np.uint16)
    for (rows, columns, channels), (start, end) in zip(raster.regions(), raster.spans(), strict=True):
        chunk = np.frombuffer(data, np.uint8, end - start, start).reshape(-1, raster.row_bytes)
        pixels = _unpack(chunk, raster).reshape(len(chunk), raster.chunk_width, -1)
        picture[channels, rows, columns] = pixels.transpose(2, 0, 1)
    if not raster.mosaic:
        return picture
    even = np.pad(picture[0], ((0, raster.height % 2), (0, raster.width % 2)), "reflect")
    return np.stack([even[y::2, x::2] for y, x in np.ndindex(2, 2)])


def other_bytes(data: bytes, raster: Raster) -> bytes:
    """The file without its chunks."""
    return b"".join(data[start:end] for start, end in _gaps(raster, len(data)))


def write_file(planes: Planes, others: bytes, raster: Raster, size: int) -> bytes:
    if len(others) != sum(end - start for start, end in _gaps(raster, size)):
        raise DamagedPack("a photo's parts do not add up to its size")
    if raster.mosaic:
        _, height, width = planes.shape
        planes = planes.reshape(2, 2, height, width).transpose(2, 0, 3, 1).reshape(1, 2 * height, 2 * width)
    file, taken = np.empty(size, np.uint8), 0
    for start, end in _gaps(raster, size):
        file[start:end] = np.frombuffer(others, np.uint8, end - start, taken)
        taken += end - start
    for (rows, columns, channels), (start, end) in zip(raster.regions(), raster.spans(), strict=True):
        pixels = planes[channels, rows, columns].transpose(1, 2, 0).reshape(-1, raster.row_samples)
        file[start:end] = _pack(pixels, raster).reshape(-1)
    return file.tobytes()


def _gaps(raster: Raster, size: int) -> list[tuple[int, int]]:
    spans = [(0, 0), *sorted(raster.spans()), (size, size)]
    return [(before[1], after[0]) for before, after in pairwise(spans) if before[1] < after[0]]


def _whole_type(raster: Raster) -> str:
    return f"{'>' if raster.big_endian else '<'}u{raster.bits // 8}"


def _packed_parts(bits: int) -> Iterator[tuple[int, int, int]]:
    """Eight samples fill `bits` bytes. Yields a sample, a byte it touches, and that byte's shift."""
    for sample in range(8):
        end = (sample + 1) * bits
        for byte in range(sample * bits // 8, ceil_div(end, 8)):
            yield sample, byte, end - 8 * (byte + 1)


def _shifted(values: NDArray[np.uint16], left: int) -> NDArray[Any]:
    return values << left if left >= 0 else values >> -left


def _unpack(chunk: NDArray[np.uint8], raster: Raster) -> NDArray[Any]:
    if raster.bits % 8 == 0:
        return chunk.view(_whole_type(raster))
    groups = np.pad(chunk, ((0, 0), (0, -raster.row_bytes % raster.bits))).reshape(
        len(chunk), -1, raster.bits
    )
    samples = np.zeros((*groups.shape[:2], 8), np.uint16)
    for sample, byte, left in _packed_parts(raster.bits):
        samples[..., sample] |= _shifted(groups[..., byte].astype(np.uint16), left)
    return samples.reshape(len(chunk), -1)[:, : raster.row_samples] & ((1 << raster.bits) - 1)


def _pack(samples: NDArray[np.uint16], raster: Raster) -> NDArray[np.uint8]:
    if raster.bits % 8 == 0:
        return np.ascontiguousarray(samples, _whole_type(raster)).view(np.uint8)
    groups = np.pad(samples, ((0, 0), (0, -raster.row_samples % 8))).reshape(len(samples), -1, 8)
    chunk = np.zeros((*groups.shape[:2], raster.bits), np.uint8)
    for sample, byte, left in _packed_parts(raster.bits):
        chunk[..., byte] |= _shifted(groups[..., sample], -left).astype(np.uint8)
    return chunk.reshape(len(samples), -1)[:, : raster.row_bytes]
