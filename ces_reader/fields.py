"""The fields and the arithmetic that all pages use (format.md, Notation; payloads.md, General data)."""

import lzma
import zlib


class Unreadable(Exception):
    pass


def clamp(x: int, least: int, most: int) -> int:
    return least if x < least else most if x > most else x


def w32(x: int) -> int:
    return ((x + 0x80000000) & 0xFFFFFFFF) - 0x80000000


def w16(x: int) -> int:
    return ((x + 0x8000) & 0xFFFF) - 0x8000


def rounded(x: int, bits: int) -> int:
    return w32(x + (1 << (bits - 1))) >> bits


def ceil_div(a: int, b: int) -> int:
    return -(-a // b)


class Fields:
    def __init__(self, data: bytes) -> None:
        self.data, self.at = data, 0

    def take(self, size: int) -> bytes:
        self.at += size
        if self.at > len(self.data):
            raise Unreadable("a field is cut short")
        return self.data[self.at - size : self.at]

    def uint(self) -> int:
        value = shift = 0
        while (byte := self.take(1)[0]) & 128:
            value |= (byte & 127) << shift
            shift += 7
        return value | (byte << shift)

    def sint(self) -> int:
        n = self.uint()
        return -(n + 1) // 2 if n % 2 else n // 2

    def sints(self, count: int) -> list[int]:
        return [self.sint() for _ in range(count)]

    def signed_bytes(self, count: int) -> list[int]:
        return [(byte ^ 128) - 128 for byte in self.take(count)]

    def sized(self) -> bytes:
        return self.take(self.uint())

    def text(self) -> str:
        return self.sized().decode("utf-8", "surrogateescape")

    def general(self, neighbour: bytes = b"") -> bytes:
        form, size = self.uint(), self.uint()
        if form == 0:
            return self.take(size)
        if form == 3:
            return b"".join(
                zlib.decompressobj(-15, neighbour[max(s - 4096, 0) : s + 20480]).decompress(self.sized())
                for s in range(0, size, 16384)
            )
        filters = [{"id": lzma.FILTER_LZMA2, "dict_size": 4 << 20}]
        data = lzma.decompress(self.sized(), lzma.FORMAT_RAW, filters=filters)
        if form == 1:
            return data
        return bytes(a ^ b for a, b in zip(data, neighbour.ljust(size, b"\0"), strict=False))
