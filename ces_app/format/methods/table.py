"""The table of methods: the ways in which one file's payload can be made.

A new method is a number, a row, a decoder module beside this one, and an attempt in `encode/bracket.py`.
Nothing heavy is imported here, so that `ces info` stays quick.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum


class Method(IntEnum):
    """The numbers are written into packs."""

    STORED = 0
    COVER = 1
    JPEG = 2
    SAMPLES = 3
    COMPACT = 4
    CLASSIC = 5
    RAW = 6
    PREVIEWS = 7  # the same payload as RAW, for a file whose sensor data is not modelled


@dataclass(frozen=True)
class MethodRow:
    format: int  # the oldest format version that has the method
    decoder: str | None  # a module of this package; None for Classic, which needs libjpeg and floats
    shrinks: str = ""  # the files that it makes smaller without loss, as the user is told beforehand
    note: str = ""  # what the user is told afterwards about the frames that took it
    needs_only_pictures: bool = False  # it can start before the files that it needs have their bytes


METHODS = {
    Method.STORED: MethodRow(
        1, "stored", note="could only be stored with a general compressor, which saves little"
    ),
    Method.COVER: MethodRow(1, "cover"),
    Method.JPEG: MethodRow(1, "jpeg", shrinks="JPEG", needs_only_pictures=True),
    Method.SAMPLES: MethodRow(1, "samples", shrinks="uncompressed TIFF"),
    Method.COMPACT: MethodRow(1, "compact", needs_only_pictures=True),
    Method.CLASSIC: MethodRow(1, None),
    Method.RAW: MethodRow(2, "raw", shrinks="most camera RAW formats", needs_only_pictures=True),
    Method.PREVIEWS: MethodRow(
        2, "raw", note="could shrink only in previews and headers; the sensor data is stored as it is"
    ),
}
NEWEST_FORMAT = max(row.format for row in METHODS.values())


def format_needed(methods: Iterable[Method]) -> int:
    """The version that a pack states: that of the oldest reader which can open it."""
    return max(METHODS[method].format for method in methods)


@dataclass(frozen=True)
class Restored:
    """What decoding gives in place of the original, in the lossy modes."""

    size: int
    sha256: bytes | None  # None where an outside decoder takes part, so the bytes may differ between machines
    psnr: float
    ssim: float
    suffix: str = ""  # the new extension, where the kind of file changes


@dataclass(frozen=True)
class Coded:
    """One file, coded."""

    method: Method
    needs: tuple[int, ...]  # the files that must be decoded first, by index
    payload: bytes
    restored: Restored | None = None
