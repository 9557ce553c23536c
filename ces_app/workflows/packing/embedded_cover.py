"""The camera's own preview, as the cover of a pack of RAW files."""

from dataclasses import replace

from ces_app.encode.raw.previews import find_previews
from ces_app.format.jpeg.segments import APP0, APP1, APP2, APP13, find_segments, without_segments
from ces_app.format.raw.layouts.layout import Span
from ces_app.photos.metadata.export_exif import for_upright_picture
from ces_app.photos.metadata.export_metadata import Carried
from ces_app.photos.photo import Photo
from ces_app.photos.read.header import UNKNOWN_SIZE
from ces_app.photos.write.jpeg import metadata_segments

LEAST_WIDTH = 1600  # pixels along the longer side
_MOST_DISTORTION = (
    1.25  # of the aspect ratio; beyond it the JPEG is a tile, or some other part of the picture
)


def embedded_cover(photo: Photo) -> tuple[Span, bytes] | None:
    """Where the preview lies in the file, and that JPEG with the file's metadata. None if it is too small."""
    previews = find_previews(photo.data)
    if not previews:
        return None
    (start, end), image, _ = previews[0]
    sides, whole = sorted((image.width, image.height)), sorted((photo.width, photo.height))
    is_known = (photo.width, photo.height) != UNKNOWN_SIZE
    distortion = sides[1] * whole[0] / (sides[0] * whole[1]) if is_known else 1
    if sides[1] < LEAST_WIDTH or not image.ycbcr or not 1 / _MOST_DISTORTION < distortion < _MOST_DISTORTION:
        return None
    jpeg = photo.data[start:end]
    if find_segments(jpeg, APP1, b"Exif\0"):  # as Fujifilm's and Panasonic's have
        return (start, end), jpeg
    # Cameras store a preview as the sensor lies, but some converters turn it.
    is_turned = (image.width >= image.height) != (photo.width >= photo.height)
    orientation = 1 if is_turned else photo.metadata.orientation
    carried, is_srgb = Carried.of(photo), not find_segments(jpeg, APP2, b"ICC_PROFILE\0")
    exif = carried.exif and for_upright_picture(
        carried.exif, (image.width, image.height), is_srgb, orientation
    )
    stale = [segment for marker in (APP0, APP1, APP13) for segment in find_segments(jpeg, marker)]
    tags = b"".join(metadata_segments(None, replace(carried, exif=exif)))
    return (start, end), jpeg[:2] + tags + without_segments(jpeg, stale)[2:]
