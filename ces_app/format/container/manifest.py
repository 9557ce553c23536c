"""A pack's list of contents, and its bytes. Nothing heavy is imported here."""

import struct
from dataclasses import dataclass
from enum import IntFlag
from typing import TypeVar

from ces_app.base.errors import DamagedPack, NewerVersion
from ces_app.base.limits import MOST_FILE_BYTES, MOST_FILES
from ces_app.format.container.end_marker import LENDING_FORMAT
from ces_app.format.entropy.varint import Reader, signed, sized, unsigned
from ces_app.format.methods.table import NEWEST_FORMAT, Method, Restored

MODES = ("exact", "compact", "classic")
COVER_KINDS = ("frame", "plain", "optimal", "tonemapped", "embedded")  # the last is format 2's
EV_SOURCES = (None, "exif", "estimated", "given")
PICTURE_HASH_BYTES = 16

Choice = TypeVar("Choice")

_SHA_BYTES = 32
_EV_STEPS = 1000  # to a stop
_LARGEST_REAL = 2.0**100
_MOST_SIDE = 1 << 32
_MOST_STORED_BYTES = 1 << 40


class _PackFlags(IntFlag):
    YCBCR = 1
    SHOWS_GAIN_MAP = 2
    KEEPS_GAIN_MAP = 4
    HAS_RECIPE = 8


class _FileFlags(IntFlag):
    FRAME = 1
    RESTORED = 2
    RESTORED_HASH = 4
    LENT_END_MARKER = 8


@dataclass(frozen=True)
class Exposure:
    """A frame's size and exposure, for listing it. No decoder depends on it."""

    width: int
    height: int
    ev: float
    ev_source: str | None  # None if the frame could not be measured
    time: float | None
    aperture: float | None
    iso: float | None


@dataclass(frozen=True)
class Entry:
    """One file of a pack: what it was, and how its payload is decoded."""

    name: str  # as stored, so not to be trusted as a path
    mtime_ns: int
    size: int
    sha256: bytes
    method: Method
    needs: tuple[int, ...]
    payload_size: int
    exposure: Exposure | None = None  # None for a companion
    restored: Restored | None = None
    lent_end_marker: int | None = None  # its place in what the payload decodes to


@dataclass(frozen=True)
class KeptGainMap:
    """A part of the cover's file that follows the visible picture, and is in no payload."""

    start: int
    size: int
    sha256_without: bytes


@dataclass(frozen=True)
class Manifest:
    """A pack's list of contents. See docs/development/format/container.md."""

    mode: str
    quality: float | None
    cover_kind: str
    reference: int
    picture_hash: bytes
    picture_size: int
    entries: tuple[Entry, ...]
    ycbcr: bool = True
    shows_gain_map: bool = False
    kept_gain_map: KeptGainMap | None = None
    format: int = 1  # see `format_needed`
    # How the merge is finished, as text in a stream of its own. Empty if that stream was not found.
    recipe: str | None = None

    @property
    def frames(self) -> int:
        """How many entries are frames. They come first."""
        return sum(entry.exposure is not None for entry in self.entries)

    @property
    def cover(self) -> int | None:
        """The file whose coefficients are the visible picture."""
        return self.reference if self.cover_kind == "frame" else None

    @property
    def needs_picture(self) -> bool:
        """Whether the reference is rebuilt from the visible picture: as its own, or as its preview."""
        return self.cover_kind in ("frame", "embedded")


def write_manifest(manifest: Manifest) -> bytes:
    kept = manifest.kept_gain_map
    flags = (
        (_PackFlags.YCBCR * manifest.ycbcr)
        | (_PackFlags.SHOWS_GAIN_MAP * manifest.shows_gain_map)
        | (_PackFlags.KEEPS_GAIN_MAP * (kept is not None))
        | (_PackFlags.HAS_RECIPE * bool(manifest.recipe))
    )
    data = unsigned(manifest.format, flags, MODES.index(manifest.mode), round(100 * (manifest.quality or 0)))
    data += unsigned(COVER_KINDS.index(manifest.cover_kind), len(manifest.entries), manifest.reference)
    data += unsigned(manifest.picture_size) + manifest.picture_hash
    if kept is not None:
        data += unsigned(kept.start, kept.size) + kept.sha256_without
    return data + b"".join(map(_write_entry, manifest.entries))


def _write_entry(entry: Entry) -> bytes:
    exposure, restored = entry.exposure, entry.restored
    flags = (
        (_FileFlags.FRAME * (exposure is not None))
        | (_FileFlags.RESTORED * (restored is not None))
        | (_FileFlags.RESTORED_HASH * (restored is not None and restored.sha256 is not None))
        | (_FileFlags.LENT_END_MARKER * (entry.lent_end_marker is not None))
    )
    data = unsigned(flags) + _text(entry.name)
    data += struct.pack(">q", max(-(1 << 63), min(entry.mtime_ns, (1 << 63) - 1)))
    data += unsigned(entry.size) + entry.sha256
    data += unsigned(entry.method, entry.payload_size, len(entry.needs), *entry.needs)
    if exposure is not None:
        data += unsigned(exposure.width, exposure.height, EV_SOURCES.index(exposure.ev_source))
        data += signed([round(exposure.ev * _EV_STEPS)])
        data += _reals(exposure.time, exposure.aperture, exposure.iso)
    if restored is not None:
        data += unsigned(restored.size) + (restored.sha256 or b"") + _reals(restored.psnr, restored.ssim)
        data += _text(restored.suffix)
    if entry.lent_end_marker is not None:
        data += unsigned(entry.lent_end_marker)
    return data


def _text(text: str) -> bytes:
    try:
        return sized(text.encode("utf-8", "surrogateescape"))
    except UnicodeEncodeError:  # Windows allows half of a UTF-16 pair in a name
        return sized(text.encode("utf-8", "surrogatepass"))


def _reals(*values: float | None) -> bytes:
    return b"".join(
        struct.pack(">f", max(-_LARGEST_REAL, min(value or 0.0, _LARGEST_REAL))) for value in values
    )


def read_manifest(data: bytes) -> Manifest:
    """Bytes after the last entry are left for later versions."""
    try:
        return _read_manifest(Reader(data))
    except DamagedPack as error:
        raise DamagedPack("its list of contents is invalid") from error


def _read_manifest(reader: Reader) -> Manifest:
    version = reader.unsigned(1 << 62, least=1)
    if version > NEWEST_FORMAT:
        raise NewerVersion(f"it needs format {version}, and this one reads up to format {NEWEST_FORMAT}")
    flags = reader.unsigned(1 << 62)
    mode, quality = _choice(reader, MODES), reader.unsigned(10_000) / 100
    cover_kind, count = _choice(reader, COVER_KINDS), reader.unsigned(MOST_FILES, least=1)
    reference, picture_size = reader.unsigned(count - 1), reader.unsigned(_MOST_STORED_BYTES)
    picture_hash, kept = reader.take(PICTURE_HASH_BYTES), None
    if flags & _PackFlags.KEEPS_GAIN_MAP:
        start, size = reader.unsigned(MOST_FILE_BYTES), reader.unsigned(MOST_FILE_BYTES, least=1)
        kept = KeptGainMap(start, size, reader.take(_SHA_BYTES))
    entries = tuple(_read_entry(reader, count, version) for _ in range(count))
    frames = [entry.exposure is not None for entry in entries]
    if not frames[reference] or frames != sorted(frames, reverse=True):
        raise DamagedPack
    if kept is not None and (cover_kind != "frame" or kept.start + kept.size > entries[reference].size):
        raise DamagedPack
    return Manifest(
        mode,
        quality or None,
        cover_kind,
        reference,
        picture_hash,
        picture_size,
        entries,
        ycbcr=bool(flags & _PackFlags.YCBCR),
        shows_gain_map=bool(flags & _PackFlags.SHOWS_GAIN_MAP),
        kept_gain_map=kept,
        format=version,
        recipe="" if flags & _PackFlags.HAS_RECIPE else None,
    )


def _read_entry(reader: Reader, count: int, version: int) -> Entry:
    flags, name = reader.unsigned(1 << 62), _read_text(reader)
    (mtime_ns,) = struct.unpack(">q", reader.take(8))
    size, sha256 = reader.unsigned(MOST_FILE_BYTES), reader.take(_SHA_BYTES)
    method, payload_size = _choice(reader, tuple(Method)), reader.unsigned(_MOST_STORED_BYTES)
    needs = tuple(reader.unsigned(count - 1) for _ in range(reader.unsigned(count - 1)))
    exposure = _read_exposure(reader) if flags & _FileFlags.FRAME else None
    restored = None
    if flags & _FileFlags.RESTORED:
        restored_size = reader.unsigned(MOST_FILE_BYTES)
        restored_hash = reader.take(_SHA_BYTES) if flags & _FileFlags.RESTORED_HASH else None
        psnr, ssim = _read_real(reader), _read_real(reader)
        restored = Restored(restored_size, restored_hash, psnr, ssim, _read_text(reader))
    lent = reader.unsigned(size) if flags & _FileFlags.LENT_END_MARKER and version >= LENDING_FORMAT else None
    return Entry(name, mtime_ns, size, sha256, method, needs, payload_size, exposure, restored, lent)


def _read_exposure(reader: Reader) -> Exposure:
    width, height = reader.unsigned(_MOST_SIDE), reader.unsigned(_MOST_SIDE)
    source, ev = _choice(reader, EV_SOURCES), reader.signed(1, 32)[0] / _EV_STEPS
    time, aperture, iso = (max(_read_real(reader), 0.0) or None for _ in range(3))
    return Exposure(width, height, ev, source, time, aperture, iso)


def _choice(reader: Reader, choices: tuple[Choice, ...]) -> Choice:
    return choices[reader.unsigned(len(choices) - 1)]


def _read_text(reader: Reader) -> str:
    return reader.sized().decode("utf-8", "surrogateescape")


def _read_real(reader: Reader) -> float:
    """The shortest decimal that gives these bytes: 0.004, not 0.004000000189989805."""
    stored = reader.take(4)
    (value,) = struct.unpack(">f", stored)
    if not abs(value) <= _LARGEST_REAL:
        return 0.0
    decimals = (float(f"{value:.{digits}g}") for digits in range(1, 10))
    return next((decimal for decimal in decimals if _reals(decimal) == stored), value)
