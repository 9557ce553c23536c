"""Whether a file needs an end marker lent to it before its picture can be modelled."""

from contextlib import suppress

from ces_app.base.errors import UnsupportedJpeg
from ces_app.format.container.end_marker import with_end_marker
from ces_app.format.jpeg.layout import read_layout
from ces_app.format.jpeg.segments import is_jpeg
from ces_app.format.jpeg.split import split
from ces_app.photos.read.end_marker import place_for_end_marker


def end_marker_needed(data: bytes) -> int | None:
    """Its place. None for a file that does without, or that it would not help: it costs a newer format."""
    if not is_jpeg(data):
        return None
    with suppress(UnsupportedJpeg):
        read_layout(data)
        return None
    if (place := place_for_end_marker(data)) is not None:
        with suppress(UnsupportedJpeg):
            split(with_end_marker(data, place))
            return place
    return None
