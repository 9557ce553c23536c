"""Opening a pack: mend what can be mended, find its contents, and get its cover's coefficients back."""

import zlib
from dataclasses import dataclass, replace

import numpy as np

from ces_app.base.errors import CoverEdited, DamagedPack, UnsupportedJpeg
from ces_app.format.container import header
from ces_app.format.container.chunks import Chunks, read_chunks
from ces_app.format.container.manifest import Manifest
from ces_app.format.container.probe import find_manifest, why_no_manifest
from ces_app.format.container.recovery import Record, find_record
from ces_app.format.container.streams import LOCATOR, MANIFEST, PARITY, PAYLOAD, RECIPE
from ces_app.format.container.visible_jpeg import earlier_scans, is_progressive, picture_hash, turns
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.jpeg.split import read_image


@dataclass(frozen=True)
class OpenPack:
    data: bytes  # the file, mended as far as that was possible
    chunks: Chunks
    manifest: Manifest
    record: Record | None
    mended_bytes: int = 0
    mended_from_start: bool = False  # so the run probably began in the header

    @property
    def is_complete(self) -> bool:
        """Whether every chunk is there and sound, now."""
        return _is_complete(self.chunks, self.manifest)

    @property
    def has_broken_header(self) -> bool:
        record = self.record
        if record is None or not self.data.startswith(record.frame_header, record.start):
            return False  # another program has written the header
        return self.mended_from_start or not header.leads_to(self.data, record.start)

    def payload(self, index: int) -> bytes | None:
        return self.chunks.get(PAYLOAD, index)

    def written_picture(self) -> bytes | None:
        """The picture alone, if its bytes are still those that were written."""
        scans = self.record and self.record.sound_scans(self.data)
        return header.START + self.record.frame_header + scans if self.record and scans else None

    def cover(self) -> JpegImage:
        """The visible coefficients, as they were written. Raises `CoverEdited` or `DamagedPack`."""
        written = self.written_picture()
        try:
            image = read_image(written) if written else self._recognised()
        except UnsupportedJpeg as error:
            raise DamagedPack(f"its visible picture cannot be read, as {error.cause}") from error
        return replace(image, ycbcr=self.manifest.ycbcr)

    def _recognised(self) -> JpegImage:
        record = self.record
        broken = record is not None and not self.is_complete
        present = read_image(_without_chunks(self.data, record) if record and broken else self.data)
        for image in turns(present):
            if picture_hash(image) == self.manifest.picture_hash:
                return image
        # An editor would have written a picture of another length.
        if record and (len(self.data) == record.end or self.data[record.end - 2 : record.end] == b"\xff\xd9"):
            raise DamagedPack("more of its visible picture is wrong than can be mended")
        raise CoverEdited


def open_pack(data: bytes) -> OpenPack:
    """Raises `NotAPack`, `NewerVersion`, or `DamagedPack` if there is no list of contents."""
    chunks = read_chunks(data)
    record = find_record(chunks)
    mended_bytes, from_start = 0, False
    if record is not None:
        mended = _mended_in_place(data, record)
        if mended is None and not _is_complete(chunks, find_manifest(chunks)):
            mended = _mended_beside_new_picture(data, record)
        if mended is not None and mended is not data:
            mended_bytes = _differences(data, mended)
            from_start = mended_bytes > 1 and not data.startswith(record.frame_header[:2], record.start)
            data, chunks = mended, read_chunks(mended)
    # Only after mending: chunks inside a stored file show through where the chunk around them is damaged.
    manifest = find_manifest(chunks)
    if manifest is None:
        raise why_no_manifest(data, chunks)
    return OpenPack(data, chunks, manifest, record, mended_bytes, from_start)


def _is_complete(chunks: Chunks, manifest: Manifest | None) -> bool:
    if manifest is None:
        return False
    wanted = [(MANIFEST, 0), (MANIFEST, 1), (LOCATOR, 0), (LOCATOR, 1), (PARITY, 0)]
    wanted += [(PAYLOAD, index) for index in range(len(manifest.entries))]
    wanted += [] if manifest.recipe is None else [(RECIPE, 0), (RECIPE, 1)]
    return all(chunks.is_whole(*stream) for stream in wanted)


def _mended_in_place(data: bytes, record: Record) -> bytes | None:
    """`data` itself if nothing is wrong."""
    body = record.mended(memoryview(data)[record.start : record.end])
    if body is None:
        return None
    return (
        data
        if data.startswith(body, record.start)
        else b"".join([data[: record.start], body, data[record.end :]])
    )


def _mended_beside_new_picture(data: bytes, record: Record) -> bytes | None:
    """After jpegtran the chunks are still in one piece, and the old scans can be made again."""
    if data.startswith(record.frame_header, record.start):
        return None
    for scans in earlier_scans(_without_chunks(data, record), is_progressive(record.frame_header)):
        if zlib.crc32(scans) == record.scans_checksum:
            body = record.mended(record.frame_header + data[record.chunks_start : record.scans_start] + scans)
            if body is not None:
                ours = body[len(record.frame_header) : len(record.frame_header) + record.chunks_size]
                return b"".join([data[: record.chunks_start], ours, data[record.scans_start :]])
    return None


def _without_chunks(data: bytes, record: Record) -> bytes:
    return data[: record.chunks_start] + data[record.scans_start :]


def _differences(damaged: bytes, mended: bytes) -> int:
    same = np.frombuffer(damaged, np.uint8) == np.frombuffer(mended, np.uint8, len(damaged))
    return len(mended) - int(np.count_nonzero(same))
