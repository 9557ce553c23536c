"""The Residuals view of an HDR image: what it holds beyond an ordinary picture."""

from dataclasses import replace

import numpy as np

from ces_app.base.files import read_steady
from ces_app.format.jpeg.segments import is_jpeg
from ces_app.hdr.radiance import Radiance
from ces_app.photos.photo import read_photo
from ces_app.preview.cache import Subject, lasting, quick
from ces_app.preview.pixels import stack_radiance
from ces_app.preview.pixels.prediction import brightness
from ces_app.preview.pixels.stack_radiance import RadianceKey
from ces_app.preview.pixels.tiles import Tile
from ces_app.preview.request import Drawing, Look, Unit
from ces_app.preview.stacks.stack import StackKind
from ces_app.preview.views.rendered import exposure_window
from ces_app.preview.views.residuals import signed_drawing
from ces_app.workflows.pictures.compress import layer_views

_BLACK = np.float32(2.0**-12)  # of white: about the darkest step of eight bits


def draw_hdr_residual(subject: Subject, look: Look, tile: Tile, precise: bool) -> Drawing:
    key = stack_radiance.key_for(subject, look, precise)
    window = exposure_window(subject, key, look)
    if _hidden_layer(subject) is not None:
        stops = _hidden_tile(subject, tile)
        meaning = "What the file’s hidden layer adds to the picture that viewers show."
    elif _visible(subject) is not None:
        stops = _gain(subject, key, tile)
        meaning = "How much brighter than the photo each part is on an HDR screen."
    else:
        stops = _outside_window(subject, key, tile, window.low, window.high)
        meaning = "The light that lies outside the optimal exposure’s window."
    return replace(signed_drawing(stops, Unit.STOPS, look), window=window, notes=(meaning,))


@lasting
def _hidden_layer(subject: Subject) -> np.ndarray | None:
    """The residual layer of an HDR JPEG, in stops. None for any other file."""
    layers = layer_views(read_steady(subject.stack.path)[0], subject.stack.path.name)
    return None if layers is None else brightness(layers.residual)


@quick
def _hidden_tile(subject: Subject, tile: Tile) -> np.ndarray:
    layer = _hidden_layer(subject)
    assert layer is not None
    return Tile(1, tile.full_region, tile.size).cut(layer)


@lasting
def _visible(subject: Subject) -> Radiance | None:
    """The photo under a gain map or an expansion."""
    path = subject.stack.path
    ordinary = subject.stack.kind is StackKind.EXPANDED or is_jpeg(read_steady(path, 16)[0])
    return Radiance.from_photo(read_photo(path)) if ordinary else None


@quick
def _gain(subject: Subject, key: RadianceKey, tile: Tile) -> np.ndarray:
    visible = _visible(subject)
    assert visible is not None
    shown = visible.cropped(tile.full_region).resized(tile.size).luminance()
    return np.log2((stack_radiance.radiance(subject, key, tile).luminance() + _BLACK) / (shown + _BLACK))


@quick
def _outside_window(subject: Subject, key: RadianceKey, tile: Tile, low: float, high: float) -> np.ndarray:
    stops = np.log2(
        np.maximum(stack_radiance.radiance(subject, key, tile).luminance(), np.float32(2.0**low) * _BLACK)
    )
    return (stops - np.clip(stops, low, high)).astype(np.float32)
