"""Between a scan as the file has it, and plain bytes: stuffed zeros, restart markers and padding bits."""

import numpy as np
from numpy.typing import NDArray

from ces_app.base.errors import UnsupportedJpeg
from ces_app.format.jpeg.bits import SLACK
from ces_app.format.jpeg.segments import RST0

Positions = NDArray[np.int64]


class Unstuffed:
    """A scan without its stuffed zeros. Restart markers and fill bytes stay in place."""

    def __init__(self, stuffed: bytes, intervals: int) -> None:
        self._stuffed = stuffed
        source = np.frombuffer(stuffed + b"\x01" * SLACK, np.uint8)
        escapes = np.flatnonzero(source == 0xFF)
        following = source[escapes + 1]
        is_data = following == 0
        kept = np.ones(len(source), bool)
        kept[escapes[is_data] + 1] = False
        self.data = source[kept]
        escapes -= np.cumsum(is_data) - is_data
        self._data_escapes, self._other_escapes = escapes[is_data], escapes[~is_data]
        restarts = escapes[(following & 0xF8) == RST0]
        if len(restarts) < intervals - 1:
            raise UnsupportedJpeg("the scan is cut short, or lacks restart markers")
        # The bits that each interval may use.
        self.starts = 8 * np.append(0, restarts + 2)[:intervals]
        self.limits = 8 * np.append(restarts, len(self.data) - SLACK)[:intervals]

    def _stuffed_position(self, plain: Positions) -> Positions:
        return plain + np.searchsorted(self._data_escapes, plain)

    def used_bytes(self, ends: Positions) -> int:
        """How much of the stuffed scan was read, given the bit where each interval stopped."""
        return int(self._stuffed_position((ends[-1:] + 7) >> 3)[0])

    def padding(self, ends: Positions) -> bytes:
        masks = (1 << (-ends & 7)) - 1
        bits = self.data[ends >> 3] & masks
        if np.array_equal(bits, masks):
            return b"\xff"
        return bits.astype(np.uint8).tobytes() if bits.any() else b"\0"

    def separators(self, ends: Positions) -> dict[int, bytes]:
        """What lies between two intervals, wherever that is not just the right restart marker."""
        stops, starts = (ends + 7) >> 3, self.starts >> 3
        if np.any(self._other_escapes < stops[np.searchsorted(starts, self._other_escapes, "right") - 1]):
            raise UnsupportedJpeg("the scan has fill bytes inside its data")
        stops, starts = stops[:-1], starts[1:]
        odd = np.flatnonzero((starts - stops != 2) | (self.data[starts - 1] != _restart_markers(len(stops))))
        spans = zip(odd, self._stuffed_position(stops[odd]), self._stuffed_position(starts[odd]), strict=True)
        return {int(interval): self._stuffed[start:end] for interval, start, end in spans}


def stuff(plain: NDArray[np.uint8], ends: Positions, separators: dict[int, bytes]) -> bytes:
    """The scan as a file has it, from its intervals back to back and the byte where each one ends."""
    plain = plain[: ends[-1]]
    stuffed = plain.tobytes().replace(b"\xff", b"\xff\0")
    if len(ends) == 1:
        return stuffed
    stops = (ends + np.searchsorted(np.flatnonzero(plain == 0xFF), ends)).tolist()
    markers = [bytes((0xFF, marker)) for marker in _restart_markers(8)]
    result, view = bytearray(stuffed[: stops[0]]), memoryview(stuffed)
    for interval in range(len(stops) - 1):
        result += separators.get(interval, markers[interval & 7])
        result += view[stops[interval] : stops[interval + 1]]
    return bytes(result)


def _restart_markers(count: int) -> Positions:
    return RST0 + (np.arange(count) & 7)
