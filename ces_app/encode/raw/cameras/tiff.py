"""The directories of a TIFF, or of one of the RAW formats that differ from it only in their signature."""

import struct
from functools import cached_property

import numpy as np

from ces_app.encode.raw.cameras.candidate import BAYER, LONGEST_PERIOD, Pattern, Unsupported
from ces_app.format.jpeg.layout import ceil_div
from ces_app.format.jpeg.tiff_directory import EXIF_DIRECTORY, MAKER_NOTE, byte_order
from ces_app.format.raw.layouts.layout import MOST_CHANNELS, MOST_SIDE, Span
from ces_app.format.raw.layouts.tiles import MOST_TILES, Tile

SUBFILE_TYPE, WIDTH, HEIGHT, BITS, COMPRESSION, PHOTOMETRIC, MAKE = 254, 256, 257, 258, 259, 262, 271
STRIP_OFFSETS, CHANNELS, STRIP_ROWS, STRIP_BYTES, PLANAR = 273, 277, 278, 279, 284
TILE_WIDTH, TILE_HEIGHT, TILE_OFFSETS, TILE_BYTES, SUB_DIRECTORIES = 322, 323, 324, 325, 330
SAMPLE_FORMAT, PATTERN_SHAPE, PATTERN, DNG_VERSION, ACTIVE_AREA = 339, 33421, 33422, 50706, 50829

UNCOMPRESSED, JPEG = 1, 7
COLOUR_FILTER, LINEAR_RAW = 32803, 34892

_BIG_TIFF, _SEPARATE_PLANES = 43, 2
_MOST_DIRECTORIES, _MOST_ENTRIES = 32, 1000
# By a field's type: bytes, text, shorts, longs, untyped bytes, offsets, and BigTIFF's longs and offsets.
_ITEM_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 7: 1, 8: 2, 9: 4, 13: 4, 16: 8, 18: 8}
_ITEM_FORMATS = {1: "B", 2: "H", 4: "I", 8: "Q"}


class Directory:
    """A directory's integer fields. Offsets count from `base`. Data that is cut short raises struct.error."""

    def __init__(self, data: bytes, order: str, start: int, base: int = 0, big: bool = False) -> None:
        self.data, self.order, self.base, self._big = data, order, base, big
        counter, pointer = ("Q", "Q") if big else ("H", "I")
        entry, room = struct.Struct(f"{order}HH{pointer}{pointer}"), struct.calcsize(order + pointer)
        (count,) = struct.unpack_from(order + counter, data, start)
        if count > _MOST_ENTRIES:
            raise Unsupported(f"a directory has {count} entries")
        at = start + struct.calcsize(order + counter)
        self._fields: dict[int, tuple[int, int, int]] = {}  # place, bytes of an item, items
        for _ in range(count):
            tag, kind, length, value = entry.unpack_from(data, at)
            at += entry.size
            if item := _ITEM_BYTES.get(kind):
                self._fields[tag] = (at - room if item * length <= room else base + value), item, length
        self.following = int.from_bytes(data[at : at + room], "little" if order == "<" else "big")

    def __contains__(self, tag: int) -> bool:
        return tag in self._fields

    def place(self, tag: int) -> int:
        """Where a field's value starts in the file."""
        if tag not in self:
            raise Unsupported(f"tag {tag} is missing")
        return self._fields[tag][0]

    def numbers(self, tag: int) -> tuple[int, ...]:
        place, item, length = self._fields.get(tag, (0, 1, 0))
        if length > MOST_TILES:
            raise Unsupported(f"tag {tag} has {length} values")
        return struct.unpack_from(f"{self.order}{length}{_ITEM_FORMATS[item]}", self.data, place)

    def number(self, tag: int, default: int = 0) -> int:
        return (self.numbers(tag) or (default,))[0]

    def content(self, tag: int) -> bytes:
        place, item, length = self._fields.get(tag, (0, 1, 0))
        return self.data[place : place + item * length]

    def at(self, offset: int) -> "Directory":
        return Directory(self.data, self.order, self.base + offset, self.base, self._big)


def first_directory(data: bytes, base: int = 0) -> Directory:
    """That of the TIFF whose header is at `base`."""
    order = byte_order(data[base : base + 2])
    big = struct.unpack_from(order + "H", data, base + 2)[0] == _BIG_TIFF
    (offset,) = struct.unpack_from(order + ("8xQ" if big else "4xI"), data, base)
    return Directory(data, order, base + offset, base, big)


class Image:
    """A directory that describes a picture in strips or tiles."""

    def __init__(self, fields: Directory) -> None:
        self.fields = fields
        self.rows, self.channels = fields.number(HEIGHT), fields.number(CHANNELS, 1)
        self.columns = fields.number(WIDTH) * self.channels
        self.bits, self.compression = fields.number(BITS), fields.number(COMPRESSION, UNCOMPRESSED)
        self.tiled = TILE_OFFSETS in fields
        self.sizes = fields.numbers(TILE_BYTES if self.tiled else STRIP_BYTES)
        self.is_raw = fields.number(PHOTOMETRIC) in (COLOUR_FILTER, LINEAR_RAW)

    def spans(self) -> list[Span]:
        """Each strip's or tile's bytes."""
        offsets = self.fields.numbers(TILE_OFFSETS if self.tiled else STRIP_OFFSETS)
        if not offsets or len(offsets) != len(self.sizes):
            raise Unsupported("the picture's offsets and sizes do not match")
        spans = [(offset, offset + size) for offset, size in zip(offsets, self.sizes, strict=True)]
        if max(sum(self.sizes), *(end for _, end in spans)) > len(self.fields.data):
            raise Unsupported("the file is cut short")
        return spans

    def tiles(self) -> list[Tile]:
        """The codes that each of the spans holds."""
        fields, channels = self.fields, self.channels
        if not (
            0 < channels <= MOST_CHANNELS and 0 < self.rows <= MOST_SIDE and 0 < self.columns <= MOST_SIDE
        ):
            raise Unsupported("the picture has an impossible size")
        rows, columns = min(fields.number(STRIP_ROWS) or self.rows, self.rows), self.columns
        if self.tiled:
            rows, columns = fields.number(TILE_HEIGHT), fields.number(TILE_WIDTH) * channels
        elif len(self.sizes) == 1:
            rows = self.rows
        planes = channels if fields.number(PLANAR) == _SEPARATE_PLANES else 1
        if not (0 < rows <= MOST_SIDE and 0 < columns <= MOST_SIDE) or len(self.sizes) != (
            planes * ceil_div(self.rows, rows) * ceil_div(self.columns, columns)
        ):
            raise Unsupported("the tiles do not cover the picture")
        return [
            Tile(
                top,
                left + plane,
                rows if self.tiled else min(rows, self.rows - top),
                columns // planes,
                planes,
            )
            for plane in range(planes)
            for top in range(0, self.rows, rows)
            for left in range(0, self.columns, columns)
        ]

    def pattern(self) -> Pattern:
        if self.channels > 1 or self.fields.number(PHOTOMETRIC) != COLOUR_FILTER:
            return np.arange(self.channels, dtype=np.uint8)[None]
        shape, colours = self.fields.numbers(PATTERN_SHAPE), self.fields.numbers(PATTERN)
        if len(shape) != 2 or not 2 < max(shape) <= LONGEST_PERIOD:
            return BAYER
        if not colours or len(colours) != shape[0] * shape[1] or max(colours) > 3:
            return BAYER
        top, left = (*self.fields.numbers(ACTIVE_AREA), 0, 0)[:2]  # where a DNG's pattern starts
        return np.roll(np.array(colours, np.uint8).reshape(shape), (top, left), (0, 1))


class Source:
    """A file, and its directories, which are read once for all the formats that ask."""

    def __init__(self, data: bytes) -> None:
        self.data = data

    @cached_property
    def directories(self) -> list[Directory]:
        """Empty unless the file starts like a TIFF. A damaged directory is left out."""
        if self.data[:2] not in (b"II", b"MM"):
            return []
        found = [first_directory(self.data)]
        for directory in found:
            for offset in (*directory.numbers(SUB_DIRECTORIES)[:_MOST_DIRECTORIES], directory.following):
                if offset and len(found) < _MOST_DIRECTORIES:
                    try:
                        found.append(directory.at(offset))
                    except (struct.error, OverflowError, Unsupported):
                        continue
        return found

    @cached_property
    def image(self) -> Image | None:
        """The full-size sensor data, if a directory is marked so; else the picture with the most bytes."""
        images = [Image(fields) for fields in self.directories]
        return max(
            (image for image in images if image.sizes),
            key=lambda image: (image.is_raw and not image.fields.number(SUBFILE_TYPE), sum(image.sizes)),
            default=None,
        )

    def image_by(self, *makes: bytes) -> Image | None:
        """The image, if the file is in the own format of one of these makers."""
        first = self.directories[:1]
        return self.image if first and first[0].content(MAKE).upper().startswith(makes) else None

    def maker_note(self) -> int:
        """Where the maker note starts."""
        first = self.directories[0]
        return (first.at(first.number(EXIF_DIRECTORY)) if EXIF_DIRECTORY in first else first).place(
            MAKER_NOTE
        )
