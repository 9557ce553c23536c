"""Sony ARW: uncompressed, lossless in tiles, or compressed in blocks of sixteen samples."""

from ces_app.encode.raw.cameras.candidate import Candidate
from ces_app.encode.raw.cameras.lossless_jpeg import tiled_jpeg
from ces_app.encode.raw.cameras.readers.blocks import read_blocks
from ces_app.encode.raw.cameras.tiff import JPEG, Source
from ces_app.encode.raw.cameras.uncompressed import camera_strips
from ces_app.format.raw.layouts.block_fields import BLOCK

_OLD_JPEG, _COMPRESSED = 6, 32767


def probe(source: Source) -> Candidate | None:
    image = source.image_by(b"SONY")
    if not image or not image.is_raw:
        return None
    if image.compression in (_OLD_JPEG, JPEG):
        return tiled_jpeg("lossless Sony ARW", image, cells=True)
    shape, (start, end) = (image.rows, image.columns), image.spans()[0]
    byte_each = 0 < end - start == image.rows * image.columns
    if image.compression == _COMPRESSED and byte_each and image.columns % (2 * BLOCK) == 0:
        return Candidate("compressed Sony ARW", lambda: read_blocks(source.data, shape, start))
    return camera_strips("uncompressed Sony ARW", image)
