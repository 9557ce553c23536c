"""EXIF for a picture made from a photo. It is patched in place, since rewriting it breaks maker notes."""

import struct
from contextlib import suppress

from ces_app.format.jpeg.segments import MOST_BODY_BYTES
from ces_app.format.jpeg.tiff_directory import (
    EXIF_DIRECTORY,
    LONG,
    SHORT,
    THUMBNAIL_LENGTH,
    THUMBNAIL_START,
    TiffField,
    byte_order,
    directory,
    directory_bytes,
    offset_at,
)
from ces_app.photos.metadata.camera import EXPORT_SOFTWARE, Metadata
from ces_app.photos.metadata.source_tags import ISO, shot_tags
from ces_app.photos.metadata.tiff_tags import RATIONAL, TEXT, Tag, Tags, TiffBuilder

ORIENTATION, SOFTWARE = 0x0112, 0x0131
_DATE_TAKEN, _COLOUR_SPACE, _WIDTH, _HEIGHT = 0x9003, 0xA001, 0xA002, 0xA003
_SRGB, _UNCALIBRATED = 1, 0xFFFF
_NO_TAGS = b"II*\0\x08" + bytes(9)
_MOST_IN_JPEG = MOST_BODY_BYTES - len(b"Exif\0\0")


def for_upright_picture(exif: bytes, size: tuple[int, int], srgb: bool, orientation: int = 1) -> bytes | None:
    """The same EXIF with a new orientation, size and colour space, and no thumbnail. None if damaged."""
    patched, order = bytearray(exif), byte_order(exif)

    def put(entries: dict[int, TiffField], tag: int, value: int, kind: int = SHORT) -> None:
        if tag in entries:
            layout = "HIH2x" if kind == SHORT else "HII"
            struct.pack_into(order + layout, patched, entries[tag].position + 2, kind, 1, value)

    try:
        first, link = directory(exif)
        struct.pack_into(order + "I", patched, link, 0)
    except struct.error:
        return None
    put(first, ORIENTATION, orientation)
    with suppress(KeyError, struct.error):
        details, _ = directory(exif, first[EXIF_DIRECTORY].value)
        put(details, _WIDTH, size[0], LONG)
        put(details, _HEIGHT, size[1], LONG)
        put(details, _COLOUR_SPACE, _SRGB if srgb else _UNCALIBRATED)
    return bytes(patched[: _thumbnail_start(exif, link)])


def signed(exif: bytes | None) -> bytes:
    """Set the Software tag to CES. The first directory is rewritten at the end, so no offset changes."""
    exif = exif or _NO_TAGS
    order, name = byte_order(exif), EXPORT_SOFTWARE.encode() + b"\0"
    entries = {tag: exif[at : at + 12] for tag, (at, *_) in directory(exif)[0].items()}
    result = bytearray(exif + bytes(len(exif) % 2))
    entries[SOFTWARE] = struct.pack(order + "HHII", SOFTWARE, TEXT, len(name), len(result))
    result += name + bytes(len(name) % 2)
    struct.pack_into(order + "I", result, 4, len(result))
    result += directory_bytes(entries, order)
    return exif if len(exif) <= _MOST_IN_JPEG < len(result) else bytes(result)


def _thumbnail_start(exif: bytes, link: int) -> int:
    """Where the thumbnail begins if nothing but padding follows it, else the end."""
    with suppress(KeyError, struct.error):
        if second := offset_at(exif, byte_order(exif), link):
            entries, _ = directory(exif, second)
            start, size = entries[THUMBNAIL_START].value, entries[THUMBNAIL_LENGTH].value
            if (
                start > link
                and exif.startswith(b"\xff\xd8", start)
                and not exif[start + size :].strip(b"\0\xff")
            ):
                return start
    return len(exif)


def fresh_exif(data: bytes, metadata: Metadata) -> bytes:
    """EXIF for a TIFF or RAW file, whose own is spread through the file: its tags, less the maker note."""
    found, builder = shot_tags(data), TiffBuilder()
    first = found._replace(exif=_exposure_tags(metadata) | found.exif).add_to(builder)
    first[ORIENTATION] = Tag.of(SHORT, metadata.orientation)
    return builder.finish(builder.add_directory(first))


def _exposure_tags(metadata: Metadata) -> Tags:
    """For the RAW files that keep these in their first directory, or where only LibRaw finds them."""
    rationals = {0x829A: metadata.exposure_time, 0x829D: metadata.aperture, 0x920A: metadata.focal_length}
    tags = {code: Tag.of(RATIONAL, value) for code, value in rationals.items() if value}
    if metadata.iso:
        tags[ISO] = Tag.of(SHORT, min(round(metadata.iso), 0xFFFF))
    if metadata.taken:
        tags[_DATE_TAKEN] = Tag.of_text(metadata.taken.strftime("%Y:%m:%d %H:%M:%S"))
    return tags
