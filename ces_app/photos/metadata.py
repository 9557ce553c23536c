"""What the camera recorded about a shot, and how it is read from EXIF."""

import logging
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from io import BytesIO
from statistics import median
from typing import Any

import exifread

# exifread logs every oddity that it meets, and Python prints what nobody handles.
logging.getLogger("exifread").addHandler(logging.NullHandler())

_AUTO_BRACKET = 2  # a value of ExposureMode
_ISO_OVERFLOW = 65535  # the 16-bit tag's way to say "this or more"
_LARGEST_APEX = 32.0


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
    auto_bracket: bool = False
    adobe_rgb: bool = False  # by the DCF tags, which cameras write in place of a profile
    icc: bytes | None = field(default=None, repr=False)
    exif: bytes | None = field(
        default=None, repr=False
    )  # verbatim from its TIFF header; None in TIFF and RAW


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


def exif_tags(tiff: bytes, maker_notes: bool = False) -> dict[str, Any]:
    """exifread's tags for a TIFF structure; none if it cannot be read."""
    try:
        return exifread.process_file(BytesIO(tiff), details=maker_notes, extract_thumbnail=False)
    except Exception:  # damaged EXIF raises errors of many kinds, and must not cost the photo
        return {}


def tag_number(tags: dict[str, Any], name: str) -> float | None:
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


def read_metadata(tiff: bytes | None) -> Metadata:
    """Everything but `icc` and `exif`, which each kind of file keeps in its own place."""
    tags = exif_tags(tiff) if tiff else {}
    orientation = tag_number(tags, "Orientation")
    return Metadata(
        exposure_time=positive(tag_number(tags, "ExposureTime")) or _apex(tags, "ShutterSpeedValue", -1.0),
        iso=_iso(tags),
        aperture=positive(tag_number(tags, "FNumber")) or _apex(tags, "ApertureValue", 0.5),
        bias=tag_number(tags, "ExposureBiasValue"),
        focal_length=positive(tag_number(tags, "FocalLength")),
        orientation=int(orientation) if orientation and 1 <= orientation <= 8 else 1,
        taken=_taken(tags),
        camera=camera_name(_text(tags, "Image Make"), _text(tags, "Image Model")),
        auto_bracket=tag_number(tags, "ExposureMode") == _AUTO_BRACKET,
        adobe_rgb=_text(tags, "Interoperability InteroperabilityIndex").startswith("R03")
        or tag_number(tags, "ColorSpace") == 2,
    )


def camera_name(make: str, model: str) -> str:
    brand = make.split(" ")[0]
    return model if model.lower().startswith(brand.lower()) else f"{brand} {model}".strip()


def _text(tags: dict[str, Any], key: str) -> str:
    value = getattr(tags.get(key), "values", "")
    return "".join(filter(str.isprintable, value)).strip() if isinstance(value, str) else ""


def _apex(tags: dict[str, Any], name: str, power: float) -> float | None:
    """A logarithmic tag as a plain value. Writers put zero for "unknown"."""
    value = tag_number(tags, name)
    return 2.0 ** (power * value) if value and abs(value) < _LARGEST_APEX else None


def _iso(tags: dict[str, Any]) -> float | None:
    iso = positive(tag_number(tags, "ISOSpeedRatings"))
    if iso is None or iso == _ISO_OVERFLOW:
        return positive(tag_number(tags, "RecommendedExposureIndex")) or iso
    return iso


def _taken(tags: dict[str, Any]) -> datetime | None:
    digits = _text(tags, "EXIF SubSecTimeOriginal")
    fraction = timedelta(seconds=float(f"0.{digits}") if digits.isascii() and digits.isdecimal() else 0)
    for key in ("EXIF DateTimeOriginal", "Image DateTimeOriginal", "EXIF DateTimeDigitized"):
        with suppress(ValueError, OverflowError):
            return datetime.strptime(_text(tags, key)[:19], "%Y:%m:%d %H:%M:%S") + fraction
    return None
