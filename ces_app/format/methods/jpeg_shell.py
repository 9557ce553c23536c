"""A whole JPEG file to a payload and back: its main picture, the pictures embedded in it, and its shell.

The shell is every byte that is not scan data: the file's skeleton with the embedded JPEGs cut out,
followed by their skeletons.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from ces_app.base.errors import DamagedPack, UnsupportedJpeg
from ces_app.base.job import Job
from ces_app.encode.jpeg.embedded import find_embedded
from ces_app.encode.jpeg.tone_fit import fit_link
from ces_app.format.entropy import byte_compression
from ces_app.format.entropy.varint import Reader, signed, unsigned
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.jpeg.record import skeleton_body
from ces_app.format.jpeg.segments import APP0, MOST_BODY_BYTES, header_segments, image_end
from ces_app.format.jpeg.split import blank_image, join, split
from ces_app.format.methods.decoded_file import DecodedFile, inherited
from ces_app.format.model.coefficients import decode_picture, encode_picture
from ces_app.format.model.initial_models import Models, Origin
from ces_app.format.predict.prediction import Reference, can_predict
from ces_app.format.predict.resample import FILTER_KNOTS, LEAST_PITCH, MOST_PITCH, Axis, Shrinking, shrunk

_MOST_EMBEDDED = 8
_FEWEST_BYTES = 1000  # a smaller embedded JPEG would not pay for its link
_SHELL_SLACK = 1 << 16  # a skeleton's record can make it longer than its file


@dataclass(frozen=True)
class _Embedded:
    start: int
    size: int
    image: JpegImage
    skeleton: bytes


def _embedded_in(skeleton: bytes) -> list[_Embedded]:
    """Those inside one segment or in the trailer, so that the main picture can be parsed without them."""
    body = skeleton_body(skeleton)
    homes = [(each.start + 4, each.end) for each in header_segments(body) if each.marker >= APP0]
    homes.append((image_end(body), len(body)))
    found = []
    for start, end in find_embedded(body)[:_MOST_EMBEDDED]:
        if end - start >= _FEWEST_BYTES and any(first <= start and end <= last for first, last in homes):
            with suppress(UnsupportedJpeg):
                found.append(_Embedded(start, end - start, *split(skeleton[start:end])))
    return found


def _neighbour_shell(needs: Sequence[DecodedFile]) -> bytes:
    return needs[0].shell if needs else b""


def _write_shrinking(shrinking: Shrinking) -> bytes:
    return b"".join(unsigned(axis.pitch) + signed([axis.offset, *axis.knots]) for axis in shrinking)


def _read_axis(reader: Reader) -> Axis:
    pitch, (offset,) = reader.unsigned(MOST_PITCH, LEAST_PITCH), reader.signed(1, 32)
    return Axis(pitch, offset, tuple(reader.signed(FILTER_KNOTS, 12)))


class ShellEncoder:
    """Codes all of a file but its main picture. One serves a bracket, since a camera always shrinks alike."""

    def __init__(
        self,
        origin: Origin,
        fit: Callable[[JpegImage, JpegImage], Shrinking] | None,
    ) -> None:
        self.origin, self._fit = origin, fit
        self._shrinkings: dict[tuple[int, ...], Shrinking] = {}

    def encode(
        self, skeleton: bytes, image: JpegImage, needs: Sequence[DecodedFile], job: Job
    ) -> tuple[bytes, bytes, bytes, list[list[Models]]]:
        """The bytes to go before the main picture and after it, the shell, and what was learnt."""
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
        before = byte_compression.compress(shell, _neighbour_shell(needs)) + b"".join(places)
        return before, b"".join(data for data, _ in pictures), shell, [learnt for _, learnt in pictures]

    def _picture(
        self, preview: JpegImage, frame: JpegImage, models: list[Models], job: Job
    ) -> tuple[bytes, list[Models]]:
        header, references = unsigned(0), []
        if self._fit is not None and can_predict(preview, frame):
            sizes = (frame.width, frame.height, preview.width, preview.height)
            if sizes not in self._shrinkings:
                self._shrinkings[sizes] = self._fit(frame, preview)
            source = shrunk(frame, preview, self._shrinkings[sizes])
            header = unsigned(1) + _write_shrinking(self._shrinkings[sizes])
            references = [Reference(source, fit_link(preview, source))]
        data, learnt = encode_picture(preview, references, models, self.origin, lambda _: job.check())
        return header + data, learnt


class ShellDecoder:
    """Reads the start of a payload. The caller reads the main picture, and `finish` reads the rest."""

    def __init__(self, reader: Reader, size: int, needs: Sequence[DecodedFile]) -> None:
        self._reader, self._size, self._needs = reader, size, needs
        self._shell = byte_compression.decompress(reader, 2 * size + _SHELL_SLACK, _neighbour_shell(needs))
        places = [
            [reader.unsigned(size + _SHELL_SLACK) for _ in range(3)]
            for _ in range(reader.unsigned(_MOST_EMBEDDED))
        ]
        shell = Reader(self._shell)
        self._kept = [shell.take(gap) for gap, _, _ in places]
        self._kept.append(shell.take(max(shell.remaining - sum(length for _, _, length in places), 0)))
        self._embedded = [(whole, shell.take(length)) for _, whole, length in places]

    def _skeleton(self, embedded: Sequence[bytes]) -> bytes:
        return b"".join(part for parts in zip(self._kept, [*embedded, b""], strict=True) for part in parts)

    def blank_image(self) -> JpegImage:
        """Segments' lengths count their embedded JPEGs, so zeros stand in. None is longer than a segment."""
        stand_ins = [bytes(min(whole, MOST_BODY_BYTES)) for whole, _ in self._embedded]
        return blank_image(self._skeleton(stand_ins), self._size)

    def known(self, image: JpegImage, learnt: list[Models]) -> DecodedFile:
        """Enough for the next file's main picture to start. `finish` adds the rest."""
        return DecodedFile(b"", b"", self._shell, [learnt], image)

    def finish(self, known: DecodedFile, image: JpegImage, job: Job) -> None:
        embedded = []
        for number, (whole, skeleton) in enumerate(self._embedded, 1):
            preview, sources = blank_image(skeleton, whole), []
            if self._reader.unsigned(1):
                if not can_predict(preview, image):
                    raise DamagedPack("a preview is said to follow from a picture of another kind")
                sources = [shrunk(image, preview, (_read_axis(self._reader), _read_axis(self._reader)))]
            models = inherited(self._needs, number)
            known.learnt.append(decode_picture(self._reader, preview, sources, models, lambda _: job.check()))
            embedded.append(join(skeleton, preview))
        known.data = known.jpeg = join(self._skeleton(embedded), image)
