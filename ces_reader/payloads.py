"""The methods that give a JPEG (payloads.md, Methods)."""

import struct
from dataclasses import dataclass, field

from .compact import decode_compact_picture, tiff_pixels
from .image import Image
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
    models: dict = field(default_factory=dict)  # by the number of the picture


class JpegFile:
    def __init__(self, fields, needs):
        self.fields, self.needs, self.models = fields, needs, {}
        self.shell = fields.general(needs[0].shell if needs else b"")
        places = [(fields.uint(), fields.uint(), fields.uint()) for _ in range(fields.uint())]
        gaps, sizes, lengths = ([place[i] for place in places] for i in range(3))
        cuts, at = [], 0
        for size in [*gaps, len(self.shell) - sum(gaps) - sum(lengths), *lengths]:
            cuts.append(self.shell[at : at + size])
            at += size
        self.pieces, self.skeletons = cuts[: len(places) + 1], cuts[len(places) + 1 :]
        self.image = blank_image(self.skeleton([bytes(size) for size in sizes]))

    def skeleton(self, embedded):
        return b"".join(piece + jpeg for piece, jpeg in zip(self.pieces, [*embedded, b""], strict=True))

    def inherited(self, number):
        return next((need.models[number] for need in self.needs if number in need.models), None)

    def decode_picture(self, number, image, references):
        links = [read_link(self.fields, image) for _ in references]
        steps = [c.steps for c in image.components]
        predictions = [predict(*pair, image, steps) for pair in zip(references, links, strict=True)]
        self.models[number], _ = decode_stripes(self.fields, image, predictions, self.inherited(number))

    def finish(self):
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


def decode_cover(fields, visible):
    file = JpegFile(fields, [])
    fillers = struct.iter_unpack("<64h", fields.general())
    for ours, shown in zip(file.image.components, visible.components, strict=True):
        ours.blocks = shown.blocks
        for row, column in file.image.fillers(ours):
            ours.blocks[row][column] = list(next(fillers))
    return file.finish()


def decode_jpeg(fields, needs):
    file = JpegFile(fields, needs)
    file.decode_picture(0, file.image, [need.image for need in needs])
    return file.finish()


def decode_compact(fields, needs):
    _size, is_tiff = fields.uint(), fields.uint()
    file = JpegFile(fields, needs)
    references = [need.image for need in needs]
    file.models[0] = decode_compact_picture(fields, file.image, references, file.inherited(0))
    decoded = file.finish()
    if is_tiff:
        head, tail = fields.general(), fields.general()
        decoded.data = head + tiff_pixels(file.image, "little" if head[:2] == b"II" else "big") + tail
    return decoded
