"""Every layout, by its number in a payload. Rows are only ever added."""

from collections.abc import Callable

from ces_app.format.entropy.varint import Reader, unsigned
from ces_app.format.raw.layouts.blocks import Blocks, read_blocks
from ces_app.format.raw.layouts.huffman import Huffman, read_huffman
from ces_app.format.raw.layouts.layout import Layout
from ces_app.format.raw.layouts.packed import Packed, read_packed

_KINDS: tuple[tuple[type, Callable[[Reader, int], Layout]], ...] = (
    (Packed, read_packed),
    (Huffman, read_huffman),
    (Blocks, read_blocks),
)


def write_layout(layout: Layout) -> bytes:
    return unsigned([kind for kind, _ in _KINDS].index(type(layout))) + layout.fields()


def read_layout(reader: Reader, size: int) -> Layout:
    """`size` is that of the whole file. Raises DamagedPack unless the layout fits it."""
    _, read = _KINDS[reader.unsigned(len(_KINDS) - 1)]
    return read(reader, size)
