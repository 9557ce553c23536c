"""DNG: a colour mosaic or linear channels, uncompressed or in lossless JPEGs."""

from ces_app.encode.raw.cameras.candidate import Candidate, Unsupported
from ces_app.encode.raw.cameras.lossless_jpeg import tiled_jpeg
from ces_app.encode.raw.cameras.tiff import DNG_VERSION, JPEG, UNCOMPRESSED, Source
from ces_app.encode.raw.cameras.uncompressed import standard_strips


def probe(source: Source) -> Candidate | None:
    if not source.image or DNG_VERSION not in source.directories[0]:
        return None
    if source.image.compression == UNCOMPRESSED:
        return standard_strips("uncompressed DNG", source.image)
    if source.image.compression == JPEG:
        long_wrap = source.directories[0].numbers(DNG_VERSION) < (1, 1)
        return tiled_jpeg("lossless DNG", source.image, long_wrap=long_wrap)
    raise Unsupported("the DNG is lossy, deflated or JPEG XL")
