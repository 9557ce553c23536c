"""What the camera recorded about a shot, and how it is read from EXIF."""

import logging
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from io import BytesIO
from statistics import median
from typing import Any, BinaryIO

import exifread

from ces_app.photos.metadata.directories import bracket_tags

# exifread logs every oddity that it meets, and Python prints what nobody handles.
logging.getLogger("exifread").addHandler(logging.NullHandler())

EXPORT_SOFTWARE = "CES HDR"  # what our exports say made them
_AUTO_EXPOSURE, _AUTO_BRACKET = 0, 2  # values of ExposureMode
_ISO_OVERFLOW = 65535  # the 16-bit tag's way to say "this or more"
_LARGEST_APEX = 32.0
_MAKER_NOTE_REACH = 1 << 18  # bytes from the start of a RAW file


@dataclass(frozen=True)
class Metadata:
    """A value that is absent, zero or undefined in the file is None."""

    exposure_time: float | None = None  # seconds
    iso: float | None = None
    aperture: float | None = None  # f-number
    bias: float | None = None  # stops
    focal_length: float | None = None  # millimetres
    orientation: int = 1  # EXIF's 1 to 8
    taken: datetime | None = None  # the camera's clock
    camera: str = ""
    auto_bracket: bool = False  # focus and white-balance brackets may say so too
    sequence: int | None = None  # the place in a burst, from 1
    metered: bool = False  # the camera chose the exposure, and was not bracketing by EXIF's account
    flash: bool = False  # it fired
    serial: str = ""  # of the body
    software: str = ""  # the camera's firmware, or the last editor
    exported: bool = False  # written by CES; it has a frame's tags, but is not one of the exposures
    adobe_rgb: bool = False  # by the DCF tags, which cameras write in place of a profile
    primaries_code: int | None = None  # of ITU-T H.273, which a HEIC may give in place of a profile
    transfer_code: int | None = None  # likewise
    icc: bytes | None = field(default=None, repr=False)
    exif: bytes | None = field(default=None, repr=False)  # from its TIFF header on; None in TIFF and RAW


def recorded_stops(shots: Sequence[Metadata]) -> list[float | None]:
    """log₂(time × ISO ÷ N²) for each shot; None without a time.

    An ISO or aperture that is missing, as with a manual lens, is taken not to have changed.
    """
    usual_iso = median([shot.iso for shot in shots if shot.iso] or [100.0])
    usual_aperture = median([shot.aperture for shot in shots if shot.aperture] or [1.0])
    return [
        math.log2(shot.exposure_time * (shot.iso or usual_iso) / (shot.aperture or usual_aperture) ** 2)
        if shot.exposure_time
        else None
        for shot in shots
    ]


def ambient_frames(shots: Sequence[Metadata]) -> list[int]:
    """Indices of the shots whose flash did not fire. If it fired for all, they share their light too."""
    return [index for index, shot in enumerate(shots) if not shot.flash] or list(range(len(shots)))


def _tags(tiff: BinaryIO) -> dict[str, Any]:
    try:
        return exifread.process_file(tiff, details=False, extract_thumbnail=False)
    except Exception:  # damaged EXIF raises errors of many kinds, and must not cost the photo
        return {}


def _number(tags: dict[str, Any], name: str) -> float | None:
    """A tag's first value. TIFF-based RAW files keep some EXIF tags in their first directory."""
    for key in (name, f"EXIF {name}", f"Image {name}"):
        with suppress(KeyError, IndexError, TypeError, ValueError, ZeroDivisionError, AttributeError):
            first = tags[key].values[0]
            value = float(first[0] if isinstance(first, tuple) else first)
            if math.isfinite(value):
                return value
    return None


def positive(value: float | None) -> float | None:
    return value if value is not None and 0 < value < math.inf else None


def read_metadata(tiff: bytes | BinaryIO | None) -> Metadata:
    """Parse EXIF, from its TIFF header on. The caller fills in `icc` and `exif`."""
    if tiff is None or isinstance(tiff, bytes):
        tiff = BytesIO(tiff or b"")
    tags = _tags(tiff)
    tiff.seek(0)
    bracketing, sequence = bracket_tags(tiff.read(_MAKER_NOTE_REACH), _text(tags, "Image Make"))
    orientation = _number(tags, "Orientation")
    return Metadata(
        exposure_time=positive(_number(tags, "ExposureTime")) or _apex(tags, "ShutterSpeedValue", -1.0),
        iso=_iso(tags),
        aperture=positive(_number(tags, "FNumber")) or _apex(tags, "ApertureValue", 0.5),
        bias=_number(tags, "ExposureBiasValue"),
        focal_length=positive(_number(tags, "FocalLength")),
        orientation=int(orientation) if orientation and 1 <= orientation <= 8 else 1,
        taken=_taken(tags),
        camera=_camera_name(_text(tags, "Image Make"), _text(tags, "Image Model")),
        auto_bracket=bracketing or _number(tags, "ExposureMode") == _AUTO_BRACKET,
        sequence=sequence,
        metered=_number(tags, "ExposureMode") == _AUTO_EXPOSURE,
        flash=bool(int(_number(tags, "Flash") or 0) & 1),
        serial=_text(tags, "EXIF BodySerialNumber"),
        software=_text(tags, "Image Software"),
        exported=_text(tags, "Image Software") == EXPORT_SOFTWARE,
        adobe_rgb=_text(tags, "Interoperability InteroperabilityIndex").startswith("R03")
        or _number(tags, "ColorSpace") == 2,
    )


def _camera_name(make: str, model: str) -> str:
    brand = make.split(" ")[0]
    return model if model.lower().startswith(brand.lower()) else f"{brand} {model}".strip()


def _text(tags: dict[str, Any], key: str) -> str:
    value = getattr(tags.get(key), "values", "")
    return "".join(filter(str.isprintable, value)).strip() if isinstance(value, str) else ""


def _apex(tags: dict[str, Any], name: str, power: float) -> float | None:
    """A logarithmic tag as a plain value. Writers put zero for "unknown"."""
    value = _number(tags, name)
    return 2.0 ** (power * value) if value and abs(value) < _LARGEST_APEX else None


def _iso(tags: dict[str, Any]) -> float | None:
    iso = positive(_number(tags, "ISOSpeedRatings"))
    if iso is None or iso == _ISO_OVERFLOW:
        return positive(_number(tags, "RecommendedExposureIndex")) or iso
    return iso


def _taken(tags: dict[str, Any]) -> datetime | None:
    digits = _text(tags, "EXIF SubSecTimeOriginal") or _text(tags, "Image SubSecTimeOriginal")
    fraction = timedelta(seconds=float(f"0.{digits}") if digits.isascii() and digits.isdecimal() else 0)
    for key in ("EXIF DateTimeOriginal", "Image DateTimeOriginal", "EXIF DateTimeDigitized"):
        with suppress(ValueError, OverflowError):
            return datetime.strptime(_text(tags, key)[:19], "%Y:%m:%d %H:%M:%S") + fraction
    return None
