"""What a gain map's codes mean, as XMP and as ISO 21496-1's binary record. Nothing heavy is imported."""

import math
import struct
from dataclasses import astuple, dataclass

from ces_app.base.errors import InputError
from ces_app.format.jpeg import xmp
from ces_app.format.jpeg.segments import APP2, find_segments

ISO_SIGNATURE = b"urn:iso:std:iso:ts:21496:-1\0"
ISO_VERSIONS = bytes(4)  # the oldest reader and the writer, both 0
OFFSET = 1 / 64

_THREE_CHANNELS, _BASE_COLOUR_SPACE, _ONE_DENOMINATOR, _BASE_IS_HDR = 0x80, 0x40, 0x08, 0x04
_DENOMINATOR = 1_000_000
_MOST_STOPS = 40


@dataclass(frozen=True)
class Channel:
    """hdr = (base + base_offset) × 2^(least + (most − least) × (code/255)^(1/gamma)) − hdr_offset."""

    least: float
    most: float
    gamma: float = 1.0
    base_offset: float = OFFSET
    hdr_offset: float = OFFSET


@dataclass(frozen=True)
class GainMapMetadata:
    channels: tuple[Channel, ...]  # one for all, or three
    headroom: float  # the stops above white that a screen needs to show the full gain

    def to_iso(self) -> bytes:
        """Each number has its own denominator: Skia does not read the shorter form."""
        flags = _BASE_COLOUR_SPACE | (_THREE_CHANNELS if len(self.channels) == 3 else 0)
        numbers = [0.0, self.headroom, *(number for channel in self.channels for number in astuple(channel))]
        fractions = (struct.pack(">iI", round(number * _DENOMINATOR), _DENOMINATOR) for number in numbers)
        return b"".join([ISO_SIGNATURE, ISO_VERSIONS, bytes([flags]), *fractions])

    def to_xmp(self) -> str:
        """Of a single `Channel`: libultrahdr reads no lists."""
        (channel,) = self.channels
        numbers = dict(zip(_XMP_DEFAULTS, astuple(channel), strict=True))
        numbers |= {"HDRCapacityMin": 0.0, "HDRCapacityMax": self.headroom}
        texts = {name: f"{number:.6f}" for name, number in numbers.items()}
        return xmp.describe("hdrgm", xmp.GAIN_MAP, {"Version": "1.0", **texts, "BaseRenditionIsHDR": "False"})


_XMP_DEFAULTS = {
    "GainMapMin": 0.0,
    "GainMapMax": math.nan,
    "Gamma": 1.0,
    "OffsetSDR": OFFSET,
    "OffsetHDR": OFFSET,
}


def describes_gain_map(image: bytes) -> bool:
    return bool(_iso_record(image)) or "GainMapMax" in xmp.read_properties(image, xmp.GAIN_MAP)


def read_gain_map_metadata(gain_map: bytes) -> GainMapMetadata:
    """From the gain map's own JPEG. The ISO record is preferred, as the Ultra HDR specification asks."""
    try:
        record = _iso_record(gain_map)
        metadata = _from_iso(record) if record else _from_xmp(xmp.read_properties(gain_map, xmp.GAIN_MAP))
    except (struct.error, ValueError, ZeroDivisionError, IndexError) as error:
        raise InputError("has a gain map whose description is damaged") from error
    for channel in metadata.channels:
        if not (all(abs(number) < _MOST_STOPS for number in astuple(channel)) and channel.gamma > 0):
            raise InputError("has a gain map whose description is out of range")
    return metadata


def _iso_record(image: bytes) -> bytes:
    """From its flags on; empty where there is none that version 0 can read."""
    for segment in find_segments(image, APP2, ISO_SIGNATURE + bytes(2)):
        return segment.body(image)[len(ISO_SIGNATURE + ISO_VERSIONS) :]
    return b""


def _from_iso(record: bytes) -> GainMapMetadata:
    flags = record[0]
    count = 2 + 5 * (3 if flags & _THREE_CHANNELS else 1)
    if flags & _ONE_DENOMINATOR:
        denominator, *numerators = struct.unpack_from(f">I{count}i", record, 1)
        numbers = [numerator / denominator for numerator in numerators]
    else:
        numbers = [
            top / bottom
            for top, bottom in (struct.unpack_from(">iI", record, 1 + 8 * n) for n in range(count))
        ]
    _need_ordinary_base(bool(flags & _BASE_IS_HDR) or numbers[0] > numbers[1])
    return GainMapMetadata(tuple(Channel(*numbers[at : at + 5]) for at in range(2, count, 5)), numbers[1])


def _from_xmp(properties: dict[str, list[str]]) -> GainMapMetadata:
    _need_ordinary_base(properties.get("BaseRenditionIsHDR", [""])[0].lower() == "true")
    columns = [
        [float(text) for text in properties.get(name, [str(usual)])] for name, usual in _XMP_DEFAULTS.items()
    ]
    count = 3 if any(len(column) > 1 for column in columns) else 1
    channels = tuple(Channel(*(column[n % len(column)] for column in columns)) for n in range(count))
    return GainMapMetadata(channels, float(properties.get("HDRCapacityMax", properties["GainMapMax"])[0]))


def _need_ordinary_base(base_is_hdr: bool) -> None:
    if base_is_hdr:
        raise InputError("has a gain map from HDR down to an ordinary picture, which CES does not read")
