"""The reference photo's metadata, on its way into an exported picture."""

import re
from dataclasses import dataclass, replace

from ces_app.base.errors import UnsupportedJpeg
from ces_app.format.jpeg import extended_xmp, xmp
from ces_app.format.jpeg.segments import APP13, find_segments
from ces_app.photos.metadata import panorama
from ces_app.photos.metadata.export_exif import for_upright_picture, fresh_exif, signed
from ces_app.photos.photo import Kind, Photo

PHOTOSHOP = b"Photoshop 3.0\0"

# Titles, ratings, keywords, rights, lenses and panoramas stay true of a new picture. Orientation, an editor's
# settings, gain maps and marks of any kind do not.
_STILL_TRUE = {
    "http://purl.org/dc/elements/1.1/",
    "http://ns.adobe.com/xap/1.0/",
    "http://ns.adobe.com/xap/1.0/rights/",
    "http://ns.adobe.com/photoshop/1.0/",
    "http://ns.adobe.com/lightroom/1.0/",
    "http://ns.adobe.com/exif/1.0/aux/",
    "http://cipa.jp/exif/1.0/",
    "http://iptc.org/std/Iptc4xmpCore/1.0/xmlns/",
    "http://iptc.org/std/Iptc4xmpExt/2008-02-29/",
    "http://ns.useplus.org/ldf/xmp/1.0/",
    "http://www.digikam.org/ns/1.0/",
    panorama.GPANO,
}
_NAMESPACE = re.compile(rb"""xmlns:[\w.-]+\s*=\s*["']([^"']*)""")


@dataclass(frozen=True)
class Carried:
    """The metadata blocks that an export takes over from its source."""

    exif: bytes | None = None  # from its TIFF header
    xmp: bytes | None = None
    iptc: bytes | None = None  # Photoshop's image resources
    more_xmp: bytes | None = None  # a JPEG's extended packet, which only a JPEG takes

    @classmethod
    def of(cls, photo: Photo) -> "Carried":
        exif = photo.metadata.exif
        if photo.kind in (Kind.TIFF, Kind.RAW):
            exif = fresh_exif(photo.data, photo.metadata)
        if photo.kind is not Kind.JPEG:
            return cls(exif, _lasting_xmp(photo.data))
        more = extended_xmp.read_extension(photo.data)
        more = more and extended_xmp.without(more, _stale_namespaces(more))
        return cls(exif, _lasting_xmp(photo.data), _iptc(photo.data), more)

    def for_upright_picture(self, size: tuple[int, int], srgb: bool) -> "Carried":
        exif = self.exif and for_upright_picture(self.exif, size, srgb)
        return replace(self, exif=exif, xmp=panorama.fitted(self.xmp, size))

    def for_export(self, size: tuple[int, int], srgb: bool) -> "Carried":
        """`for_upright_picture`, with CES as the software, so that a scan does not take it for a frame."""
        upright = self.for_upright_picture(size, srgb)
        return replace(upright, exif=signed(upright.exif))


def _lasting_xmp(data: bytes) -> bytes | None:
    """The XMP that stays true of an export. Every format stores it as plain text, so a search finds it."""
    start = data.find(b"<x:xmpmeta")
    end = data.find(b"</x:xmpmeta>", start) if start >= 0 else -1
    if end < 0:
        return None
    packet = data[start : end + len(b"</x:xmpmeta>")]
    try:
        return xmp.edited(packet, "", _stale_namespaces(packet))
    except UnsupportedJpeg:
        return None


def _stale_namespaces(packet: bytes) -> set[str]:
    return {uri.decode(errors="replace") for uri in _NAMESPACE.findall(packet)} - _STILL_TRUE - {xmp.RDF}


def _iptc(data: bytes) -> bytes | None:
    try:
        found = find_segments(data, APP13, PHOTOSHOP)
    except UnsupportedJpeg:
        return None
    return found[0].body(data).removeprefix(PHOTOSHOP) if len(found) == 1 else None
