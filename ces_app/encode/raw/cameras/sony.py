"""Sony ARW: uncompressed, lossless in tiles, or compressed in blocks of sixteen samples."""

from ces_app.encode.raw.cameras.candidate import Candidate
from ces_app.encode.raw.cameras.lossless_jpeg import tiled_jpeg
from ces_app.encode.raw.cameras.tiff import JPEG, Source
from ces_app.encode.raw.cameras.uncompressed import camera_strips


def probe(source: Source) -> Candidate | None:
    image = source.image_by(b"SONY")
    if not image or not image.is_raw:
        return None
    if image.compression == JPEG:
        return tiled_jpeg("lossless Sony ARW", image, cells=True)
    return camera_strips("uncompressed Sony ARW", image)
