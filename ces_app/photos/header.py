"""A file's kind, size and metadata, found from its content without decoding pixels."""

import struct
import zlib
from dataclasses import dataclass, replace
from enum import Enum
from io import BytesIO

from ces_app.errors import CesError, InputError
from ces_app.photos.metadata import Metadata, read_metadata

_EXIF = b"Exif\0\0"
_ICC = b"ICC_PROFILE\0"
_FRAME_MARKERS = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_TIFF_MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_RAW_MAGIC = (b"FUJIFILM", b"IIRO", b"IIRS", b"MMOR", b"IIU\0", b"\0MRM", b"FOVb", b"II\x1a\0\0\0HEAPCCDR")
_HEIC_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")
_LARGEST_PROFILE = 1 << 24
_DNG_VERSION, _ICC_TAG = 50706, 34675
_SENSOR_DATA = (32803, 34892)  # photometric interpretations: colour filter array, linear raw


class Kind(Enum):
    JPEG = "JPEG"
    PNG = "PNG"
    TIFF = "TIFF"
    HEIC = "HEIC"
    RAW = "RAW"


@dataclass(frozen=True)
class Header:
    kind: Kind
    width: int
    height: int
    metadata: Metadata


def sniff(start: bytes) -> Kind | None:
    """The kind that a file's first 16 bytes suggest. Most RAW files begin as a TIFF does."""
    if start.startswith(b"\xff\xd8\xff"):
        return Kind.JPEG
    if start.startswith(b"\x89PNG\r\n\x1a\n"):
        return Kind.PNG
    if start.startswith(_RAW_MAGIC) or start[4:12] == b"ftypcrx " or start[:10] == b"II*\0\x10\0\0\0CR":
        return Kind.RAW
    if start.startswith(_TIFF_MAGIC):
        return Kind.TIFF
    if start[4:8] == b"ftyp" and start[8:12] in _HEIC_BRANDS:
        return Kind.HEIC
    return None


def read_header(data: bytes) -> Header:
    """Raises `InputError`, without a subject, for anything that is not a photo."""
    if not data:
        raise InputError("is empty")
    kind = sniff(data[:16])
    if kind is None:
        raise InputError("is not a photo that CES can read (JPEG, PNG, TIFF, HEIC or camera RAW)")
    try:
        header = _READERS[kind](data)
    except CesError:
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise InputError(f"is a damaged or unsupported {kind.value} file") from error
    if header.width < 1 or header.height < 1:
        raise InputError(f"is a damaged {kind.value} file ({header.width} × {header.height} pixels)")
    return header


def _embedded(exif: bytes | None, icc: bytes | None) -> Metadata:
    exif = exif.removeprefix(_EXIF) if exif else None
    return replace(read_metadata(exif), exif=exif, icc=icc or None)


def jpeg_segments(data: bytes) -> list[tuple[int, memoryview]]:
    """Marker and body of each segment before the first scan, passing over stray bytes as viewers do."""
    found = []
    position = 2
    while (position := data.find(b"\xff", position)) >= 0 and position + 4 <= len(data):
        marker = data[position + 1]
        if marker in (0xDA, 0xD9):
            break
        if marker in (0x00, 0x01, 0xFF) or 0xD0 <= marker <= 0xD8:
            position += 1
            continue
        end = position + 2 + max(int.from_bytes(data[position + 2 : position + 4]), 2)
        found.append((marker, memoryview(data)[position + 4 : end]))
        position = end
    return found


def jpeg_frame(segments: list[tuple[int, memoryview]]) -> tuple[int, int, int, int]:
    """Bits per sample, height, width and number of components."""
    for marker, body in segments:
        if marker in _FRAME_MARKERS and len(body) >= 6:
            return struct.unpack_from(">BHHB", body)
    raise InputError("is a damaged JPEG file (it has no frame header)")


def _jpeg(data: bytes) -> Header:
    segments = jpeg_segments(data)
    _, height, width, _ = jpeg_frame(segments)
    exif = next((bytes(body) for marker, body in segments if marker == 0xE1 and body[:6] == _EXIF), None)
    parts = sorted(bytes(body[12:]) for marker, body in segments if marker == 0xE2 and body[:12] == _ICC)
    return Header(Kind.JPEG, width, height, _embedded(exif, b"".join(part[2:] for part in parts)))


def _png(data: bytes) -> Header:
    width, height = struct.unpack_from(">II", data, 16)
    exif = icc = None
    position = 8
    while position + 8 <= len(data):
        length, name = struct.unpack_from(">I4s", data, position)
        body = slice(position + 8, position + 8 + length)
        if name == b"eXIf":
            exif = data[body]
        elif name == b"iCCP":
            icc = _inflate(data[body].partition(b"\0")[2][1:])
        position += length + 12
    return Header(Kind.PNG, width, height, _embedded(exif, icc))


def _inflate(profile: bytes) -> bytes | None:
    try:
        return zlib.decompressobj().decompress(profile, _LARGEST_PROFILE)
    except zlib.error:
        return None


def _heic(data: bytes) -> Header:
    import pi_heif

    image = pi_heif.open_heif(BytesIO(data))
    metadata = _embedded(image.info.get("exif"), image.info.get("icc_profile"))
    width, height = image.size  # libheif gives the upright size
    return Header(Kind.HEIC, *((height, width) if metadata.orientation > 4 else (width, height)), metadata)


def _raw(data: bytes) -> Header:
    from ces_app.photos.raw import describe

    return Header(Kind.RAW, *describe(data))


def _tiff_or_raw(data: bytes) -> Header:
    """A TIFF's first image is the picture. A RAW file's is sensor data, a preview, or nothing."""
    from ces_app.photos.tiff import open_tiff

    try:
        with open_tiff(data) as tiff:
            page = tiff.pages.first
            icc = page.tags.valueof(_ICC_TAG)
            sensor_data = _DNG_VERSION in page.tags or page.photometric in _SENSOR_DATA
            maybe_raw = page.is_reduced or bool(page.subifds) or not page.imagewidth
    except Exception:  # some RAW formats bend the rules too far for a TIFF reader
        sensor_data = None
    if sensor_data is None or sensor_data or maybe_raw:
        try:
            return _raw(data)
        except InputError:
            if sensor_data:
                raise
    if sensor_data is None:
        raise InputError("is a damaged or unsupported TIFF file")
    metadata = replace(read_metadata(data), icc=icc if isinstance(icc, bytes) else None)
    return Header(Kind.TIFF, int(page.imagewidth), int(page.imagelength), metadata)


_READERS = {Kind.JPEG: _jpeg, Kind.PNG: _png, Kind.HEIC: _heic, Kind.RAW: _raw, Kind.TIFF: _tiff_or_raw}
