"""Putting a pack together.

SOI | the cover's metadata, our mark | frame header | our chunks | tables, scans, EOI | gain map
"""

from collections.abc import Sequence

from ces_app.format.container.chunks import stream_segments
from ces_app.format.container.manifest import Manifest, write_manifest
from ces_app.format.container.recovery import guarded_body
from ces_app.format.container.streams import MANIFEST, PAYLOAD, RECIPE
from ces_app.format.container.visible_jpeg import VisibleJpeg
from ces_app.format.jpeg import mpf


def write_pack(
    header: bytes, picture: VisibleJpeg, manifest: Manifest, payloads: Sequence[bytes], gain_map: bytes = b""
) -> bytes:
    """`gain_map` is the one that `manifest.kept_gain_map` describes."""
    contents = write_manifest(manifest)
    carried = [
        piece for number, data in enumerate(payloads) for piece in stream_segments(PAYLOAD, data, number)
    ]
    carried += stream_segments(MANIFEST, contents, 1)
    before = stream_segments(MANIFEST, contents, 0)
    if manifest.recipe:  # ahead of the manifest, so that a look at the start of the file finds both
        before = stream_segments(RECIPE, manifest.recipe.encode(), 0) + before
        carried += stream_segments(RECIPE, manifest.recipe.encode(), 1)
    data = header + guarded_body(picture.frame_header, before, carried, picture.scans + gain_map)
    # This leaves the body as it is: the index goes into the header, and the gain map returns to its place.
    return mpf.with_images(data, [gain_map]) if gain_map else data
