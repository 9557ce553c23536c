"""JPEGs whose last scan is followed by a trailer and no end marker, as in Samsung's panoramas.

Readers take chance bytes of the trailer for segments, and fail. With an end marker lent, they stop in time.
"""

import re
from contextlib import suppress

from ces_app.base.errors import UnsupportedJpeg
from ces_app.format.jpeg.layout import MOST_SCANS, read_layout
from ces_app.format.jpeg.segments import EOI, SOS, walk

_AFTER_SCAN_DATA = re.compile(rb"\xff[^\x00\xff\xd0-\xd7]")


def place_for_end_marker(data: bytes) -> int | None:
    """Before the first seeming marker after the last sound scan header. None if the end marker is there."""
    places = []
    with suppress(UnsupportedJpeg):
        for segment in walk(data):
            if segment.marker == SOS and (found := _AFTER_SCAN_DATA.search(data, segment.end)):
                places.append(found.start())
    for place in reversed(places[:MOST_SCANS]):
        with suppress(UnsupportedJpeg):
            read_layout(data[:place])
            return None if data[place + 1] == EOI else place
    return None
