"""From a bracket in memory to the bytes of its pack."""

import hashlib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from io import BytesIO

from ces_app.base.errors import UnsupportedJpeg
from ces_app.base.job import Job
from ces_app.encode.bracket import encode_bracket
from ces_app.encode.compact.file import CompactSource
from ces_app.format.container.gain_map import without_gain_map
from ces_app.format.container.header import marked_header
from ces_app.format.container.manifest import (
    Entry,
    Exposure,
    KeptGainMap,
    Manifest,
    read_manifest,
    write_manifest,
)
from ces_app.format.container.visible_jpeg import make_picture
from ces_app.format.container.writer import write_pack
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.jpeg.split import split
from ces_app.format.methods.table import METHODS, Coded, format_needed
from ces_app.photos.photo import Kind
from ces_app.workflows.options import RENDERED_COVERS, PackOptions
from ces_app.workflows.packing.analysed_bracket import Bracket
from ces_app.workflows.wording import some


@dataclass(frozen=True)
class _Cover:
    kind: str
    jpeg: bytes  # without a gain map that is kept
    gain_map: bytes = b""
    kept: KeptGainMap | None = None
    note: str = ""


def assemble(bracket: Bracket, options: PackOptions, job: Job) -> tuple[bytes, Manifest, tuple[str, ...]]:
    """The pack, its list of contents as a reader will find it, and notes for the user."""
    settings = options.settings()
    preparing = 0.3 if options.gain_map or options.cover in RENDERED_COVERS else 0.02
    cover, image, skeleton = _choose_cover(bracket, options, job.part(0.0, preparing))
    frame = bracket.reference if cover.kind == "frame" else None
    files = [cover.jpeg if index == frame else source.data for index, source in enumerate(bracket.sources)]
    with ThreadPoolExecutor(1, "ces-cover") as helper:
        making = helper.submit(make_picture, cover.jpeg, image, skeleton, options.effort == "max")
        hashing = helper.submit(lambda: [hashlib.sha256(source.data).digest() for source in bracket.sources])
        del image
        coded = encode_bracket(
            files, bracket.analysis, frame, settings, job.part(preparing, 0.97), partial(_stand_in, bracket)
        )
        picture, hashes = making.result(), hashing.result()
    glows = options.gain_map and bracket.analysis is not None
    header = marked_header(cover.jpeg, len(bracket.photos), cover.kept is not None)
    manifest = Manifest(
        mode=settings.mode,
        quality=settings.quality,
        cover_kind=cover.kind,
        reference=bracket.reference,
        picture_hash=picture.hash,
        picture_size=len(header) + len(picture.scans) + len(cover.gain_map),
        entries=tuple(_entry(bracket, index, coded[index], hashes[index]) for index in range(len(files))),
        ycbcr=picture.ycbcr,
        shows_gain_map=glows or cover.kept is not None,
        kept_gain_map=cover.kept,
        format=format_needed(item.method for item in coded),
    )
    data = write_pack(header, picture, manifest, [item.payload for item in coded], cover.gain_map)
    if glows:
        data = _with_gain_map(data, bracket, cover.jpeg, frame, job.part(0.97, 1.0))
    notes = tuple(filter(None, (cover.note, *_notes(bracket, coded))))
    return data, read_manifest(write_manifest(manifest)), notes


def _choose_cover(bracket: Bracket, options: PackOptions, job: Job) -> tuple[_Cover, JpegImage, bytes]:
    job.report(0.0, "Making the cover")
    photo = bracket.photos[bracket.reference]
    if bracket.analysis is None:
        cover = _Cover("plain", _grey_jpeg(), note="None of the photos can be shown, so the cover is blank.")
    elif options.cover in RENDERED_COVERS:
        from ces_app.workflows.packing.cover import render_cover

        cover = _Cover(options.cover, render_cover(bracket.analysed, bracket.analysis, options.cover, job))
    else:
        # The bracket's own gain map takes the place of a phone's, which then goes into the payload.
        cover = (
            _Cover("frame", photo.data)
            if options.gain_map
            else _Cover("frame", *without_gain_map(photo.data))
        )
        try:
            return cover, *split(cover.jpeg)
        except UnsupportedJpeg as error:
            from ces_app.workflows.packing.cover import plain_cover

            why = error.cause if photo.kind is Kind.JPEG else f"it is a {photo.kind.value} file"
            note = (
                f"{photo.name} cannot be the cover itself ({why}), so the cover is a rendered picture of it."
            )
            cover = _Cover("plain", plain_cover(photo), note=note)
    return cover, *split(cover.jpeg)


def _stand_in(bracket: Bracket, index: int) -> CompactSource | None:
    from ces_app.workflows.packing.compact_input import stand_in

    return stand_in(bracket.photos[index], bracket.photos[bracket.reference])


def _grey_jpeg() -> bytes:
    from PIL import Image

    file = BytesIO()
    Image.new("L", (96, 64), 128).save(file, "JPEG")
    return file.getvalue()


def _with_gain_map(data: bytes, bracket: Bracket, cover: bytes, frame: int | None, job: Job) -> bytes:
    from ces_app.hdr.gain_map.container import attach_gain_map
    from ces_app.workflows.packing.cover import cover_gain_map

    assert bracket.analysis is not None
    return attach_gain_map(data, cover_gain_map(bracket.analysed, bracket.analysis, cover, frame, job))


def _entry(bracket: Bracket, index: int, coded: Coded, sha256: bytes) -> Entry:
    source, exposure = bracket.sources[index], None
    if index < len(bracket.photos):
        photo, shot = bracket.photos[index], bracket.photos[index].metadata
        found = bracket.analysis.frames[index] if bracket.analysis and index < len(bracket.analysed) else None
        ev, ev_source = (found.ev, found.ev_source) if found else (0.0, None)
        exposure = Exposure(
            photo.width, photo.height, ev, ev_source, shot.exposure_time, shot.aperture, shot.iso
        )
    return Entry(
        source.path.name,
        source.stamp.mtime_ns,
        len(source.data),
        sha256,
        coded.method,
        coded.needs,
        len(coded.payload),
        exposure,
        coded.restored,
    )


def _notes(bracket: Bracket, coded: Sequence[Coded]) -> list[str]:
    notes = []
    if unreadable := [photo.name for photo in bracket.photos[len(bracket.analysed) :]]:
        notes.append(f"The pixels of {some(unreadable)} cannot be read, but every byte is kept.")
    for method, row in METHODS.items():
        frames = zip(bracket.analysed, coded, strict=False)
        if row.note and (names := [photo.name for photo, item in frames if item.method == method]):
            notes.append(f"{some(names)} {row.note}.")
    return notes
