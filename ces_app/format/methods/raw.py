"""A camera file in parts: its sensor data, the JPEGs embedded in it, and the rest. A TIFF is one too.

Specification: raw.md, The payload.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from ces_app.base.errors import DamagedPack
from ces_app.format.entropy import byte_compression
from ces_app.format.entropy.varint import Reader
from ces_app.format.methods import cover, jpeg
from ces_app.format.methods.decoded_file import DecodedFile
from ces_app.format.methods.task import Started, Task
from ces_app.format.raw.layouts.layout import Span, check_spans
from ces_app.format.raw.layouts.table import read_layout
from ces_app.format.raw.mosaic import Mosaic
from ces_app.format.raw.sensor import decode_sensor

MOST_PICTURES, MOST_PREVIEWS, MOST_PIECES = 4, 8, 255
ALONE, FROM_NEIGHBOUR, VISIBLE = range(3)  # how the previews are coded
_SIMILAR_BYTES = 1 << 20  # a longer piece helps no other
_SHA_BYTES = 32


@dataclass
class RawParts:
    """What a file offers to the next exposure's. None of it depends on the pack's visible picture."""

    mosaics: list[Mosaic] = field(default_factory=list)  # the sensor's first, then uncompressed thumbnails
    pieces: list[bytes] = field(default_factory=list)  # of the rest
    previews: DecodedFile | None = None  # all of them, as one JPEG file with the others as its trailer

    def mosaic(self, index: int) -> Mosaic | None:
        return self.mosaics[index] if index < len(self.mosaics) else None

    def piece(self, index: int) -> bytes:
        return self.pieces[index] if index < len(self.pieces) else b""

    def keep(self, pieces: Sequence[bytes]) -> None:
        self.pieces = [piece if len(piece) < _SIMILAR_BYTES else b"" for piece in pieces]


def parts_of(needs: Sequence[DecodedFile]) -> RawParts:
    return needs[0].state if needs and isinstance(needs[0].state, RawParts) else RawParts()


def gaps(spans: Sequence[Span], size: int) -> Iterator[Span]:
    """The rest of the file, in order."""
    ordered = sorted(spans)
    check_spans(ordered, size)
    ends = pairwise([(0, 0), *ordered, (size, size)])
    return ((before[1], after[0]) for before, after in ends if before[1] < after[0])


def _check_size(size: int, spans: Sequence[Span]) -> None:
    if size != sum(end - start for start, end in spans):
        raise DamagedPack("a photo's parts do not add up to its size")


def _scatter(data: bytes, spans: Sequence[Span], file: np.ndarray) -> None:
    _check_size(len(data), spans)
    source, taken = np.frombuffer(data, np.uint8), 0
    for start, end in spans:
        file[start:end] = source[taken : taken + end - start]
        taken += end - start


def _read_rest(reader: Reader, size: int, neighbour: RawParts) -> list[bytes]:
    pieces: list[bytes] = []
    for index in range(reader.unsigned(MOST_PIECES)):
        pieces.append(byte_compression.decompress(reader, size, neighbour.piece(index)))
        size -= len(pieces[-1])
    return pieces


def start(task: Task) -> Started:
    reader, neighbour, parts = Reader(task.payload), parts_of(task.needs), RawParts()
    file = DecodedFile(b"", state=parts)
    previews = []
    for _ in range(reader.unsigned(MOST_PREVIEWS)):
        first = reader.unsigned(task.size)
        previews.append((first, first + reader.unsigned(task.size - first, 1)))
    coding, payload = (reader.unsigned(VISIBLE), reader.sized()) if previews else (ALONE, b"")
    without_previews = reader.take(_SHA_BYTES) if coding == VISIBLE else None
    layouts = [read_layout(reader, task.size) for _ in range(reader.unsigned(MOST_PICTURES))]
    rest = list(gaps([*previews, *(span for layout in layouts for span in layout.spans())], task.size))
    pieces = _read_rest(reader, task.size, neighbour)
    _check_size(sum(map(len, pieces)), rest)  # before anything of the file's stated size is allocated
    parts.keep(pieces)
    for index, layout in enumerate(layouts):
        job = task.job.part(min(index, 1), 1)
        parts.mosaics.append(decode_sensor(reader, layout.shape, layout.grid(), neighbour.mosaic(index), job))

    def decode_previews() -> bytes:
        if coding == FROM_NEIGHBOUR and neighbour.previews is None:
            raise DamagedPack("a preview is said to follow from one that is not there")
        needs = [neighbour.previews] if coding == FROM_NEIGHBOUR and neighbour.previews else []
        size = sum(end - first for first, end in previews)
        inner = Task(payload, size, needs, task.visible, replace(task.job, progress=None))
        decoded, finish_jpeg = (cover if coding == VISIBLE else jpeg).start(inner)
        finish_jpeg()
        decoded.loaded = None
        parts.previews = None if coding == VISIBLE else decoded
        return decoded.data

    def finish() -> None:
        data = np.zeros(task.size, np.uint8)
        _scatter(b"".join(pieces), rest, data)
        for layout, mosaic in zip(layouts, parts.mosaics, strict=True):
            layout.spell(mosaic.codes, data)
        if coding == VISIBLE and task.visible is None:
            file.sha256_without_previews = without_previews
        elif previews:
            _scatter(decode_previews(), previews, data)
        file.data = data.tobytes()

    return Started(file, finish)
