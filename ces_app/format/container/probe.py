"""Telling what a file is, and what it holds, from as little of it as will do. Nothing heavy is imported."""

from dataclasses import replace
from pathlib import Path

from ces_app.base.errors import CesError, DamagedPack, InputError, NotAPack
from ces_app.base.files import StrPath, is_taken, read_steady
from ces_app.format.container.chunks import SIGNATURE, Chunks, read_chunks, readable_header
from ces_app.format.container.header import has_mark
from ces_app.format.container.manifest import Manifest, read_manifest
from ces_app.format.container.streams import HDR_LAYER, MANIFEST, PACK_KINDS, RECIPE
from ces_app.format.jpeg.segments import APP9, SOS, is_jpeg

_FIRST_LOOK = 1 << 18
_LONGEST_HEADER = 1 << 26


def find_manifest(chunks: Chunks) -> Manifest | None:
    """Raises `NewerVersion` if the pack cannot be understood."""
    data = chunks.get(MANIFEST, 0) or chunks.get(MANIFEST, 1)
    if data is None:
        return None
    manifest = read_manifest(data)
    chunks.check_known({*PACK_KINDS, HDR_LAYER})  # one of the files may be an HDR JPEG
    if manifest.recipe is None:
        return manifest
    recipe = chunks.get(RECIPE, 0) or chunks.get(RECIPE, 1) or b""
    return replace(manifest, recipe=recipe.decode(errors="replace"))


def why_no_manifest(data: bytes, chunks: Chunks) -> CesError:
    if HDR_LAYER in chunks.kinds:
        return InputError("is an HDR JPEG, not a pack of photos; ces convert reads it")
    carriers = (segment for segment in readable_header(data) if segment.matches(data, APP9, SIGNATURE))
    if chunks.kinds & PACK_KINDS or any(carriers):
        return DamagedPack("its list of contents is lost")
    if has_mark(data):
        return DamagedPack(
            "it was a CES pack, but the photos inside are gone; another program re-saved or stripped it"
        )
    return NotAPack()


def first_chunks(path: Path) -> tuple[bytes, Chunks]:
    """The start of a file, as far as its first chunks or its picture."""
    most = _FIRST_LOOK
    while True:
        data = read_steady(path, most)[0]
        chunks = read_chunks(data)
        ended = len(data) < most or any(segment.marker == SOS for segment in readable_header(data))
        if chunks.streams or ended or not is_jpeg(data) or most >= _LONGEST_HEADER:
            return data, chunks
        most *= 4


def is_pack(path: StrPath) -> bool:
    """True of damaged and newer packs too, but not of a picture that has only the mark left.

    Raises `InputError` for a file that cannot be read, since it may be a pack.
    """
    if not is_taken(Path(path)):
        return False
    data, chunks = first_chunks(Path(path))
    # An archive or a video may hold a pack. A pack that lost its first bytes is known by its extension.
    return bool(chunks.kinds & PACK_KINDS) and (
        is_jpeg(data) or Path(path).suffix.lower() in (".jpg", ".jpeg")
    )


def was_pack(path: StrPath) -> bool:
    """Whether our mark is there, whatever became of the chunks."""
    try:
        return has_mark(read_steady(Path(path), _FIRST_LOOK)[0])
    except CesError:
        return False
