"""Walking a TIFF directory, as EXIF, maker notes and the MPF index hold them. Nothing heavy is imported here.

Data that is cut short raises `struct.error`.
"""

import struct
from collections.abc import Iterator
from typing import NamedTuple

SHORT, LONG, UNTYPED = 3, 4, 7  # kinds of value
EXIF_DIRECTORY, GPS_DIRECTORY, MAKER_NOTE = 0x8769, 0x8825, 0x927C
THUMBNAIL_START, THUMBNAIL_LENGTH = 0x0201, 0x0202

_ENTRY_BYTES = 12


class TiffField(NamedTuple):
    """`value` is the entry's last four bytes as a number: often an offset."""

    position: int
    tag: int
    kind: int
    length: int  # in values
    value: int


def byte_order(tiff: bytes | bytearray) -> str:
    """As `struct` writes it."""
    return "<" if tiff[:2] == b"II" else ">"


def offset_at(tiff: bytes | bytearray, order: str, position: int) -> int:
    return int(struct.unpack_from(order + "I", tiff, position)[0])


def link_position(tiff: bytes | bytearray, order: str, start: int) -> int:
    """Where the directory at `start` keeps the offset of the next one."""
    return start + 2 + _ENTRY_BYTES * int(struct.unpack_from(order + "H", tiff, start)[0])


def walk_entries(tiff: bytes | bytearray, order: str, start: int) -> Iterator[TiffField]:
    for position in range(start + 2, link_position(tiff, order, start), _ENTRY_BYTES):
        yield TiffField(position, *struct.unpack_from(order + "HHII", tiff, position))


def directory(tiff: bytes | bytearray, start: int | None = None) -> tuple[dict[int, TiffField], int]:
    """A directory's entries by tag (by default the first's), and its `link_position`."""
    order = byte_order(tiff)
    start = offset_at(tiff, order, 4) if start is None else start
    return {entry.tag: entry for entry in walk_entries(tiff, order, start)}, link_position(tiff, order, start)


def directory_bytes(entries: dict[int, bytes], order: str) -> bytes:
    """A last directory, from each tag's twelve bytes."""
    return (
        struct.pack(order + "H", len(entries)) + b"".join(entries[tag] for tag in sorted(entries)) + bytes(4)
    )
