"""The visible picture in progressive scans, which are smaller than one baseline scan but slower to code."""

from dataclasses import replace

from ces_app.format.jpeg.huffman import optimal_table
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.jpeg.layout import NO_TABLE, FrameHeader, Scan
from ces_app.format.jpeg.optimise import MOST_BLOCKS_IN_MCU
from ces_app.format.jpeg.record import Oddities
from ces_app.format.jpeg.scans import count_symbols, write_scan
from ces_app.format.jpeg.segments import DHT, SOS, make_segment
from ces_app.format.jpeg.tables import AC, DC, write_huffman_tables

# Free: the bands of a channel's first scans, and how many low bits then follow in a scan each.
_FIRST_CHANNEL = ((1, 2), (3, 63)), 2
_OTHER_CHANNELS = ((1, 63),), 1


def progressive_scans(frame: FrameHeader, image: JpegImage) -> bytes:
    """Every scan, each after its own optimal Huffman tables."""
    return b"".join(_coded(frame, scan, image) for scan in _script(frame))


def _script(frame: FrameHeader) -> list[Scan]:
    channels = tuple(range(len(frame.channels)))
    fits = sum(channel.horizontal * channel.vertical for channel in frame.channels) <= MOST_BLOCKS_IN_MCU
    script = [Scan(group, (), last=0) for group in ([channels] if fits else [(one,) for one in channels])]
    refinements = []
    for index in channels:
        bands, low_bits = _OTHER_CHANNELS if index else _FIRST_CHANNEL
        script += [Scan((index,), (), first=first, last=last, low_bit=low_bits) for first, last in bands]
        refinements += [Scan((index,), (), first=1, refining=True, low_bit=bit) for bit in range(low_bits)]
    return script + sorted(refinements, key=lambda scan: -scan.low_bit)


def _coded(frame: FrameHeader, scan: Scan, image: JpegImage) -> bytes:
    kind = AC if scan.last else DC
    tables = [optimal_table(counts) for counts in count_symbols(frame, scan, image)[kind::2]]
    in_pairs = tuple(table if place == kind else NO_TABLE for table in tables for place in (DC, AC))
    header = [len(scan.channels)]
    for slot, index in enumerate(scan.channels):
        header += [frame.channels[index].identifier, slot << 4]  # an AC scan has one channel, in slot 0
    header += [scan.first, scan.last, ((scan.refining * (scan.low_bit + 1)) << 4) | scan.low_bit]
    return (
        make_segment(DHT, write_huffman_tables({(kind, slot): table for slot, table in enumerate(tables)}))
        + make_segment(SOS, bytes(header))
        + write_scan(frame, replace(scan, tables=in_pairs), image, Oddities())
    )
