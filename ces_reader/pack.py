"""From a pack to its files (container.md, Decoding)."""

from functools import cache
from hashlib import sha256

from .container import read_manifest, read_streams
from .fields import Fields, Unreadable
from .image import coefficient_hash
from .payloads import Decoded, decode_compact, decode_cover, decode_jpeg
from .raw import decode_raw
from .samples import decode_samples
from .scan_reader import read_image

STORED, COVER, JPEG, SAMPLES, COMPACT, CLASSIC, RAW, PREVIEWS = range(8)
OWN_COVER, EMBEDDED_COVER = 0, 4


def read_pack(data: bytes) -> list[tuple[str, bytes]]:
    """The name and bytes of each file."""
    streams = read_streams(data)
    manifest = read_manifest(streams)
    visible = None
    if manifest.cover in (OWN_COVER, EMBEDDED_COVER):
        visible, picture_end = read_image(data)
        visible.ycbcr = manifest.ycbcr
        if coefficient_hash(visible)[:16] != manifest.picture_hash:
            raise Unreadable("its cover was turned or edited")

    @cache
    def decode(index: int) -> Decoded:
        entry = manifest.entries[index]
        if ("P", index) not in streams:
            raise Unreadable(f"the payload of {entry.name!r} is lost")
        fields, needs = Fields(streams["P", index]), [decode(need) for need in entry.needs]
        if entry.method == STORED:
            return Decoded(fields.general())
        if entry.method == COVER and visible:
            return decode_cover(fields, visible)
        if entry.method == JPEG:
            return decode_jpeg(fields, needs)
        if entry.method == SAMPLES:
            return Decoded(decode_samples(fields, needs[0].data if needs else b""))
        if entry.method == COMPACT:
            return decode_compact(fields, needs)
        if entry.method in (RAW, PREVIEWS):
            return decode_raw(fields, entry.size, needs, visible)
        raise Unreadable(f"{entry.name!r} has method {entry.method}, which this reader lacks")

    files = []
    for index, entry in enumerate(manifest.entries):
        file = decode(index).data
        if (lent := entry.lent_end_marker) is not None:
            file = file[:lent] + file[lent + 2 :]
        if entry.method == COVER and manifest.kept_gain_map:
            start, size, _ = manifest.kept_gain_map
            at = data.find(b"\xff\xd8\xff", picture_end)
            file = file[:start] + data[at : at + size] + file[start:]
        if sha256(file).digest() != entry.sha256:
            raise Unreadable(f"{entry.name!r} differs from its hash")
        files.append((entry.name, file))
    return files
