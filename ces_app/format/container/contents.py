"""The files in a pack, decoded and checked against their hashes. Wrong bytes never leave this module."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

from ces_app.base.errors import Cancelled, CesError, CoverEdited, DamagedPack, InputError
from ces_app.base.job import Job
from ces_app.format.container.end_marker import END_MARKER, without_end_marker
from ces_app.format.container.gain_map import with_gain_map
from ces_app.format.container.manifest import Entry
from ces_app.format.container.reader import OpenPack
from ces_app.format.decoder import WithoutPreviews, decode_bracket
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.jpeg.optimise import without_further_images
from ces_app.format.methods.table import Coded
from ces_app.format.methods.task import Decoder

_MISMATCH = "what comes out does not match the stored hash"


@dataclass(frozen=True)
class Outcome:
    """A file, or the reason why it is lost. Both are set only when a file comes back without a part."""

    index: int
    data: bytes | None
    error: CesError | None = None
    lacks: str = ""  # that part: the cover's "gain map", or a RAW file's "previews"


def decoded_files(pack: OpenPack, job: Job, classic: Decoder) -> Iterator[Outcome]:
    """One outcome for each entry, in the order of decoding."""
    manifest = pack.manifest
    sizes = [entry.size + len(END_MARKER) * (entry.lent_end_marker is not None) for entry in manifest.entries]
    if manifest.kept_gain_map is not None:
        sizes[manifest.reference] -= manifest.kept_gain_map.size
    coded = [_coded(entry, pack.payload(index)) for index, entry in enumerate(manifest.entries)]
    waiting = set(range(len(coded)))
    cover, cover_error = _cover(pack)
    results = decode_bracket(coded, sizes, cover, job, classic)
    del cover  # the codec lets go of it as soon as it can
    failure: CesError = DamagedPack("its data cannot be decoded")
    try:
        for index, result in results:
            waiting.discard(index)
            if isinstance(result, CesError):
                on_cover = cover_error is not None and _needs_cover(pack, index)
                yield Outcome(index, None, cover_error if on_cover else _as_damage(result))
            elif isinstance(result, WithoutPreviews):
                yield _without_previews(index, result)
            else:
                yield _checked(pack, index, result)
    except Cancelled:
        raise
    except CesError as error:
        failure = _as_damage(error)
    for index in sorted(waiting):
        yield Outcome(index, None, failure)


def _coded(entry: Entry, payload: bytes | None) -> Coded | None:
    return None if payload is None else Coded(entry.method, entry.needs, payload, entry.restored)


def _cover(pack: OpenPack) -> tuple[JpegImage | None, CesError | None]:
    try:
        return pack.cover() if pack.manifest.needs_picture else None, None
    except (CoverEdited, DamagedPack) as error:
        return None, error


def _needs_cover(pack: OpenPack, index: int) -> bool:
    reached = {index}
    for _ in pack.manifest.entries:
        reached |= {need for file in reached for need in pack.manifest.entries[file].needs}
    return pack.manifest.cover in reached


def _as_damage(error: CesError) -> CesError:
    """What would be bad input in a photo is damage in a pack."""
    return DamagedPack(error.cause) if isinstance(error, InputError) else error


def _without_previews(index: int, result: WithoutPreviews) -> Outcome:
    if hashlib.sha256(result.data).digest() != result.sha256:
        return Outcome(index, None, DamagedPack(_MISMATCH))
    cause = "its preview was the visible picture, which was changed; Unpack returns all the rest of it"
    return Outcome(index, result.data, DamagedPack(cause), "previews")


def _checked(pack: OpenPack, index: int, data: bytes) -> Outcome:
    entry = pack.manifest.entries[index]
    data = without_end_marker(data, entry.lent_end_marker)
    kept = pack.manifest.kept_gain_map if index == pack.manifest.cover else None
    wanted = kept.sha256_without if kept else (entry.restored or entry).sha256
    if wanted is not None and hashlib.sha256(data).digest() != wanted:
        return Outcome(index, None, DamagedPack(_MISMATCH))
    if kept is None:
        return Outcome(index, data)
    for whole in with_gain_map(data, kept, pack.written_picture() or pack.data):
        if hashlib.sha256(whole).digest() == entry.sha256:
            return Outcome(index, whole)
    try:
        return Outcome(
            index,
            without_further_images(data),
            DamagedPack("the cover's gain map was removed or changed"),
            "gain map",
        )
    except InputError as error:
        return Outcome(index, None, _as_damage(error))
