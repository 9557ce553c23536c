"""The record at the end of a skeleton: the choices of the JPEG's encoder that the coefficients do not show.

Specification: skeleton.md, Bytes.
"""

from dataclasses import dataclass, field

from ces_app.base.errors import UnsupportedJpeg

_LENGTH_BYTES = 4


@dataclass(frozen=True)
class Oddities:
    """How one scan differs from the plainest coding of its coefficients.

    A block's *habit* is one byte that says how its ending was coded, where there is a choice. sequential.py
    and progressive_ac.py give the values.
    """

    padding: bytes = b"\xff"  # low bits fill an interval's last byte; one for all intervals, or one for each
    habits: dict[int, int] = field(default_factory=dict)  # by block, in the scan's order; 0 is left out
    separators: dict[int, bytes] = field(default_factory=dict)  # by interval, in place of its restart marker


def attach_record(body: bytes, scans: list[Oddities]) -> bytes:
    record = bytearray()
    for scan in scans:
        record += _number(len(scan.padding)) + scan.padding
        record += _number(len(scan.habits))
        previous = -1
        for block, habit in scan.habits.items():
            record += _number(block - previous - 1) + bytes([habit])
            previous = block
        record += _number(len(scan.separators))
        previous = -1
        for interval, separator in scan.separators.items():
            record += _number(interval - previous - 1) + _number(len(separator)) + separator
            previous = interval
    return b"".join([body, record, len(record).to_bytes(_LENGTH_BYTES, "big")])


def skeleton_body(skeleton: bytes) -> bytes:
    """The skeleton without its record: the file, less its scan data."""
    length = int.from_bytes(skeleton[-_LENGTH_BYTES:], "big") + _LENGTH_BYTES
    if length > len(skeleton):
        raise _invalid()
    return skeleton[:-length]


def detach_record(skeleton: bytes) -> tuple[bytes, list[Oddities]]:
    body = skeleton_body(skeleton)
    reader = _Reader(skeleton[len(body) : -_LENGTH_BYTES])
    scans = []
    while reader.position < len(reader.data):
        scan = Oddities(reader.take(reader.number()))
        block = interval = -1
        for _ in range(reader.number()):
            block += reader.number() + 1
            scan.habits[block] = reader.take(1)[0]
        for _ in range(reader.number()):
            interval += reader.number() + 1
            scan.separators[interval] = reader.take(reader.number())
        scans.append(scan)
    return body, scans


def _invalid() -> UnsupportedJpeg:
    return UnsupportedJpeg("the record of the JPEG's coding is invalid")


def _number(value: int) -> bytes:
    """Unsigned LEB128."""
    coded = bytearray()
    while value > 127:
        coded.append((value & 127) | 128)
        value >>= 7
    return bytes([*coded, value])


@dataclass
class _Reader:
    data: bytes
    position: int = 0

    def take(self, count: int) -> bytes:
        self.position += count
        if self.position > len(self.data):
            raise _invalid()
        return self.data[self.position - count : self.position]

    def number(self) -> int:
        value = 0
        for shift in range(0, 35, 7):
            byte = self.take(1)[0]
            value |= (byte & 127) << shift
            if byte < 128:
                return value
        raise _invalid()
