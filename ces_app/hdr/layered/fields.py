"""Reading and writing the stream's little-endian numbers. The reader checks every range. Frozen."""

import struct
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ces_app.base.errors import CoverEdited, DamagedPack
from ces_app.hdr.radiance import BRIGHTEST


class DamagedHdrJpeg(DamagedPack):
    wording = "its HDR data is damaged ({cause})"


class BaseEdited(CoverEdited):
    wording = "its visible picture was edited or damaged, and the HDR image cannot be rebuilt without it"


def floats(values: ArrayLike) -> bytes:
    return np.asarray(values, "<f4").tobytes()


def sized(data: bytes) -> bytes:
    return struct.pack("<I", len(data)) + data


class Fields:
    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0

    def take(self, count: int) -> bytes:
        if self._at + count > len(self._data):
            raise DamagedHdrJpeg("it ends early")
        self._at += count
        return self._data[self._at - count : self._at]

    def unpack(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(layout, self.take(struct.calcsize(layout)))

    def integer(self, code: str, least: int, most: int) -> int:
        """`code` is the type's letter in `struct`."""
        (number,) = self.unpack(f"<{code}")
        if not least <= number <= most:
            raise DamagedHdrJpeg(f"it holds {number} where {least} to {most} is expected")
        return number

    def floats(self, count: int, least: float = -BRIGHTEST, most: float = BRIGHTEST) -> np.ndarray:
        values = np.frombuffer(self.take(4 * count), "<f4").astype(np.float32)
        if not ((values >= least) & (values <= most)).all():
            raise DamagedHdrJpeg(f"it holds a number outside {least:g} to {most:g}")
        return values

    def sized(self) -> bytes:
        return self.take(self.unpack("<I")[0])
