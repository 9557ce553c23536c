"""Where a gain map sits in a JPEG.

SOI  APP1 EXIF  APP1 XMP (hdrgm:Version, Container:Directory)  APP2 ICC  APP2 ISO (versions only)
     APP2 MPF (two images)  every other segment  the scan, untouched  EOI
SOI  APP1 XMP (hdrgm:…)  APP2 ISO (the same numbers)  the gain map  EOI
"""

from contextlib import suppress

from ces_app.base.errors import UnsupportedJpeg
from ces_app.format.jpeg import mpf, xmp
from ces_app.format.jpeg.layout import read_layout
from ces_app.format.jpeg.segments import (
    APP0,
    APP1,
    APP2,
    SOI,
    find_segments,
    header_segments,
    image_end,
    make_segment,
    without_segments,
)
from ces_app.hdr.gain_map.metadata import ISO_SIGNATURE, ISO_VERSIONS, GainMapMetadata, describes_gain_map

_DIRECTORY = f"""<rdf:Description xmlns:hdrgm="{xmp.GAIN_MAP}" xmlns:Container="{xmp.CONTAINER}"
 xmlns:Item="{xmp.CONTAINER}item/" hdrgm:Version="1.0"><Container:Directory><rdf:Seq>
<rdf:li rdf:parseType="Resource"><Container:Item Item:Semantic="Primary" Item:Mime="image/jpeg"/></rdf:li>
<rdf:li rdf:parseType="Resource"><Container:Item Item:Semantic="GainMap" Item:Mime="image/jpeg"
 Item:Length="{{length}}"/></rdf:li></rdf:Seq></Container:Directory></rdf:Description>"""


def described(image: bytes, metadata: GainMapMetadata) -> bytes:
    """Add a gain map's metadata to its JPEG, as both XMP and ISO 21496-1."""
    return _with_iso_segment(xmp.merge(image, metadata.to_xmp()), metadata.to_iso())


def check_base(jpeg: bytes) -> None:
    """Raise `UnsupportedJpeg` unless Android's libultrahdr can apply a gain map to this picture."""
    layout = read_layout(jpeg)
    luma, *chroma = ((part.horizontal, part.vertical) for part in layout.frame.channels)
    if not layout.ycbcr or not chroma:
        raise UnsupportedJpeg("phones show no gain map on a JPEG that is grey, RGB or CMYK")
    if {(luma[0] / across, luma[1] / down) for across, down in chroma} not in ({(1, 1)}, {(2, 1)}, {(2, 2)}):
        raise UnsupportedJpeg("phones show a gain map only on 4:4:4, 4:2:2 or 4:2:0 colour")


def attach_gain_map(jpeg: bytes, gain_map: bytes) -> bytes:
    """The first image of `jpeg` with a `described` gain map in place of any trailer and MPF index."""
    # An XMP packet that is full or invalid stays as it is; the ISO marker alone then announces the map.
    with suppress(UnsupportedJpeg):
        jpeg = xmp.merge(jpeg, _DIRECTORY.format(length=len(gain_map)), (xmp.GAIN_MAP, xmp.CONTAINER))
    return mpf.with_images(_with_iso_segment(jpeg, ISO_SIGNATURE + ISO_VERSIONS), [gain_map])


def later_images(data: bytes) -> list[bytes]:
    """The JPEGs after the first: those of the index or, if an editor left it stale, the trailer."""
    listed = [data[image.start : image.end] for image in mpf.list_images(data)[1:] if image.is_in(data)]
    trailer = b"" if listed else data[image_end(data) :]
    return [trailer] if trailer.startswith(b"\xff\xd8") else listed


def find_gain_map(data: bytes) -> bytes | None:
    with suppress(UnsupportedJpeg):
        return next(filter(describes_gain_map, later_images(data)), None)
    return None


def _with_iso_segment(jpeg: bytes, body: bytes) -> bytes:
    jpeg = without_segments(jpeg, find_segments(jpeg, APP2, ISO_SIGNATURE))
    at = next(
        segment.start for segment in header_segments(jpeg) if segment.marker not in (SOI, APP0, APP1, APP2)
    )
    return b"".join([jpeg[:at], make_segment(APP2, body), jpeg[at:]])
