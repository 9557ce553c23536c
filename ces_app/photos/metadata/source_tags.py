"""The tags that describe a shot, gathered from wherever a TIFF or RAW file keeps them."""

from typing import NamedTuple

from ces_app.format.jpeg.tiff_directory import (
    EXIF_DIRECTORY,
    GPS_DIRECTORY,
    LONG,
    MAKER_NOTE,
    SHORT,
)
from ces_app.photos.metadata.tiff_tags import Tag, Tags, TiffBuilder, linked_tags, number, only, read_tags

# Description, make, model, date, artist, copyright: the tags of a first directory that are not about pixels.
DESCRIPTIVE = (0x010E, 0x010F, 0x0110, 0x0132, 0x013B, 0x8298)
ISO, LENS_MODEL = 0x8827, 0xA434
_INTEROPERABILITY = 0xA005
_LARGEST_TAG = 8192  # bytes; all of them together must fit one JPEG segment
_HEADER_REACH = 1 << 20  # bytes from the start of a file, in which its containers are looked for
_RW2_ISO, _RW2_PREVIEW, _PANASONIC_LENS = 0x0017, 0x002E, 0x0051


class ShotTags(NamedTuple):
    """The three directories of EXIF, without any tag that holds an offset, and so free to be moved."""

    image: Tags
    exif: Tags
    gps: Tags

    @classmethod
    def of(cls, image: Tags, exif: Tags, gps: Tags) -> "ShotTags":
        movable = {
            code: tag
            for code, tag in exif.items()
            if code not in (MAKER_NOTE, _INTEROPERABILITY) and tag.elements.nbytes <= _LARGEST_TAG
        }
        return cls(only(image, DESCRIPTIVE), movable, gps)

    def add_to(self, builder: TiffBuilder) -> Tags:
        """Write the EXIF and GPS directories, and return the first directory's tags, which lead to them."""
        linked = ((EXIF_DIRECTORY, self.exif), (GPS_DIRECTORY, self.gps))
        return self.image | {code: Tag.of(LONG, builder.add_directory(tags)) for code, tags in linked if tags}


def shot_tags(data: bytes) -> ShotTags:
    """From EXIF, a TIFF, or a RAW file of any make. Whatever cannot be found is left out."""
    start = data[:_HEADER_REACH]
    if start[4:8] == b"ftyp":  # a CR3 has one box for each directory
        return ShotTags.of(*(read_tags(start.partition(box)[2]) for box in (b"CMT1", b"CMT2", b"CMT4")))
    if start.startswith(b"FUJIFILM"):  # a RAF has only its preview's EXIF
        return _from_tiff(_preview_exif(start))
    if start.startswith(b"IIU\0"):
        return _from_rw2(data)
    return _from_tiff(data)


def _preview_exif(jpeg: bytes) -> bytes:
    return jpeg.partition(b"Exif\0\0")[2]


def _from_tiff(tiff: bytes) -> ShotTags:
    is_classic = tiff[:2] in (b"II", b"MM") and b"+" not in tiff[2:4]  # BigTIFF has other entries
    first = read_tags(tiff) if is_classic else {}
    return ShotTags.of(
        first, linked_tags(tiff, first, EXIF_DIRECTORY), linked_tags(tiff, first, GPS_DIRECTORY)
    )


def _from_rw2(data: bytes) -> ShotTags:
    """Panasonic's own directories are sparse, and its preview's EXIF has the rest."""
    first = read_tags(data)
    preview = (
        _preview_exif(first[_RW2_PREVIEW].elements[:_HEADER_REACH].tobytes())
        if _RW2_PREVIEW in first
        else b""
    )
    image, exif, gps = (
        fuller | own for fuller, own in zip(_from_tiff(preview), _from_tiff(data), strict=True)
    )
    if ISO not in exif and (iso := number(first, _RW2_ISO)) > 0:
        exif[ISO] = Tag.of(SHORT, min(iso, 0xFFFF))
    if LENS_MODEL not in exif and (lens := _panasonic_lens(preview)):
        exif[LENS_MODEL] = Tag.of_text(lens)
    return ShotTags(image, exif, gps)


def _panasonic_lens(exif: bytes) -> str:
    """Most of its cameras name the lens only in the maker note, whose offsets count from EXIF's start."""
    signature = b"Panasonic\0\0\0"
    note = read_tags(exif, exif.index(signature) + len(signature)) if signature in exif else {}
    return note[_PANASONIC_LENS].text[:100] if _PANASONIC_LENS in note else ""
