"""Chunks and the manifest (container.md)."""

import zlib
from dataclasses import dataclass

from .fields import Fields, Unreadable
from .layout import SOS, segments

SIGNATURE, APP9 = b"CES\0", 0xE9

Streams = dict[tuple[str, int], bytes]


@dataclass
class Entry:
    name: str
    size: int
    sha256: bytes | None
    method: int
    needs: list[int]
    lent_end_marker: int | None


@dataclass
class Manifest:
    ycbcr: bool
    cover: int
    picture_hash: bytes
    kept_gain_map: tuple[int, int, bytes] | None  # start, size, and the hash of the cover without it
    entries: list[Entry]


def read_streams(data: bytes) -> Streams:
    """The whole streams, by kind and number."""
    joined = b""
    for marker, body, _ in segments(data):
        if marker == SOS:
            break
        if marker == APP9:
            joined += body
    chunks: dict[tuple[str, int], dict[int, bytes]] = {}
    counts: dict[tuple[str, int], int] = {}
    at = 0
    while (start := joined.find(SIGNATURE, at)) >= 0:
        head, at = joined[start : start + 14].ljust(14, b"\0"), start + 4
        index, count, size = (int.from_bytes(part) for part in (head[6:9], head[9:12], head[12:]))
        end = start + 14 + size
        if index < count and joined[end : end + 4] == zlib.crc32(joined[start:end]).to_bytes(4):
            key, at = (chr(head[4]), head[5]), end + 4
            chunks.setdefault(key, {}).setdefault(index, joined[start + 14 : end])
            counts.setdefault(key, count)
    if any(kind.isupper() and kind not in "MPH" for kind, _ in chunks):
        raise Unreadable("needs a newer reader")
    return {
        key: b"".join(parts[index] for index in range(counts[key]))
        for key, parts in chunks.items()
        if all(index in parts for index in range(counts[key]))
    }


def read_manifest(streams: Streams) -> Manifest:
    stream = streams.get(("M", 0)) or streams.get(("M", 1))
    if stream is None:
        raise Unreadable("has no manifest")
    fields = Fields(stream)
    if (version := fields.uint()) > 2:
        raise Unreadable("needs a newer reader")
    flags, _mode, _quality, cover, count, _reference, _picture_size = (fields.uint() for _ in range(7))
    picture_hash = fields.take(16)
    kept = (fields.uint(), fields.uint(), fields.take(32)) if flags & 4 else None
    entries = [read_entry(fields, version) for _ in range(count)]
    return Manifest(bool(flags & 1), cover, picture_hash, kept, entries)


def read_entry(fields: Fields, version: int) -> Entry:
    """Name, size and hash are those of what returns."""
    flags, name, _modified = fields.uint(), fields.text(), fields.take(8)
    sha256: bytes | None
    size, sha256, method, _payload_size = fields.uint(), fields.take(32), fields.uint(), fields.uint()
    needs = [fields.uint() for _ in range(fields.uint())]
    if flags & 1:
        _width, _height, _source, _ev = (fields.uint() for _ in range(4))
        fields.take(12)
    if flags & 2:
        size, sha256 = fields.uint(), fields.take(32) if flags & 4 else None
        fields.take(8)
        if extension := fields.text():
            name = name.rsplit(".", 1)[0] + extension
    return Entry(name, size, sha256, method, needs, fields.uint() if flags & 8 and version >= 2 else None)
