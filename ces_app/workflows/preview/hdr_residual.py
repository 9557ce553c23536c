"""The Residuals view of an HDR image: what it holds beyond an ordinary picture."""

from dataclasses import replace

import numpy as np

from ces_app.files import read_steady
from ces_app.hdr.radiance import Radiance, Region
from ces_app.jpeg.segments import is_jpeg
from ces_app.photos.photo import read_photo
from ces_app.workflows.preview import light
from ces_app.workflows.preview.light import Recipe
from ces_app.workflows.preview.memo import Subject, lasting, quick
from ces_app.workflows.preview.rendered import exposure_window
from ces_app.workflows.preview.request import Drawing, Look, Unit
from ces_app.workflows.preview.residuals import signed_drawing
from ces_app.workflows.preview.stack import StackKind
from ces_app.workflows.preview.tiles import Tile

_BLACK = np.float32(2.0**-12)  # of white: about the darkest step of eight bits


def draw_hdr_residual(subject: Subject, look: Look, tile: Tile, precise: bool) -> Drawing:
    """The ordinary picture is the one that viewers show. An EXR has none, and takes its optimal exposure."""
    made = light.recipe(subject, look, precise)
    window = exposure_window(subject, made, look)
    stops = _beyond(subject, made, tile, window.low, window.high)
    return replace(signed_drawing(stops, Unit.STOPS, look), window=window)


@quick
def _beyond(subject: Subject, made: Recipe, tile: Tile, low: float, high: float) -> np.ndarray:
    scene = light.radiance(subject, made, tile).luminance()
    visible = _visible(subject)
    if visible is None:
        stops = np.log2(np.maximum(scene, np.float32(2.0**low) * _BLACK))
        return (stops - np.clip(stops, low, high)).astype(np.float32)
    region = Region(*(value * tile.reduce for value in tile.region))
    shown = visible.cropped(region).resized(tile.size).luminance()
    return np.log2((scene * _matching_gain(subject, made) + _BLACK) / (shown + _BLACK))


@lasting
def _visible(subject: Subject) -> Radiance | None:
    path = subject.stack.path
    ordinary = subject.stack.kind is StackKind.EXPANDED or is_jpeg(read_steady(path, 16)[0])
    return Radiance.from_photo(read_photo(path)) if ordinary else None


@lasting
def _matching_gain(subject: Subject, made: Recipe) -> np.float32:
    """The two may be in any units. This makes them agree on the typical pixel."""
    scene, visible = light.base(subject, made), _visible(subject)
    assert visible is not None
    hdr, shown = scene.luminance(), visible.resized(scene.size).luminance()
    lit = (hdr > 0) & (shown > _BLACK)
    return np.float32(np.median(shown[lit] / hdr[lit]) if lit.any() else 1.0)
