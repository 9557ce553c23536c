"""The JPEGs that a camera embeds in a RAW file."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from ces_app.base.errors import UnsupportedJpeg
from ces_app.encode.jpeg.embedded import find_embedded
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.jpeg.split import split
from ces_app.format.methods.raw import MOST_PREVIEWS, gaps
from ces_app.format.raw.layouts.layout import Span

_FEWEST_BYTES = 1000  # a smaller JPEG would not pay for its model's settings
_MOST_TRIED = 16  # a lossy DNG has hundreds of JPEG tiles


class Preview(NamedTuple):
    span: Span
    image: JpegImage
    skeleton: bytes


def find_previews(data: bytes, taken: Sequence[Span] = ()) -> list[Preview]:
    """Those outside `taken` that can be rebuilt bit for bit, with the most pixels first."""
    spans = []
    for first, last in gaps(taken, len(data)):
        if last - first >= _FEWEST_BYTES:
            before = max(first - 1, 0)  # the search passes over a JPEG at the very start
            spans += [(before + start, before + end) for start, end in find_embedded(data[before:last])]
    found: list[Preview] = []
    for start, end in sorted(spans, key=lambda span: span[0] - span[1])[:_MOST_TRIED]:
        if end - start >= _FEWEST_BYTES and len(found) < MOST_PREVIEWS:
            with suppress(UnsupportedJpeg):
                found.append(Preview((start, end), *split(data[start:end])))
    return sorted(found, key=lambda preview: -preview.image.width * preview.image.height)


def joined(data: bytes, spans: Sequence[Span]) -> bytes:
    return b"".join(memoryview(data)[start:end] for start, end in spans)
