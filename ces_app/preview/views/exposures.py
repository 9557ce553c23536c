"""The Exposures view: one frame as it was shot, or lined up with the reference."""

from dataclasses import replace

from ces_app.hdr.files.export import picture_primaries
from ces_app.photos.colour import colour_space
from ces_app.preview.cache import Subject, quick
from ces_app.preview.pixels import frames
from ces_app.preview.pixels.tiles import Tile
from ces_app.preview.request import Drawing, Look, Unit
from ces_app.preview.views.palettes import with_clipping


def draw_exposure(subject: Subject, look: Look, tile: Tile, precise: bool) -> Drawing:
    aligned = look.aligned and subject.stack.has_exposures
    plain = _frame(subject, look.frame, tile, aligned, precise and aligned)
    if not look.clipping:
        return plain
    return replace(plain, pixels=with_clipping(plain.pixels, plain.values))


@quick
def _frame(subject: Subject, index: int, tile: Tile, aligned: bool, precise: bool) -> Drawing:
    homography = frames.analysis(subject, precise).frames[index].homography if aligned else None
    values, photo = frames.placed(subject, index, tile, homography), frames.photo(subject, index)
    primaries = picture_primaries(colour_space(photo).primaries, for_gain_map=False)
    pixels = frames.for_screen(values, photo, primaries)
    return Drawing(pixels, frames.eight_bits(values, photo), Unit.CODES, primaries=primaries)
