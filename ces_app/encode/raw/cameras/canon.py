"""Canon CR2: one lossless JPEG, whose samples fill vertical slices of the picture in turn."""

from ces_app.encode.raw.cameras.candidate import Candidate, Unsupported
from ces_app.encode.raw.cameras.lossless_jpeg import read_header
from ces_app.encode.raw.cameras.readers.huffman import Part, read_huffman
from ces_app.encode.raw.cameras.tiff import Image, Source
from ces_app.format.raw.layouts.huffman import MOST_SLICES
from ces_app.format.raw.layouts.tiles import Tile

_SLICES = 0xC640  # how many slices there are before the last, their width, and the last one's


def probe(source: Source) -> Candidate | None:
    data = source.data
    if data[8:11] != b"CR\x02" or not source.directories:
        return None
    first = source.directories[0]
    fields = first.at(int.from_bytes(data[12:16], "little" if first.order == "<" else "big"))
    span = Image(fields).spans()[0]
    header = read_header(data, span)
    slices = fields.numbers(_SLICES)
    count, width, last = slices if len(slices) == 3 and slices[2] else (0, 0, header.scan.width)
    if count >= MOST_SLICES or (count and not width):
        raise Unsupported(f"the picture has {count} slices of {width} columns")
    columns = count * width + last
    rows = header.samples // columns
    tiles = tuple(
        Tile(0, index * width, rows, width if index < count else last) for index in range(count + 1)
    )
    part = Part(span, header.coding(tiles))
    return Candidate("Canon CR2", lambda: read_huffman(data, (rows, columns), [part]))
