"""What a JPEG's headers say about its frame and scans, checked so that the kernels can rely on it."""

from dataclasses import dataclass
from typing import NamedTuple

from ces_app.base.errors import UnsupportedJpeg
from ces_app.base.limits import MOST_PIXELS
from ces_app.format.jpeg import segments as markers
from ces_app.format.jpeg.segments import Segment, walk
from ces_app.format.jpeg.tables import (
    AC,
    DC,
    STANDARD_HUFFMAN_TABLES,
    HuffmanTable,
    read_huffman_tables,
    read_quantisation_tables,
)

MOST_SCANS = 128  # each one may visit every block, however few bytes it has
NO_TABLE = HuffmanTable(bytes(16), b"")


def ceil_div(value: int, divisor: int) -> int:
    return -(-value // divisor)


class Channel(NamedTuple):
    identifier: int
    horizontal: int
    vertical: int
    quantisation_slot: int


@dataclass(frozen=True)
class FrameHeader:
    width: int
    height: int
    channels: tuple[Channel, ...]
    progressive: bool

    @property
    def most_sampling(self) -> tuple[int, int]:
        return max(c.vertical for c in self.channels), max(c.horizontal for c in self.channels)

    @property
    def mcus(self) -> tuple[int, int]:
        """Rows and columns, as with every shape here."""
        down, across = self.most_sampling
        return ceil_div(self.height, 8 * down), ceil_div(self.width, 8 * across)

    def padded_blocks(self, index: int) -> tuple[int, int]:
        rows, columns = self.mcus
        return rows * self.channels[index].vertical, columns * self.channels[index].horizontal

    def visible_blocks(self, index: int) -> tuple[int, int]:
        down, across = self.most_sampling
        channel = self.channels[index]
        return (
            ceil_div(self.height * channel.vertical, 8 * down),
            ceil_div(self.width * channel.horizontal, 8 * across),
        )


@dataclass(frozen=True)
class Scan:
    channels: tuple[int, ...]  # indices into the frame's
    tables: tuple[HuffmanTable, ...]  # DC, then AC, for each of them
    restart_interval: int = 0
    first: int = 0  # the band of coefficients, in zigzag order
    last: int = 63
    refining: bool = False
    low_bit: int = 0
    start: int = 0  # the bytes between the scan's header and the next segment
    end: int = 0


@dataclass(frozen=True)
class Layout:
    frame: FrameHeader
    quantisation: tuple[tuple[int, ...], ...]  # each channel's steps, in zigzag order
    scans: tuple[Scan, ...]
    ycbcr: bool
    segments: tuple[Segment, ...]


def read_frame(marker: int, body: bytes) -> FrameHeader:
    if marker not in (markers.SOF0, markers.SOF1, markers.SOF2):
        kind = "arithmetic-coded" if marker & 8 else "lossless or hierarchical"
        raise UnsupportedJpeg(f"the JPEG is {kind}")
    if len(body) < 6 or not 1 <= body[5] <= 4 or len(body) != 6 + 3 * body[5]:
        raise UnsupportedJpeg("the frame header is invalid")
    if body[0] != 8:
        raise UnsupportedJpeg(f"the JPEG has {body[0]}-bit samples, not 8-bit")
    height, width = int.from_bytes(body[1:3], "big"), int.from_bytes(body[3:5], "big")
    if not width or not height:
        raise UnsupportedJpeg("the frame header gives no size")
    if width * height > MOST_PIXELS:
        raise UnsupportedJpeg(f"{width} × {height} is more than {MOST_PIXELS // 10**6} megapixels")
    channels = [Channel(body[at], *divmod(body[at + 1], 16), body[at + 2]) for at in range(6, len(body), 3)]
    if not all(1 <= channel.horizontal <= 4 and 1 <= channel.vertical <= 4 for channel in channels):
        raise UnsupportedJpeg("a sampling factor is outside 1 to 4")
    if len(channels) == 1:
        channels = [channels[0]._replace(horizontal=1, vertical=1)]
    return FrameHeader(width, height, tuple(channels), marker == markers.SOF2)


def read_layout(data: bytes) -> Layout:
    """Read a whole file, or one whose scan data was cut out."""
    found = tuple(walk(data))
    frame, restart_interval = None, 0
    huffman = dict(STANDARD_HUFFMAN_TABLES)
    slots: dict[int, tuple[int, ...]] = {}
    steps: dict[int, tuple[int, ...]] = {}
    scans: list[Scan] = []
    for segment, gap_end in zip(found, [*(later.start for later in found[1:]), len(data)], strict=True):
        if segment.marker in markers.FRAME_MARKERS:
            if frame is not None:
                raise UnsupportedJpeg("the JPEG has two frame headers")
            frame = read_frame(segment.marker, segment.body(data))
        elif segment.marker == markers.DHT:
            huffman.update(read_huffman_tables(segment.body(data)))
        elif segment.marker == markers.DQT:
            slots.update(read_quantisation_tables(segment.body(data)))
        elif segment.marker == markers.DRI:
            restart_interval = int.from_bytes(segment.body(data)[:2], "big")
        elif segment.marker == markers.SOS:
            if frame is None:
                raise UnsupportedJpeg("a scan comes before the frame header")
            if len(scans) == MOST_SCANS:
                raise UnsupportedJpeg(f"the JPEG has more than {MOST_SCANS} scans")
            scan = _read_scan(segment.body(data), frame, huffman, restart_interval, (segment.end, gap_end))
            _latch_steps(scan, frame, slots, steps)
            scans.append(scan)
    if frame is None or len(steps) < len(frame.channels):
        raise UnsupportedJpeg("the JPEG ends before all of its channels have begun")
    quantisation = tuple(steps[index] for index in range(len(steps)))
    return Layout(frame, quantisation, tuple(scans), _is_ycbcr(data, found, frame), found)


def _latch_steps(
    scan: Scan, frame: FrameHeader, slots: dict[int, tuple[int, ...]], steps: dict[int, tuple[int, ...]]
) -> None:
    """A channel keeps the quantisation table that its slot holds at its first scan."""
    for index in scan.channels:
        if index in steps:
            if not frame.progressive:
                raise UnsupportedJpeg("a channel is coded twice")
        elif frame.channels[index].quantisation_slot in slots:
            steps[index] = slots[frame.channels[index].quantisation_slot]
        else:
            raise UnsupportedJpeg("a quantisation table is missing")


def _read_scan(
    body: bytes,
    frame: FrameHeader,
    huffman: dict[tuple[int, int], HuffmanTable],
    restart_interval: int,
    extent: tuple[int, int],
) -> Scan:
    if len(body) < 6 or len(body) != 4 + 2 * body[0]:
        raise UnsupportedJpeg("a scan header is invalid")
    channels: list[int] = []
    tables: list[HuffmanTable] = []
    for identifier, selectors in zip(body[1:-3:2], body[2:-3:2], strict=True):
        # Some writers give every channel the same identifier.
        named = (index for index, channel in enumerate(frame.channels) if channel.identifier == identifier)
        index = next((index for index in named if index not in channels), None)
        if index is None:
            raise UnsupportedJpeg("a scan names a channel that the frame lacks")
        channels.append(index)
        tables += [huffman.get((DC, selectors >> 4), NO_TABLE), huffman.get((AC, selectors & 15), NO_TABLE)]
    first, last, high_bit, low_bit = body[-3], body[-2], *divmod(body[-1], 16)
    if not frame.progressive:  # some cameras leave nonsense in these fields, and readers ignore it
        first, last, high_bit, low_bit = 0, 63, 0, 0
    elif first > last or last > 63 or low_bit > 13 or (last > 0 and (first == 0 or len(channels) > 1)):
        raise UnsupportedJpeg("a progressive scan's band is invalid")
    return Scan(tuple(channels), tuple(tables), restart_interval, first, last, high_bit > 0, low_bit, *extent)


def _is_ycbcr(data: bytes, found: tuple[Segment, ...], frame: FrameHeader) -> bool:
    """JFIF decides, then Adobe's transform flag, then the channels' names: the order that libjpeg uses."""
    if len(frame.channels) != 3:
        return False
    if any(segment.matches(data, markers.APP0, b"JFIF\0") for segment in found):
        return True
    for segment in found:
        if segment.matches(data, markers.APP14, b"Adobe") and len(body := segment.body(data)) >= 12:
            return body[11] != 0
    return bytes(channel.identifier for channel in frame.channels) != b"RGB"
