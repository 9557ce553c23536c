"""One scan, from its bytes into an image's coefficients and back."""

import numpy as np
from numpy.typing import NDArray

from ces_app.base.errors import UnsupportedJpeg
from ces_app.format.jpeg import bits, progressive_ac, progressive_dc, sequential
from ces_app.format.jpeg.block_order import BlockOrder, block_order_of
from ces_app.format.jpeg.huffman import reading_tables, writing_tables
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.jpeg.layout import FrameHeader, Scan
from ces_app.format.jpeg.record import Oddities
from ces_app.format.jpeg.stuffing import Positions, Unstuffed, stuff

_CAUSES = {
    bits.BAD_CODE: "the scan holds an invalid code",
    bits.OUT_OF_DATA: "the scan is cut short",
    bits.TOO_LARGE: f"a coefficient is beyond ±{bits.LARGEST_VALUE}",
    bits.ODD_CODING: "the scan ends a block with a symbol that the standard does not define",
}
_BYTES_A_BLOCK = (64, 320)  # room for nearly every photo, then for the worst case


def read_scan(data: bytes, frame: FrameHeader, scan: Scan, image: JpegImage) -> None:
    """Decode into `image`, however the scan was coded."""
    _decode(data, frame, scan, image, exact=False)


def read_scan_exactly(data: bytes, frame: FrameHeader, scan: Scan, image: JpegImage) -> tuple[int, Oddities]:
    """Decode into `image`. Returns the scan's length, and what `write_scan` needs to repeat it."""
    plain, ends, habits = _decode(data, frame, scan, image, exact=True)
    odd = np.flatnonzero(habits)
    by_block = dict(zip(odd.tolist(), habits[odd].tolist(), strict=True))
    return plain.used_bytes(ends), Oddities(plain.padding(ends), by_block, plain.separators(ends))


def write_scan(frame: FrameHeader, scan: Scan, image: JpegImage, oddities: Oddities) -> bytes:
    order = block_order_of(frame, scan, image)
    codes = writing_tables(scan.tables)
    plain, ends, counts = _encode(order, frame, scan, codes, oddities)
    if counts[codes == 0].any():
        raise UnsupportedJpeg("the Huffman tables have no code for a coefficient")
    return stuff(plain, ends, oddities.separators)


def count_symbols(frame: FrameHeader, scan: Scan, image: JpegImage) -> NDArray[np.int64]:
    """How often the plainest coding uses each symbol: a row for DC, then AC, of each channel."""
    no_codes = np.zeros((2 * len(scan.channels), 256), np.int32)
    return _encode(block_order_of(frame, scan, image), frame, scan, no_codes, Oddities())[2]


def _band(scan: Scan) -> int:
    """The scan's zigzag positions, as the bits of a signed word."""
    return int(np.uint64((2 << scan.last) - (1 << scan.first)).astype(np.int64))


def _decode(
    data: bytes, frame: FrameHeader, scan: Scan, image: JpegImage, exact: bool
) -> tuple[Unstuffed, Positions, NDArray[np.uint8]]:
    order = block_order_of(frame, scan, image)
    plain = Unstuffed(data[scan.start : scan.end], order.intervals)
    ends, habits = plain.limits.copy(), np.zeros(order.blocks, np.uint8)
    shared = order, plain.data, plain.starts, ends, reading_tables(scan.tables, exact)
    if not frame.progressive:
        outcome = sequential.read_scan(*shared, habits, np.zeros(4, np.int64))
    elif scan.last == 0:
        outcome = progressive_dc.read_scan(*shared, scan.refining, scan.low_bit, np.zeros(4, np.int64))
    else:
        outcome = progressive_ac.read_scan(*shared, habits, scan.refining, scan.low_bit, _band(scan))
    if outcome != bits.DONE and (exact or outcome != bits.ODD_CODING):
        raise UnsupportedJpeg(_CAUSES[outcome])
    return plain, ends, habits


def _encode(
    order: BlockOrder, frame: FrameHeader, scan: Scan, codes: NDArray[np.int32], oddities: Oddities
) -> tuple[NDArray[np.uint8], Positions, NDArray[np.int64]]:
    if len(oddities.padding) not in (1, order.intervals) or max(oddities.habits, default=0) >= order.blocks:
        raise UnsupportedJpeg("the record of the JPEG's coding does not fit its scan")
    padding = np.broadcast_to(np.frombuffer(oddities.padding, np.uint8), order.intervals).copy()
    ends, habits = np.zeros(order.intervals, np.int64), np.zeros(order.blocks, np.uint8)
    habits[list(oddities.habits)] = list(oddities.habits.values())
    for room in _BYTES_A_BLOCK:
        out = np.empty(room * order.blocks + 2 * bits.SLACK, np.uint8)
        counts = np.zeros(codes.shape, np.int64)
        shared = order, out, padding, ends, codes, counts
        if not frame.progressive:
            outcome = sequential.write_scan(*shared, habits, np.zeros(4, np.int64))
        elif scan.last == 0:
            outcome = progressive_dc.write_scan(*shared, scan.refining, scan.low_bit, np.zeros(4, np.int64))
        else:
            outcome = progressive_ac.write_scan(*shared, habits, scan.refining, scan.low_bit, _band(scan))
        if outcome == bits.DONE:
            break
    # A DC step between two legal values may need one bit more than either.
    sizes = counts.reshape(-1, 2, 16, 16).sum(axis=(0, 2))
    if (
        outcome != bits.DONE
        or sizes[0, bits.LARGEST_SIZE + 2 :].any()
        or sizes[1, bits.LARGEST_SIZE + 1 :].any()
    ):
        raise UnsupportedJpeg(_CAUSES[bits.TOO_LARGE])
    return out, ends, counts
