"""TIFF tags with their values: read from any TIFF-like structure, and written into a new one."""

import struct
from collections.abc import Collection, Mapping
from contextlib import suppress
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ces_app.base.errors import InputError
from ces_app.format.jpeg.tiff_directory import (
    LONG,
    SHORT,
    UNTYPED,
    byte_order,
    directory,
    directory_bytes,
)

BYTE, TEXT, RATIONAL, SIGNED_RATIONAL = 1, 2, 5, 10
# The element type of each of TIFF's field types. A rational is two elements.
_ELEMENTS = {
    **{BYTE: "u1", TEXT: "u1", SHORT: "u2", LONG: "u4", RATIONAL: "u4", 6: "i1", UNTYPED: "u1"},
    **{8: "i2", 9: "i4", SIGNED_RATIONAL: "i4", 11: "f4", 12: "f8", 13: "u4"},
}
_RATIONALS = (RATIONAL, SIGNED_RATIONAL)
_LARGEST_NUMERATOR = 2**31 - 1
_EMPTY_FILE = b"II*\0" + bytes(4)


class TiffTag(IntEnum):
    """The tags of TIFF 6.0 and its supplements that describe an image."""

    SUBFILE_TYPE = 254
    WIDTH = 256
    HEIGHT = 257
    BITS_PER_SAMPLE = 258
    COMPRESSION = 259
    PHOTOMETRIC = 262
    MAKE = 271
    MODEL = 272
    STRIP_OFFSETS = 273
    ORIENTATION = 274
    SAMPLES_PER_PIXEL = 277
    ROWS_PER_STRIP = 278
    STRIP_BYTE_COUNTS = 279
    X_RESOLUTION = 282
    Y_RESOLUTION = 283
    PLANAR_CONFIGURATION = 284
    RESOLUTION_UNIT = 296
    SOFTWARE = 305
    PREDICTOR = 317
    TILE_WIDTH = 322
    TILE_LENGTH = 323
    TILE_OFFSETS = 324
    TILE_BYTE_COUNTS = 325
    SUB_IFDS = 330
    SAMPLE_FORMAT = 339
    YCBCR_SUBSAMPLING = 530
    XMP = 700
    PHOTOSHOP = 34377
    ICC_PROFILE = 34675


class Tag(NamedTuple):
    kind: int  # TIFF's field type
    elements: np.ndarray

    @classmethod
    def of(cls, kind: int, values: ArrayLike) -> "Tag":
        """A tag that holds numbers or bytes."""
        if isinstance(values, bytes):
            return cls(kind, np.frombuffer(values, np.uint8))
        if kind in _RATIONALS:
            values = [_fraction(value) for value in np.ravel(values).tolist()]
        return cls(kind, np.ravel(values).astype(_ELEMENTS[kind]))

    @classmethod
    def of_text(cls, text: str) -> "Tag":
        return cls.of(TEXT, text.encode() + b"\0")

    @property
    def numbers(self) -> np.ndarray:
        """The values as floats. Any that is not finite, such as 0/0, is zero."""
        with np.errstate(all="ignore"):
            values = self.elements.astype(np.float64)
            values = values[::2] / values[1::2] if self.kind in _RATIONALS else values
        return np.where(np.isfinite(values), values, 0.0)

    @property
    def text(self) -> str:
        return self.elements.tobytes().partition(b"\0")[0].decode(errors="replace").strip()


Tags = dict[int, Tag]


def read_tags(tiff: bytes, start: int | None = None) -> Tags:
    """The tags of the directory at `start`, by default the first. Damaged ones are left out."""
    try:
        entries, _ = directory(tiff, start)
    except struct.error:
        return {}
    tags = {}
    for code, entry in entries.items():
        with suppress(KeyError, ValueError):
            element = np.dtype(byte_order(tiff) + _ELEMENTS[entry.kind])
            count = entry.length * (2 if entry.kind in _RATIONALS else 1)
            position = entry.position + 8 if count * element.itemsize <= 4 else entry.value
            if count:
                tags[code] = Tag(entry.kind, np.frombuffer(tiff, element, count, position))
    return tags


def linked_tags(tiff: bytes, tags: Tags, pointer: int) -> Tags:
    """The tags of the directory that the tag `pointer` leads to, such as EXIF's or GPS's."""
    start = int(number(tags, pointer))
    return read_tags(tiff, start) if 0 < start < len(tiff) else {}


def number(tags: Tags, code: int, default: float = 0.0) -> float:
    return float(tags[code].numbers[0]) if code in tags else default


def numbers(tags: Tags, code: int, count: int) -> np.ndarray | None:
    """A tag's values, if it is there and has exactly `count` of them."""
    return tags[code].numbers if code in tags and tags[code].numbers.size == count else None


def only(tags: Tags, codes: Collection[int]) -> Tags:
    return {code: tag for code, tag in tags.items() if code in codes}


class TiffBuilder:
    """Builds a TIFF file by appending to it, so whatever a directory points to is added before it."""

    def __init__(self, start: bytes | None = None) -> None:
        """`start` is a TIFF structure to build on. Its byte order is kept, and its offsets stay valid."""
        self._file = bytearray(start or _EMPTY_FILE)
        self.order = byte_order(self._file)

    def append(self, data: bytes) -> int:
        """Add data at an even offset, and return that offset."""
        self._file.extend(bytes(len(self._file) % 2))
        if len(self._file) + len(data) >= 1 << 32:
            raise InputError("would be too large for a TIFF file; use .exr")
        self._file.extend(data)
        return len(self._file) - len(data)

    def add_directory(self, tags: Tags, existing: Mapping[int, bytes] | None = None) -> int:
        """Add a directory and return its offset. `existing` are 12-byte entries of `start` to keep in it."""
        entries = dict(existing or {})
        for code, (kind, elements) in tags.items():
            packed = elements.astype(self.order + _ELEMENTS[kind]).tobytes()
            value = packed if len(packed) <= 4 else struct.pack(self.order + "I", self.append(packed))
            count = elements.size // 2 if kind in _RATIONALS else elements.size
            entries[code] = struct.pack(self.order + "HHI4s", code, kind, count, value)
        return self.append(directory_bytes(entries, self.order))

    def finish(self, first_directory: int) -> bytes:
        struct.pack_into(self.order + "HI", self._file, 2, 42, first_directory)
        return bytes(self._file)


def _fraction(value: float) -> tuple[int, int]:
    value = min(max(value, -_LARGEST_NUMERATOR), _LARGEST_NUMERATOR)
    finest = min(1_000_000, int(_LARGEST_NUMERATOR / max(abs(value), 1)))
    return Fraction(value).limit_denominator(finest).as_integer_ratio()
