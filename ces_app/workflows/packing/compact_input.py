"""Compact works on JPEG coefficients, so a photo of another kind is first developed into a fine JPEG."""

from dataclasses import replace
from io import BytesIO

import numpy as np
from tifffile import TiffFile

from ces_app.encode.compact.file import CompactSource
from ces_app.format.compact.tiff_wrapper import TiffWrapper
from ces_app.photos.colour import ColourSpace, colour_space, icc_profile, linear_to_srgb
from ces_app.photos.metadata.export_exif import for_upright_picture
from ces_app.photos.metadata.export_metadata import Carried
from ces_app.photos.metadata.lossy_mark import LossyMark
from ces_app.photos.photo import Kind, Photo
from ces_app.photos.read.pixels import decode, to_eight_bits
from ces_app.photos.write.jpeg import write_jpeg
from ces_app.photos.write.tiff import write_tiff


def stand_in(photo: Photo, reference: Photo) -> CompactSource | None:
    """None for a JPEG. RAW comes back as a 16-bit TIFF with the reference's white balance; others as JPEG."""
    if photo.kind is Kind.JPEG:
        return None
    pixels, space = decode(photo, like=reference), colour_space(photo)
    if photo.kind is Kind.RAW:
        curve = np.rint(linear_to_srgb(np.linspace(0, 1, 65536)) * 65535).astype(np.uint16)
        pixels, space = curve[pixels], ColourSpace()
    carried, orientation = Carried.of(photo), photo.metadata.orientation
    if carried.exif:
        size = (pixels.shape[1], pixels.shape[0])
        carried = replace(
            carried, exif=for_upright_picture(carried.exif, size, space == ColourSpace(), orientation)
        )
    eight_bits, profile = to_eight_bits(pixels), icc_profile(space)
    if photo.kind is not Kind.RAW:
        return CompactSource(photo.data, write_jpeg(eight_bits, profile, carried, 100), eight_bits, ".jpg")

    def wrap(mark: LossyMark) -> TiffWrapper:
        marked = replace(carried, xmp=mark.in_packet(carried.xmp))
        tiff = write_tiff(pixels, profile, marked, deflate=False, orientation=orientation)
        with TiffFile(BytesIO(tiff)) as parsed:
            start = parsed.pages.first.dataoffsets[0]
        return TiffWrapper(tiff[:start], tiff[start + pixels.nbytes :])

    return CompactSource(photo.data, write_jpeg(eight_bits, None, Carried(), 100), pixels, ".tif", wrap)
