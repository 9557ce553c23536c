"""From sensor codes to a camera's bytes (raw-layouts.md)."""

from .fields import Fields, Unreadable
from .raw_blocks import Blocks
from .raw_huffman import Huffman
from .raw_packed import Packed

Layout = Packed | Huffman | Blocks


def read_layout(fields: Fields, size: int) -> Layout:
    """Each kind has `rows`, `columns`, `spans`, `grid` and `spell(codes, file)`. `size` is the file's."""
    kind, rows, columns = fields.uint(), fields.uint(), fields.uint()
    kinds: list[type[Layout]] = [Packed, Huffman, Blocks]
    if kind >= len(kinds) or rows * columns > 8 * size:
        raise Unreadable("a RAW layout is of an unknown kind, or too large for its file")
    layout = kinds[kind](fields, rows, columns)
    if layout.spans[-1][1] > size:
        raise Unreadable("a RAW layout reaches beyond its file")
    return layout
