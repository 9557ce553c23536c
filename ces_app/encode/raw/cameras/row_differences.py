"""The stream that Nikon and Pentax share: lossless JPEG's differences, with no header and no stuffing."""

from collections.abc import Sequence
from itertools import accumulate

from ces_app.encode.raw.cameras.candidate import Candidate, Unsupported
from ces_app.encode.raw.cameras.readers.huffman import Part, read_huffman
from ces_app.encode.raw.cameras.tiff import Image
from ces_app.format.raw.layouts.differences import LONGEST_CODE, Scan
from ces_app.format.raw.layouts.huffman import Coding


def huffman_table(lengths: Sequence[int], symbols: Sequence[int]) -> bytes:
    """As a DHT segment has it, from each code's length and symbol, in the order of the codes."""
    return bytes([*(lengths.count(length) for length in range(1, LONGEST_CODE + 1)), *symbols])


def row_differences(
    name: str, image: Image, tables: Sequence[bytes], starts: tuple[int, ...] = (0, 0, 0, 0), split: int = 0
) -> Candidate:
    """Each sample is predicted from the one two to its left, and a row's first two from two rows up.

    The second table, if there is one, serves from row `split` on.
    """
    spans, tiles = image.spans(), image.tiles()
    if len(spans) > 1 or image.tiled or image.channels > 1:
        raise Unsupported("the sensor data is not one strip of a mosaic")
    scan = Scan(image.columns, components=2, predictor=1, lag=2, stuffed=0, restart=0, split=split)
    places = accumulate(map(len, tables[:-1]), initial=0)
    both_components = tuple(place for place in places for _ in range(2))
    part = Part(spans[0], Coding(tuple(tiles), False, scan, starts, b"".join(tables), 0, both_components))
    return Candidate(name, lambda: read_huffman(image.fields.data, (image.rows, image.columns), [part]))
