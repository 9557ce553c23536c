"""Variable-length integers (LEB128), and a reader that checks the range of each. See format.md, Notation."""

from collections.abc import Iterable

from ces_app.base.errors import DamagedPack

_MOST_BYTES = 9


def unsigned(*numbers: int) -> bytes:
    """Seven bits to a byte, lowest first; the top bit says that more follow."""
    out = bytearray()
    for number in numbers:
        while number > 127:
            out.append((number & 127) | 128)
            number >>= 7
        out.append(number)
    return bytes(out)


def signed(numbers: Iterable[int]) -> bytes:
    """0, -1, 1, -2… are written as 0, 1, 2, 3…"""
    return unsigned(*(2 * n if n >= 0 else -2 * n - 1 for n in map(int, numbers)))


def sized(data: bytes) -> bytes:
    return unsigned(len(data)) + data


class Reader:
    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0

    @property
    def remaining(self) -> int:
        return len(self._data) - self._at

    def take(self, count: int) -> bytes:
        if count > self.remaining:
            raise DamagedPack("a photo's data ends early")
        self._at += count
        return self._data[self._at - count : self._at]

    def unsigned(self, most: int, least: int = 0) -> int:
        number = 0
        for place in range(_MOST_BYTES):
            byte = self.take(1)[0]
            number |= (byte & 127) << (7 * place)
            if byte < 128:
                break
        if byte > 127 or not least <= number <= most:
            raise DamagedPack(f"a photo's data holds {number} where {least} to {most} is expected")
        return number

    def signed(self, count: int, bits: int) -> list[int]:
        folded = [self.unsigned((1 << bits) - 1) for _ in range(count)]
        return [-((n + 1) >> 1) if n & 1 else n >> 1 for n in folded]

    def sized(self) -> bytes:
        return self.take(self.unsigned(len(self._data)))
