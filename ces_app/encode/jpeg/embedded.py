"""Finding whole JPEGs inside another file: thumbnails, previews, gain maps."""

from ces_app.base.errors import UnsupportedJpeg
from ces_app.format.jpeg.layout import read_frame
from ces_app.format.jpeg.segments import EOI, FRAME_MARKERS, SOS, walk

_START = b"\xff\xd8\xff"
MOST_FALSE_STARTS = 64  # each may be followed to the end of the file


def find_embedded(data: bytes) -> list[tuple[int, int]]:
    """(start, end) of each 8-bit Huffman JPEG after the first byte, in order, and none inside another.

    Only the markers are checked, so `split` may still refuse one.
    """
    found: list[tuple[int, int]] = []
    position, false_starts = 1, 0
    while (start := data.find(_START, position)) >= 0 and false_starts < MOST_FALSE_STARTS:
        position = start + len(_START)
        # Chance alone puts these three bytes in any video; the fourth must open a header's segment.
        if position == len(data) or data[position] < 0xC0:
            continue
        if end := _whole_image_end(data, start):
            found.append((start, end))
            position = end
        else:
            false_starts += 1
    return found


def _whole_image_end(data: bytes, start: int) -> int | None:
    has_frame = has_scan = False
    try:
        for segment in walk(data, start):
            if segment.marker in FRAME_MARKERS:
                read_frame(segment.marker, segment.body(data))
                has_frame = True
            elif segment.marker == SOS:
                has_scan = has_frame
            elif segment.marker == EOI and has_scan:
                return segment.end
    except UnsupportedJpeg:
        pass
    return None
