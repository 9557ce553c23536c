"""A frame's pixels as a PNG or TIFF file: upright, with its profile and metadata."""

from dataclasses import replace

from ces_app.photos.colour import ColourSpace, colour_space, icc_profile
from ces_app.photos.metadata.export_metadata import Carried
from ces_app.photos.metadata.lossy_mark import LossyMark
from ces_app.photos.photo import Kind, Photo
from ces_app.photos.read.pixels import decode, upright
from ces_app.photos.write.png import write_png
from ces_app.photos.write.tiff import write_tiff


def reformatted(name: str, data: bytes, format: str) -> bytes:
    photo = Photo.from_bytes(name, data)
    if photo.kind is Kind[format.upper()]:
        return data
    space, pixels = colour_space(photo), upright(decode(photo), photo.metadata.orientation)
    carried = Carried.of(photo).for_upright_picture(
        (pixels.shape[1], pixels.shape[0]), space == ColourSpace()
    )
    if mark := LossyMark.find(data):
        carried = replace(carried, xmp=mark.in_packet(carried.xmp))
    return (write_png if format == "png" else write_tiff)(pixels, icc_profile(space), carried)
