"""HEIC through libheif, with the PQ and HLG curves of ITU-R BT.2100 that Canon, Sony and Nikon write."""

from io import BytesIO
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ces_app.base.errors import InputError
from ces_app.photos.read.depth import to_full_scale

_PQ, _HLG = 16, 18  # transfer characteristics in ITU-T H.273
HDR_TRANSFERS = (_PQ, _HLG)

# White paper, by ITU-R BT.2408.
_PQ_WHITE = 203 / 10_000  # of the curve's peak in cd/m²
_HLG_WHITE = 0.75  # of the signal
_KNEE = 0.5  # of white; an ordinary picture's highlights are compressed from here up


class NoDecoder(InputError):
    wording = "is a HEIC, which cannot be shown without the pi-heif-decoder package"


def open_heic(file: BinaryIO) -> Any:
    """The primary image. Its pixels are decoded only when they are asked for."""
    try:
        import pi_heif
    except ImportError as error:
        raise NoDecoder from error
    return pi_heif.open_heif(file, convert_hdr_to_8bit=False, hdr_to_16bit=False)


def read_codes(data: bytes) -> tuple[NDArray[Any], int]:
    """Upright grey or RGB samples, and their depth in bits."""
    image = open_heic(BytesIO(data))
    codes = np.atleast_3d(np.asarray(image))  # a view that does not keep `image`, its owner, alive
    bits = 8 if codes.dtype == np.uint8 else image.info["bit_depth"]
    return np.minimum(codes[..., : 3 if codes.shape[2] > 2 else 1], (1 << bits) - 1), bits


def light_of_codes(transfer: int, bits: int) -> NDArray[np.float64]:
    """The linear light of each code, white paper being 1. PQ gives a display's light, and HLG the scene's."""
    signal = np.linspace(0, 1, 1 << bits)
    if transfer == _HLG:
        return _hlg_light(signal) / _hlg_light(np.array(_HLG_WHITE))
    power = signal ** (32 / 2523)
    light = (np.maximum(power - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * power)) ** (8192 / 1305)
    return light / _PQ_WHITE


def _hlg_light(signal: NDArray[np.float64]) -> NDArray[np.float64]:
    a = 0.17883277
    b, c = 1 - 4 * a, 0.5 - a * np.log(4 * a)
    return np.where(signal <= 0.5, signal**2 / 3, (np.exp((signal - c) / a) + b) / 12)


def ordinary_pixels(codes: NDArray[Any], bits: int, transfer: int | None) -> NDArray[Any]:
    """Full-scale samples. PQ and HLG become 16 bits under sRGB's curve, their highlights compressed."""
    if transfer is None or transfer not in HDR_TRANSFERS:
        return to_full_scale(codes, bits)
    from ces_app.photos.colour import linear_to_srgb  # which needs this module to read a header

    light = light_of_codes(transfer, bits)
    over = np.maximum(light - _KNEE, 0) / (1 - _KNEE)
    shoulder = over * (1 + over / over[-1] ** 2) / (1 + over)  # Reinhard's, which takes the peak to 1
    shown = np.minimum(light, _KNEE) + (1 - _KNEE) * shoulder
    return np.rint(65535 * linear_to_srgb(shown)).astype(np.uint16)[codes]
