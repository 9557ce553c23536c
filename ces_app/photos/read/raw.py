"""Camera RAW through LibRaw: its size, metadata and embedded preview. `photos/raw/` has the pixels."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, BinaryIO

import rawpy
from numpy.typing import NDArray

from ces_app.base.errors import InputError
from ces_app.photos.metadata.camera import Metadata, positive, read_metadata
from ces_app.photos.metadata.source_tags import ISO, shot_tags
from ces_app.photos.metadata.tiff_tags import number

_EXIF_REACH = 1 << 17
_ORIENTATION_OF_FLIP = (1, 2, 4, 3, 5, 8, 6, 7)


@contextmanager
def opened_raw(file: BinaryIO) -> Iterator[rawpy.RawPy]:
    """LibRaw reads only what it needs of a file that it opens itself, but it cannot take every name."""
    name = getattr(file, "name", None)
    file.seek(0)
    try:
        with rawpy.RawPy() as raw:
            if isinstance(name, str) and name.isascii():
                raw.open_file(name)
            else:
                raw.open_buffer(file)
            yield raw
    except (rawpy.LibRawError, OSError) as error:
        raise InputError("is a damaged RAW file, or from a camera that LibRaw does not know") from error


def raw_metadata(file: BinaryIO) -> Metadata:
    """Most RAW files are TIFFs. A RAF's EXIF is in its preview; a CR3's two directories are in two boxes."""
    file.seek(0)
    start = file.read(_EXIF_REACH)
    if start.startswith(b"FUJIFILM"):
        return read_metadata(start.partition(b"Exif\0\0")[2])
    if start[4:8] == b"ftyp":
        image, exif = (read_metadata(start.partition(box)[2]) for box in (b"CMT1", b"CMT2"))
        return replace(exif, camera=image.camera)
    metadata = read_metadata(file)
    if start.startswith(b"IIU\0") and metadata.iso is None:  # an RW2 has a tag of its own for that
        return replace(metadata, iso=positive(number(shot_tags(start).exif, ISO)))
    return metadata


def describe(file: BinaryIO) -> tuple[int, int, Metadata]:
    """Width, height and metadata."""
    metadata = raw_metadata(file)
    with opened_raw(file) as raw:
        sizes = raw.sizes
        can_ask = hasattr(rawpy.RawPy, "other")  # not the last rawpy for Intel Macs
        if metadata.exposure_time is None and not metadata.camera and can_ask:
            # Asking LibRaw is the last resort, because it first unpacks the sensor data.
            other = raw.other
            metadata = replace(
                metadata,
                exposure_time=positive(other.shutter_speed),
                iso=positive(other.iso_speed),
                aperture=positive(other.aperture),
                focal_length=positive(other.focal_length),
                taken=other.timestamp if other.timestamp and other.timestamp.year > 1970 else None,
            )
    orientation = _ORIENTATION_OF_FLIP[sizes.flip % 8]
    return sizes.width, sizes.height, replace(metadata, orientation=orientation, adobe_rgb=False)


def linear_rgb(
    raw: rawpy.RawPy,
    space: rawpy.ColorSpace,
    multipliers: list[float] | None,
    method: rawpy.DemosaicAlgorithm | None = None,
) -> NDArray[Any]:
    """LibRaw's own development: linear uint16, not rotated. Without `multipliers`, balanced as shot."""
    return raw.postprocess(
        demosaic_algorithm=method,
        output_color=space,
        use_camera_wb=multipliers is None,
        user_wb=multipliers,
        gamma=(1, 1),
        no_auto_bright=True,
        adjust_maximum_thr=0.0,  # else LibRaw scales each frame by its own brightest sample
        output_bps=16,
        user_flip=0,
    )


def embedded_jpeg(file: BinaryIO) -> bytes | None:
    """The camera's own preview, if it is a JPEG."""
    with opened_raw(file) as raw:
        try:
            preview = raw.extract_thumb()
        except rawpy.LibRawError:
            return None
        return bytes(preview.data) if preview.format == rawpy.ThumbFormat.JPEG else None
