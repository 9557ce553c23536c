"""A high-dynamic-range image: linear light, and what is needed to show it and to export it."""

import math
from dataclasses import dataclass, field, replace
from functools import cache

import cv2
import numpy as np

from ces_app.photos.colour import SRGB, ColourSpace, Primaries, colour_space, conversion
from ces_app.photos.metadata.export_metadata import Carried
from ces_app.photos.metadata.panorama import goes_all_round
from ces_app.photos.photo import Kind, Photo
from ces_app.photos.read.pixels import decode, upright_pixels
from ces_app.photos.regions import WHOLE, Region, Size, Window

BRIGHTEST = 2.0**100  # leaves room to add and expose float32 values. The HDR JPEG format relies on it


@dataclass(frozen=True)
class Radiance:
    """An HDR image in linear light: what merging, expanding and reading an HDR file all give.

    `pixels` is float32 (h, w, 3), finite and not negative. In a merge, 1.0 is the reference frame's white. It
    may hold only a part of the picture, which `window` gives. `carried` is the metadata for exports.
    """

    pixels: np.ndarray = field(repr=False)
    primaries: Primaries = SRGB
    orientation: int = 1  # EXIF's, still to be applied
    carried: Carried = field(default_factory=Carried, repr=False)
    window: Window = WHOLE
    notes: tuple[str, ...] = ()  # what a user should be told about how it was read
    from_sensor: bool = False  # developed from RAW, and so without the colour and exposure that a camera adds
    noise_floor: float = 0.0  # the light under which even the brightest frame is black; 0 if unknown

    @classmethod
    def from_codes(cls, codes: np.ndarray, space: ColourSpace) -> "Radiance":
        """An ordinary uint8 or uint16 picture in linear light, white being 1.0."""
        table = space.to_linear(np.linspace(0, 1, np.iinfo(codes.dtype).max + 1)).astype(np.float32)
        return cls(cv2.LUT(codes, table) if codes.dtype == np.uint8 else table[codes], space.primaries)

    @classmethod
    def from_photo(cls, photo: Photo, reduce: int = 1) -> "Radiance":
        """One photo by its own colour profile, with its orientation and metadata."""
        plain = cls.from_codes(decode(photo, reduce), colour_space(photo))
        orientation, is_raw = photo.metadata.orientation, photo.kind is Kind.RAW
        return replace(plain, orientation=orientation, carried=Carried.of(photo), from_sensor=is_raw)

    @property
    def size(self) -> Size:
        return self.pixels.shape[1], self.pixels.shape[0]

    @property
    def weights(self) -> np.ndarray:
        """The share of red, green and blue in luminance."""
        return _luminance_weights(self.primaries)

    @property
    def wraps(self) -> bool:
        """Whether it is a panorama whose left and right edges meet."""
        return self.orientation <= 4 and goes_all_round(self.carried.xmp, self.size)

    def luminance(self) -> np.ndarray:
        return cv2.transform(self.pixels, self.weights[None])

    def cropped(self, region: Region) -> "Radiance":
        left, top, width, height = region
        pixels = self.pixels[top : top + height, left : left + width]
        inside = Region(left, top, pixels.shape[1], pixels.shape[0])
        return replace(self, pixels=pixels, window=self.window.part(inside, self.size))

    def rows(self, rows: slice) -> "Radiance":
        return self.cropped(Region(0, rows.start, self.size[0], rows.stop - rows.start))

    def reduced(self, long_side: int) -> "Radiance":
        """Averaged down to at most `long_side` pixels; never enlarged."""
        scale = min(long_side / max(self.size), 1)
        return self.resized((max(round(self.size[0] * scale), 1), max(round(self.size[1] * scale), 1)))

    def resized(self, size: Size) -> "Radiance":
        if size == self.size:
            return self
        return replace(self, pixels=cv2.resize(self.pixels, size, interpolation=cv2.INTER_AREA))

    def sampled(self, most: int) -> "Radiance":
        """An even grid of about `most` of the pixels, not averaged."""
        step = math.ceil(math.sqrt(self.size[0] * self.size[1] / most))
        return replace(self, pixels=np.ascontiguousarray(self.pixels[::step, ::step]))

    def upright(self) -> "Radiance":
        return replace(self, pixels=upright_pixels(self.pixels, self.orientation), orientation=1)

    def exposed(self, stops: float) -> "Radiance":
        if not stops:
            return self
        return replace(
            self, pixels=self.pixels * np.float32(2**stops), noise_floor=self.noise_floor * 2**stops
        )

    def converted(self, primaries: Primaries) -> "Radiance":
        """In other primaries. Colours that they cannot hold are clipped."""
        if primaries == self.primaries:
            return self
        pixels = cv2.transform(self.pixels, conversion(self.primaries, primaries).astype(np.float32))
        return replace(self, pixels=np.maximum(pixels, 0, out=pixels), primaries=primaries)


@cache
def _luminance_weights(primaries: Primaries) -> np.ndarray:
    return primaries.to_xyz()[1].astype(np.float32)
