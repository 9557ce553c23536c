"""The methods that give a JPEG (payloads.md, Methods)."""

import struct
from dataclasses import dataclass, field

from .compact import decode_compact_picture, tiff_pixels
from .fields import Fields, Unreadable
from .image import Image
from .models import Learned
from .prediction import predict, read_link
from .shrinking import shrink
from .skeleton import blank_image, join
from .stripes import decode_stripes


@dataclass
class Decoded:
    """A file, and what later files take from it."""

    data: bytes = b""
    shell: bytes = b""
    image: Image | None = None
    models: dict[int, Learned] = field(default_factory=dict)  # by the number of the picture


def images_of(needs: list[Decoded]) -> list[Image]:
    images = [need.image for need in needs if need.image]
    if len(images) < len(needs):
        raise Unreadable("a frame is predicted from a file that has no picture")
    return images


class JpegFile:
    def __init__(self, fields: Fields, needs: list[Decoded]) -> None:
        self.fields, self.needs = fields, needs
        self.models: dict[int, Learned] = {}
        self.shell = fields.general(needs[0].shell if needs else b"")
        places = [(fields.uint(), fields.uint(), fields.uint()) for _ in range(fields.uint())]
        gaps, sizes, lengths = ([place[i] for place in places] for i in range(3))
        cuts, at = [], 0
        for size in [*gaps, len(self.shell) - sum(gaps) - sum(lengths), *lengths]:
            cuts.append(self.shell[at : at + size])
            at += size
        self.pieces, self.skeletons = cuts[: len(places) + 1], cuts[len(places) + 1 :]
        self.image = blank_image(self.skeleton([bytes(size) for size in sizes]))

    def skeleton(self, embedded: list[bytes]) -> bytes:
        return b"".join(piece + jpeg for piece, jpeg in zip(self.pieces, [*embedded, b""], strict=True))

    def inherited(self, number: int) -> Learned | None:
        return next((need.models[number] for need in self.needs if number in need.models), None)

    def decode_picture(self, number: int, image: Image, references: list[Image]) -> None:
        links = [read_link(self.fields, image) for _ in references]
        steps = [c.steps for c in image.components]
        predictions = [predict(*pair, image, steps) for pair in zip(references, links, strict=True)]
        self.models[number], _ = decode_stripes(self.fields, image, predictions, self.inherited(number))

    def finish(self) -> Decoded:
        """Decodes the embedded pictures, once the main one is known."""
        fields, embedded = self.fields, []
        for number, skeleton in enumerate(self.skeletons, 1):
            image, references = blank_image(skeleton), []
            if fields.uint():
                axes = [(fields.uint(), fields.sint(), fields.sints(17)) for _ in range(2)]
                references = [shrink(self.image, image, *axes)]
            self.decode_picture(number, image, references)
            embedded.append(join(skeleton, image))
        return Decoded(join(self.skeleton(embedded), self.image), self.shell, self.image, self.models)


def decode_cover(fields: Fields, visible: Image) -> Decoded:
    file = JpegFile(fields, [])
    fillers = struct.iter_unpack("<64h", fields.general())
    for ours, shown in zip(file.image.components, visible.components, strict=True):
        ours.blocks = shown.blocks
        for row, column in file.image.fillers(ours):
            ours.blocks[row][column] = list(next(fillers))
    return file.finish()


def decode_jpeg(fields: Fields, needs: list[Decoded]) -> Decoded:
    file = JpegFile(fields, needs)
    file.decode_picture(0, file.image, images_of(needs))
    return file.finish()


def decode_compact(fields: Fields, needs: list[Decoded]) -> Decoded:
    _size, is_tiff = fields.uint(), fields.uint()
    file = JpegFile(fields, needs)
    references = images_of(needs)
    file.models[0] = decode_compact_picture(fields, file.image, references, file.inherited(0))
    decoded = file.finish()
    if is_tiff:
        head, tail = fields.general(), fields.general()
        decoded.data = head + tiff_pixels(file.image, "little" if head[:2] == b"II" else "big") + tail
    return decoded
