"""RGB colour spaces: primaries, transfer curves, and ICC profiles in and out."""

import struct
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ces_app.photos.photo import Kind, Photo
from ces_app.photos.read.heic import HDR_TRANSFERS

Chromaticity = tuple[float, float]
Matrix = NDArray[np.float64]

D65 = (0.3127, 0.3290)
D50 = (0.3457, 0.3585)
_PROFILE_WHITE = np.array([0.9642, 1.0, 0.8249])  # the D50 that ICC profiles connect through
BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])
_SAME_COLORANTS = 0.004
_FIXED_ONE = 65536


@dataclass(frozen=True)
class Primaries:
    """CIE xy chromaticities."""

    name: str
    red: Chromaticity
    green: Chromaticity
    blue: Chromaticity
    white: Chromaticity = D65

    def to_xyz(self) -> Matrix:
        """Linear RGB to XYZ. The middle row weighs the channels into luminance."""
        columns = np.array([[x, y, 1 - x - y] for x, y in (self.red, self.green, self.blue)]).T
        x, y = self.white
        return columns * np.linalg.solve(columns, np.array([x, y, 1 - x - y]) / y)


SRGB = Primaries("sRGB", (0.64, 0.33), (0.30, 0.60), (0.15, 0.06))
ADOBE_RGB = Primaries("Adobe RGB", (0.64, 0.33), (0.21, 0.71), (0.15, 0.06))
DISPLAY_P3 = Primaries("Display P3", (0.680, 0.320), (0.265, 0.690), (0.150, 0.060))
REC_2020 = Primaries("Rec. 2020", (0.708, 0.292), (0.170, 0.797), (0.131, 0.046))
PROPHOTO = Primaries("ProPhoto RGB", (0.7347, 0.2653), (0.1596, 0.8404), (0.0366, 0.0001), D50)
KNOWN_PRIMARIES = (SRGB, ADOBE_RGB, DISPLAY_P3, REC_2020, PROPHOTO)
_PRIMARIES_BY_CODE: dict[int | None, Primaries] = {9: REC_2020, 12: DISPLAY_P3}


@dataclass(frozen=True)
class ColourSpace:
    """Primaries, and a power curve of exponent `gamma` (1 is linear) or, for None, sRGB's curve."""

    primaries: Primaries = SRGB
    gamma: float | None = None

    def to_linear(self, encoded: ArrayLike) -> NDArray[Any]:
        """Both sides run from 0 to 1."""
        return srgb_to_linear(encoded) if self.gamma is None else np.maximum(encoded, 0) ** self.gamma

    def from_linear(self, linear: ArrayLike) -> NDArray[Any]:
        return linear_to_srgb(linear) if self.gamma is None else np.maximum(linear, 0) ** (1 / self.gamma)


def srgb_to_linear(encoded: ArrayLike) -> NDArray[Any]:
    values = np.maximum(encoded, 0)
    return np.where(values <= 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)


def linear_to_srgb(linear: ArrayLike) -> NDArray[Any]:
    values = np.maximum(linear, 0)
    return np.where(values <= 0.0031308, values * 12.92, 1.055 * values ** (1 / 2.4) - 0.055)


def conversion(source: Primaries, target: Primaries) -> Matrix:
    """M such that `rgb @ M.T` turns linear `source` values into `target` ones. White stays white."""
    if source == target:
        return np.eye(3)
    return np.linalg.inv(_colorants(target)) @ _colorants(source)


def colour_space(photo: Photo) -> ColourSpace:
    """The space of the pixels that `decode` gives: by the profile, else by the tags, else sRGB."""
    if photo.kind is Kind.RAW:
        return ColourSpace(SRGB, 1.0)
    if photo.metadata.transfer_code in HDR_TRANSFERS:
        return ColourSpace(_PRIMARIES_BY_CODE.get(photo.metadata.primaries_code, SRGB))
    if photo.metadata.icc and (space := read_icc(photo.metadata.icc)):
        return space
    if photo.metadata.adobe_rgb:
        return ColourSpace(ADOBE_RGB, 563 / 256)
    return ColourSpace(_PRIMARIES_BY_CODE.get(photo.metadata.primaries_code, SRGB))


def read_icc(profile: bytes) -> ColourSpace | None:
    """The space of an RGB matrix profile; None for any other kind, or a damaged one."""
    try:
        count = min(struct.unpack_from(">I", profile, 128)[0], len(profile) // 12)
        entries = (struct.unpack_from(">4sII", profile, 132 + 12 * index) for index in range(count))
        tags = {name: memoryview(profile)[start : start + size] for name, start, size in entries}
        columns = [struct.unpack_from(">3i", tags[name], 8) for name in (b"rXYZ", b"gXYZ", b"bXYZ")]
        gamma = _gamma_of(tags[b"gTRC"])
    except (struct.error, KeyError, ValueError):
        return None
    primaries = _primaries_of(np.array(columns).T / _FIXED_ONE)
    return ColourSpace(primaries, gamma) if primaries else None


@cache
def icc_profile(space: ColourSpace) -> bytes:
    """A version 4 display profile, the same bytes every time."""
    to_profile_white = _adaptation(space.primaries.to_xyz().sum(axis=1), _PROFILE_WHITE)
    if space.gamma is None:
        curve = b"para\0\0\0\0\0\3\0\0" + _fixed([2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045])
    else:
        curve = b"para\0\0\0\0\0\0\0\0" + _fixed([space.gamma])
    tags = {
        b"desc": _text_tag(space.primaries.name + (" (linear)" if space.gamma == 1 else "")),
        b"cprt": _text_tag("No copyright, use freely"),
        b"wtpt": b"XYZ \0\0\0\0" + _fixed(_PROFILE_WHITE),
        b"chad": b"sf32\0\0\0\0" + _fixed(to_profile_white),
    }
    for channel, column in zip((b"r", b"g", b"b"), _colorants(space.primaries).T, strict=True):
        tags[channel + b"XYZ"] = b"XYZ \0\0\0\0" + _fixed(column)
        tags[channel + b"TRC"] = curve
    table, body = struct.pack(">I", len(tags)), b""
    first = 132 + 12 * len(tags)
    for name, value in tags.items():
        table += struct.pack(">4sII", name, first + len(body), len(value))
        body += value + bytes(-len(value) % 4)
    header = struct.pack(
        ">I4xI12s6H4s28x", first + len(body), 0x04300000, b"mntrRGB XYZ ", 2025, 1, 1, 0, 0, 0, b"acsp"
    )
    return (header + _fixed(_PROFILE_WHITE)).ljust(128, b"\0") + table + body


def _adaptation(source_white: Matrix, target_white: Matrix) -> Matrix:
    gains = (BRADFORD @ target_white) / (BRADFORD @ source_white)
    return np.linalg.solve(BRADFORD, gains[:, None] * BRADFORD)


def _colorants(primaries: Primaries) -> Matrix:
    to_xyz = primaries.to_xyz()
    return _adaptation(to_xyz.sum(axis=1), _PROFILE_WHITE) @ to_xyz


def _primaries_of(colorants: Matrix) -> Primaries | None:
    for known in KNOWN_PRIMARIES:
        if np.abs(colorants - _colorants(known)).max() < _SAME_COLORANTS:
            return known
    if abs(np.linalg.det(colorants)) < 1e-3 or np.abs(colorants.sum(axis=1) - _PROFILE_WHITE).max() > 0.3:
        return None
    to_xyz = _adaptation(colorants.sum(axis=1), SRGB.to_xyz().sum(axis=1)) @ colorants
    if to_xyz.sum(axis=0).min() <= 0:
        return None
    red, green, blue = ((round(x, 5), round(y, 5)) for x, y in (to_xyz[:2] / to_xyz.sum(axis=0)).T.tolist())
    return Primaries("RGB", red, green, blue)


def _gamma_of(curve: memoryview) -> float | None:
    """The exponent that gives the curve's value at one half; None where that is sRGB's."""
    if curve[:4] == b"para":
        (function,) = struct.unpack_from(">H", curve, 8)
        values = np.array(struct.unpack_from(">3i" if function else ">i", curve, 12)) / _FIXED_ONE
        power, scale, offset = values if function else (values[0], 1.0, 0.0)
        half = np.clip(scale / 2 + offset, 0, 1) ** np.clip(power, 0, 10)
        is_power = not function
    else:
        (count,) = struct.unpack_from(">I", curve, 8)
        table = np.frombuffer(curve, ">u2", count, 12)
        is_power = count < 2
        if is_power:
            half = 0.5 ** (table[0] / 256 if count else 1.0)
        else:
            half = np.interp(0.5, np.linspace(0, 1, count), table) / 65535
    if not 0.01 < half < 0.9:
        raise ValueError("not a tone curve")
    if not is_power and abs(half - srgb_to_linear(0.5)) < 0.002:
        return None
    return round(float(np.log(half) / np.log(0.5)), 4)


def _fixed(values: ArrayLike) -> bytes:
    return np.rint(np.asarray(values) * _FIXED_ONE).astype(">i4").tobytes()


def _text_tag(text: str) -> bytes:
    encoded = text.encode("utf-16-be")
    return struct.pack(">4s4xII4sII", b"mluc", 1, 12, b"enUS", len(encoded), 28) + encoded
