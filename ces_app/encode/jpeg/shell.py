"""Coding all of a JPEG file but its main picture: its shell, and the previews embedded in it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from ces_app.base.errors import UnsupportedJpeg
from ces_app.base.job import Job
from ces_app.encode.jpeg.coefficients import encode_picture
from ces_app.encode.jpeg.embedded import find_embedded
from ces_app.encode.jpeg.tone_fit import fit_link
from ces_app.format.entropy import byte_compression
from ces_app.format.entropy.varint import unsigned
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.jpeg.record import skeleton_body
from ces_app.format.jpeg.segments import APP0, header_segments, image_end
from ces_app.format.jpeg.split import split
from ces_app.format.methods.decoded_file import DecodedFile, inherited
from ces_app.format.methods.jpeg_shell import MOST_EMBEDDED, neighbour_shell, write_shrinking
from ces_app.format.model.initial_models import Models, Origin
from ces_app.format.predict.prediction import Reference, can_predict
from ces_app.format.predict.resample import Shrinking, shrunk

_FEWEST_BYTES = 1000  # a smaller embedded JPEG would not pay for its link


@dataclass(frozen=True)
class _Embedded:
    start: int
    size: int
    image: JpegImage
    skeleton: bytes


def _embedded_in(skeleton: bytes) -> list[_Embedded]:
    """The JPEGs inside one segment or the trailer. The main picture can be parsed without these."""
    body = skeleton_body(skeleton)
    spans = [(each.start + 4, each.end) for each in header_segments(body) if each.marker >= APP0]
    spans.append((image_end(body), len(body)))
    found = []
    for start, end in find_embedded(body)[:MOST_EMBEDDED]:
        if end - start >= _FEWEST_BYTES and any(first <= start and end <= last for first, last in spans):
            with suppress(UnsupportedJpeg):
                found.append(_Embedded(start, end - start, *split(skeleton[start:end])))
    return found


class CodedShell(NamedTuple):
    before: bytes  # the payload before the main picture
    after: bytes  # and after it: the embedded pictures
    shell: bytes  # uncompressed; it helps to compress the next file's
    learnt: list[list[Models]]  # by each embedded picture


class ShellEncoder:
    """Codes all of a file but its main picture.

    Use one for a whole bracket: a camera makes every preview alike, so each shrinking is fitted only once.
    """

    def __init__(
        self,
        origin: Origin,
        fit: Callable[[JpegImage, JpegImage], Shrinking] | None,
    ) -> None:
        self.origin, self._fit = origin, fit
        self._shrinkings: dict[tuple[int, ...], Shrinking] = {}

    def encode(self, skeleton: bytes, image: JpegImage, needs: Sequence[DecodedFile], job: Job) -> CodedShell:
        embedded = _embedded_in(skeleton)
        places, kept, position = [unsigned(len(embedded))], [], 0
        for each in embedded:
            places.append(unsigned(each.start - position, each.size, len(each.skeleton)))
            kept.append(skeleton[position : each.start])
            position = each.start + each.size
        shell = b"".join([*kept, skeleton[position:], *(each.skeleton for each in embedded)])
        pictures = [
            self._picture(each.image, image, inherited(needs, n), job) for n, each in enumerate(embedded, 1)
        ]
        before = byte_compression.compress(shell, neighbour_shell(needs)) + b"".join(places)
        return CodedShell(
            before, b"".join(data for data, _ in pictures), shell, [learnt for _, learnt in pictures]
        )

    def _picture(
        self, preview: JpegImage, frame: JpegImage, models: list[Models], job: Job
    ) -> tuple[bytes, list[Models]]:
        header, references = unsigned(0), []
        if self._fit is not None and can_predict(preview, frame):
            sizes = (frame.width, frame.height, preview.width, preview.height)
            if sizes not in self._shrinkings:
                self._shrinkings[sizes] = self._fit(frame, preview)
            source = shrunk(frame, preview, self._shrinkings[sizes])
            header = unsigned(1) + write_shrinking(self._shrinkings[sizes])
            references = [Reference(source, fit_link(preview, source))]
        data, learnt = encode_picture(preview, references, models, self.origin, lambda _: job.check())
        return header + data, learnt
