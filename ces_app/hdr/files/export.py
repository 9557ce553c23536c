"""Radiance as the bytes of a file: upright, with the profile of its real colours and the photo's metadata."""

from dataclasses import dataclass, replace

import numpy as np

from ces_app.base.errors import InputError
from ces_app.hdr.files.exr import write_exr
from ces_app.hdr.files.rgbe import write_rgbe
from ces_app.hdr.gain_map.container import attach_gain_map
from ces_app.hdr.gain_map.write import gain_map, glowing, map_side
from ces_app.hdr.radiance import Radiance
from ces_app.hdr.render.display import check_viewing, for_viewing
from ces_app.hdr.render.renderer import Renderer
from ces_app.hdr.render.renderings import DEFAULT, prepare, rendering_named
from ces_app.photos.colour import ADOBE_RGB, DISPLAY_P3, SRGB, ColourSpace, Primaries, icc_profile
from ces_app.photos.read.pixels import upright
from ces_app.photos.write.jpeg import write_jpeg
from ces_app.photos.write.png import write_png
from ces_app.photos.write.tiff import write_tiff

# Each extension, and the bits a sample that it can have, the usual first. 32 bits hold radiance.
FORMATS = {
    ".exr": (32,),
    ".hdr": (32,),
    ".tif": (16, 8, 32),
    ".tiff": (16, 8, 32),
    ".png": (8, 16),
    ".jpg": (8,),
    ".jpeg": (8,),
}
_MOST_STOPS = 20


@dataclass(frozen=True)
class ExportSettings:
    rendering: str | None = None  # for pictures of 8 and 16 bits; by default, the natural one
    stops: float = 0.0  # brightens the result
    bits: int | None = None  # by default, the usual for the format
    quality: int = 92  # of JPEG
    gain_map: bool = False
    long_side: int | None = None  # reduces the picture to this many pixels
    display: str | None = None  # adapts a picture to this kind of screen
    ambient: float | None = None  # and to this much light around it, in lux

    @property
    def adapted(self) -> bool:
        return self.display is not None or self.ambient is not None

    def bits_for(self, extension: str) -> int:
        """Raises `InputError` for anything that cannot be written, so ask before the work."""
        allowed = FORMATS.get(extension.lower())
        if allowed is None:
            raise InputError(f"must end in one of {', '.join(FORMATS)}")
        if self.bits not in (None, *allowed):
            raise InputError(f"cannot have {self.bits} bits, only {' or '.join(map(str, sorted(allowed)))}")
        if self.gain_map and extension.lower() not in (".jpg", ".jpeg"):
            raise InputError("cannot hold a gain map, which needs a .jpg")
        if not 1 <= self.quality <= 100:
            raise InputError(f"cannot have quality {self.quality}, only 1 to 100")
        if not abs(self.stops) <= _MOST_STOPS:
            raise InputError(f"cannot be exposed by {self.stops} stops, only up to ±{_MOST_STOPS}")
        if self.long_side is not None and self.long_side < 1:
            raise InputError(f"cannot have a long side of {self.long_side} pixels")
        if self.adapted and (self.bits or allowed[0]) == 32:
            raise InputError("holds the scene's own light, so it cannot be adapted to a display")
        check_viewing(self.display, self.ambient)
        rendering_named(self.rendering or DEFAULT)
        return self.bits or allowed[0]


def export(
    radiance: Radiance, extension: str, settings: ExportSettings, renderer: Renderer | None = None
) -> bytes:
    """With the `renderer` of a preview, the file shows the same. Without, the settings name one."""
    bits, extension = settings.bits_for(extension), extension.lower()
    if bits != 32:
        renderer = renderer or prepare(settings.rendering or DEFAULT, radiance)
        renderer = for_viewing(renderer, settings.display, settings.ambient)
    if settings.long_side:
        radiance = radiance.reduced(settings.long_side)
    if bits == 32 or renderer is None:
        return _write_radiance(radiance, extension, settings.stops)

    space = ColourSpace(picture_primaries(radiance.primaries, settings.gain_map))
    picture = upright(renderer.render(radiance, settings.stops, space.primaries, bits), radiance.orientation)
    carried = radiance.carried.for_export(picture.shape[1::-1], space.primaries == SRGB)
    if extension == ".png":
        return write_png(picture, icc_profile(space), carried)
    if extension in (".tif", ".tiff"):
        return write_tiff(picture, icc_profile(space), carried)
    jpeg = write_jpeg(picture, icc_profile(space), carried, settings.quality)
    if not settings.gain_map:
        return jpeg
    side = map_side(radiance.size, 2)
    base = Radiance.from_codes(np.ascontiguousarray(picture), space).reduced(side)
    return attach_gain_map(jpeg, gain_map(base, glowing(base, radiance.reduced(side).upright())))


def _write_radiance(radiance: Radiance, extension: str, stops: float) -> bytes:
    radiance = radiance.upright()
    if stops:
        radiance = replace(radiance, pixels=radiance.pixels * np.float32(2**stops))
    if extension == ".exr":
        return write_exr(radiance)
    if extension == ".hdr":
        return write_rgbe(radiance)
    carried = radiance.carried.for_export(radiance.size, srgb=False)
    return write_tiff(radiance.pixels, icc_profile(ColourSpace(radiance.primaries, 1.0)), carried)


def picture_primaries(source: Primaries, for_gain_map: bool) -> Primaries:
    """A photo's own where they are usual ones. Phones know gain maps only in sRGB and Display P3."""
    if source == ADOBE_RGB and for_gain_map:
        return DISPLAY_P3
    return source if source in (ADOBE_RGB, DISPLAY_P3) else SRGB
