"""Decoding all of a JPEG file but its main picture: its shell, and the previews embedded in it.

A *skeleton* is a JPEG without its scan data (jpeg/split.py). It still holds whole embedded JPEGs, such as the
EXIF thumbnail, which are better coded as pictures. The *shell* is what remains when they lose their scan data
too, and is compressed as plain bytes:

    the skeleton with the embedded JPEGs cut out | the skeleton of each embedded JPEG

Specification: payloads.md, Shell and Embedded pictures.
"""

from collections.abc import Sequence

from ces_app.base.errors import DamagedPack
from ces_app.base.job import Job
from ces_app.format.entropy import byte_compression
from ces_app.format.entropy.varint import Reader, signed, unsigned
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.jpeg.segments import MOST_BODY_BYTES
from ces_app.format.jpeg.split import blank_image, join
from ces_app.format.methods.decoded_file import DecodedFile, inherited
from ces_app.format.model.coefficients import decode_picture
from ces_app.format.model.initial_models import Models
from ces_app.format.predict.prediction import can_predict
from ces_app.format.predict.resample import FILTER_KNOTS, LEAST_PITCH, MOST_PITCH, Axis, Shrinking, shrunk

MOST_EMBEDDED = 8
_SHELL_SLACK = 1 << 16  # a skeleton's record can make it longer than its file


def neighbour_shell(needs: Sequence[DecodedFile]) -> bytes:
    """The similar bytes that this file's shell is compressed against."""
    return needs[0].shell if needs else b""


def write_shrinking(shrinking: Shrinking) -> bytes:
    return b"".join(unsigned(axis.pitch) + signed([axis.offset, *axis.knots]) for axis in shrinking)


def _read_axis(reader: Reader) -> Axis:
    pitch, (offset,) = reader.unsigned(MOST_PITCH, LEAST_PITCH), reader.signed(1, 32)
    return Axis(pitch, offset, tuple(reader.signed(FILTER_KNOTS, 12)))


class ShellDecoder:
    """Reads the start of a payload. The caller reads the main picture, and `finish` reads the rest."""

    def __init__(self, reader: Reader, size: int, needs: Sequence[DecodedFile]) -> None:
        self._reader, self._size, self._needs = reader, size, needs
        self._shell = byte_compression.decompress(reader, 2 * size + _SHELL_SLACK, neighbour_shell(needs))
        # For each embedded JPEG: the bytes before it, its size, and the length of its skeleton.
        places = [
            [reader.unsigned(size + _SHELL_SLACK) for _ in range(3)]
            for _ in range(reader.unsigned(MOST_EMBEDDED))
        ]
        shell = Reader(self._shell)
        self._kept = [shell.take(gap) for gap, _, _ in places]
        self._kept.append(shell.take(max(shell.remaining - sum(length for _, _, length in places), 0)))
        self._embedded = [(jpeg_size, shell.take(length)) for _, jpeg_size, length in places]

    def _skeleton(self, embedded: Sequence[bytes]) -> bytes:
        return b"".join(part for parts in zip(self._kept, [*embedded, b""], strict=True) for part in parts)

    def blank_image(self) -> JpegImage:
        """The main picture's shape, before the embedded JPEGs are decoded.

        A segment's length counts the JPEG inside it, so zeros take that JPEG's place for parsing.
        """
        placeholders = [bytes(min(jpeg_size, MOST_BODY_BYTES)) for jpeg_size, _ in self._embedded]
        return blank_image(self._skeleton(placeholders), self._size)

    def unfinished_file(self, image: JpegImage, learnt: list[Models]) -> DecodedFile:
        """Enough for the next file's main picture to start. `finish` adds the rest."""
        return DecodedFile(b"", b"", self._shell, [learnt], image)

    def finish(self, file: DecodedFile, image: JpegImage, job: Job) -> None:
        """Decode the embedded pictures, and put the file's bytes together."""
        embedded = []
        for number, (jpeg_size, skeleton) in enumerate(self._embedded, 1):
            preview, sources = blank_image(skeleton, jpeg_size), []
            if self._reader.unsigned(1):
                if not can_predict(preview, image):
                    raise DamagedPack("a preview is said to follow from a picture of another kind")
                sources = [shrunk(image, preview, (_read_axis(self._reader), _read_axis(self._reader)))]
            models = inherited(self._needs, number)
            file.learnt.append(decode_picture(self._reader, preview, sources, models, lambda _: job.check()))
            embedded.append(join(skeleton, preview))
        file.data = file.jpeg = join(self._skeleton(embedded), image)
