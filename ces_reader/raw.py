"""A camera's file from its previews, pictures and the rest (raw.md, The payload)."""

from dataclasses import dataclass, field

from .fields import Fields, Unreadable
from .image import Image
from .payloads import Decoded, decode_cover, decode_jpeg
from .raw_layouts import read_layout
from .raw_tiles import Rows
from .sensor import decode_sensor

ALONE, FROM_NEIGHBOUR, VISIBLE = range(3)


@dataclass
class DecodedRaw(Decoded):
    previews: Decoded | None = None  # joined; None if a later file may not use them
    pieces: list[bytes] = field(default_factory=list)
    pictures: list[Rows] = field(default_factory=list)


def decode_previews(fields: Fields, neighbour: DecodedRaw, visible: Image | None) -> tuple[Decoded, int]:
    """The joined previews, and their coding."""
    coding, payload = fields.uint(), Fields(fields.sized())
    if coding == ALONE:
        return decode_jpeg(payload, []), coding
    if coding == FROM_NEIGHBOUR and neighbour.previews:
        return decode_jpeg(payload, [neighbour.previews]), coding
    if coding == VISIBLE and visible:
        fields.take(32)
        return decode_cover(payload, visible), coding
    raise Unreadable(f"a RAW file's previews cannot have coding {coding}")


def decode_raw(fields: Fields, size: int, needs: list[Decoded], visible: Image | None) -> DecodedRaw:
    neighbour = needs[0] if needs and isinstance(needs[0], DecodedRaw) else DecodedRaw()
    result, file, spans = DecodedRaw(), bytearray(size), []
    if places := [(fields.uint(), fields.uint()) for _ in range(fields.uint())]:
        previews, coding = decode_previews(fields, neighbour, visible)
        result.previews, joined = None if coding == VISIBLE else previews, Fields(previews.data)
        for start, length in places:
            file[start : start + length] = joined.take(length)
            spans.append((start, start + length))
    layouts = [read_layout(fields, size) for _ in range(fields.uint())]
    for index in range(fields.uint()):
        similar = neighbour.pieces[index] if index < len(neighbour.pieces) else b""
        result.pieces.append(fields.general(similar if len(similar) < 2**20 else b""))
    for index, layout in enumerate(layouts):
        guiding = neighbour.pictures[index] if index < len(neighbour.pictures) else None
        result.pictures.append(decode_sensor(fields, layout, guiding))
        layout.spell(result.pictures[-1], file)
        spans += layout.spans
    rest, at = Fields(b"".join(result.pieces)), 0
    for start, end in [*sorted(spans), (size, size)]:
        file[at:start], at = rest.take(start - at), end
    result.data = bytes(file)
    return result
