"""Ordinary uncompressed TIFFs, and RAW formats of other makers that keep close to TIFF."""

from ces_app.encode.raw.cameras.candidate import Candidate
from ces_app.encode.raw.cameras.lossless_jpeg import tiled_jpeg
from ces_app.encode.raw.cameras.tiff import JPEG, UNCOMPRESSED, Source
from ces_app.encode.raw.cameras.uncompressed import camera_strips, standard_strips


def probe(source: Source) -> Candidate | None:
    image = source.image
    if image and image.is_raw and image.compression == JPEG:
        return tiled_jpeg("lossless RAW", image)
    if not image or image.compression != UNCOMPRESSED:
        return None
    if image.is_raw:
        return camera_strips("uncompressed RAW", image)
    # A smaller picture is only the preview of something that no directory describes.
    return standard_strips("uncompressed TIFF", image) if 2 * sum(image.sizes) >= len(source.data) else None
