"""Google's Photo Sphere tags (GPano), which say where a picture lies in a panorama."""

import math
from contextlib import suppress

from ces_app.base.errors import UnsupportedJpeg
from ces_app.format.jpeg import xmp
from ces_app.photos.regions import WHOLE, Size, Window

GPANO = "http://ns.google.com/photos/1.0/panorama/"

_ROUND = ("equirectangular", "cylindrical")
# For each axis: the picture's extent, where it starts in the panorama, and the panorama's extent.
_AXES = (
    ("CroppedAreaImageWidthPixels", "CroppedAreaLeftPixels", "FullPanoWidthPixels"),
    ("CroppedAreaImageHeightPixels", "CroppedAreaTopPixels", "FullPanoHeightPixels"),
)
_INTERIOR = "LargestValidInteriorRect"


def goes_all_round(packet: bytes | None, size: Size) -> bool:
    """Whether the picture's left and right edges meet."""
    tags = _tags(packet)
    if tags.get("ProjectionType", "").lower() not in _ROUND:
        return False
    own, full = (_number(tags, name) for name in _AXES[0][::2])
    return own >= full - 1 if own and full else abs(size[0] - 2 * size[1]) <= 2


def fitted(packet: bytes | None, size: Size, window: Window = WHOLE) -> bytes | None:
    """The XMP for a window of the picture, at this size."""
    tags = _tags(packet)
    if packet is None or not tags:
        return packet
    changed = dict(tags)
    for (extent, start, full), pixels, offset, share in zip(_AXES, size, window[:2], window[2:], strict=True):
        if before := _number(tags, extent) or _number(tags, full):
            scale = pixels / (before * share)
            whole = max(round((_number(tags, full) or before) * scale), pixels)
            first = round((_number(tags, start) + offset * before) * scale)
            # Rounding must not push the picture over the edge, though it may well have begun there.
            first -= first + pixels == whole + 1
            changed |= {extent: str(pixels), start: str(first), full: str(whole)}
    if changed == tags:
        return packet
    changed = {name: value for name, value in changed.items() if not name.startswith(_INTERIOR)}
    with suppress(UnsupportedJpeg):
        return xmp.edited(packet, xmp.describe("GPano", GPANO, changed), (GPANO,))
    return packet


def _tags(packet: bytes | None) -> dict[str, str]:
    if packet is None or GPANO.encode() not in packet:
        return {}
    return {name: values[0] for name, values in xmp.packet_properties(packet, GPANO).items()}


def _number(tags: dict[str, str], name: str) -> float:
    """Zero for what is missing or makes no sense."""
    with suppress(KeyError, ValueError):
        if math.isfinite(value := float(tags[name])) and 1 <= abs(value) < 1 << 31:
            return value
    return 0.0
