"""The coefficients of the visible picture (ITU-T T.81, F.2.2 and G.2)."""

import re

from .fields import Unreadable
from .image import ZIGZAG, Image
from .layout import MARKER, Scan, Visit, read_layout

Symbols = dict[str, int]  # a Huffman table: the symbol of each string of bits


class Bits:
    def __init__(self, data: bytes) -> None:
        self.bits, self.at = "".join(f"{byte:08b}" for byte in data.replace(b"\xff\0", b"\xff")), 0

    def take(self, count: int) -> int:
        self.at += count
        return int(self.bits[self.at - count : self.at] or "0", 2)

    def signed(self, count: int) -> int:
        value = self.take(count)
        return value - (1 << count) + 1 if 2 * value < (1 << count) else value

    def symbol(self, symbols: Symbols) -> int:
        for end in range(self.at + 1, self.at + 17):
            if (symbol := symbols.get(self.bits[self.at : end])) is not None:
                self.at = end
                return symbol
        raise Unreadable("its picture is damaged")


def read_image(data: bytes) -> tuple[Image, int]:
    """The first image of a JPEG, and where it ends."""
    image, scans, end = read_layout(data)
    for scan in scans:
        following = MARKER.search(data, scan.at)
        coded = re.split(rb"\xff[\xd0-\xd7]", data[scan.at : following.start() if following else None])
        dc, ac = (
            [{code: symbol for symbol, code in codes.items()} for codes in tables]
            for tables in (scan.dc_codes, scan.ac_codes)
        )
        for interval, part in zip(scan.intervals, coded, strict=False):
            read_interval(scan, interval, Bits(part), dc, ac)
    return image, end


def read_interval(
    scan: Scan, interval: list[Visit], bits: Bits, dc: list[Symbols], ac: list[Symbols]
) -> None:
    predictions, run = [0] * 4, 0
    band = ZIGZAG[max(scan.first, 1) : scan.last + 1]
    for channel, block in interval:
        if scan.first == 0 and scan.refining:
            block[0] |= bits.take(1) << scan.low
        elif scan.first == 0:
            predictions[channel] += bits.signed(bits.symbol(dc[channel]))
            block[0] = predictions[channel] << scan.low
        if band:
            run = read_band(bits, ac[channel], block, band, scan.low, run)


def read_band(bits: Bits, symbols: Symbols, block: list[int], band: list[int], low: int, run: int) -> int:
    """Returns how many more blocks the end-of-band run takes in."""
    left = band[::-1]

    def pass_zeros(count: int) -> int | None:
        """Refines the known coefficients on the way, and gives the place of the last zero."""
        while left:
            n = left.pop()
            if block[n]:
                block[n] += (bits.take(1) << low) * (1 if block[n] > 0 else -1)
            elif (count := count - 1) == 0:
                return n
        return None

    while left and not run:
        zeros, size = divmod(bits.symbol(symbols), 16)
        if size == 0 and zeros < 15:
            run = (1 << zeros) + bits.take(zeros)
        else:
            value = bits.signed(size) << low
            if (n := pass_zeros(zeros + 1)) is not None:
                block[n] = value
    pass_zeros(65)
    return max(run - 1, 0)
