"""The Optimal exposure and Merged HDR views."""

import numpy as np

from ces_app.hdr.radiance import Radiance
from ces_app.hdr.render.false_colour import false_colour
from ces_app.hdr.render.optimal_exposure import ExposureWindow, optimal_exposure
from ces_app.hdr.render.renderer import Renderer
from ces_app.hdr.render.renderings import prepare, window_renderer
from ces_app.photos.colour import SRGB
from ces_app.preview.cache import Subject, lasting, quick
from ces_app.preview.pixels import stack_radiance
from ces_app.preview.pixels.stack_radiance import Recipe
from ces_app.preview.pixels.tiles import Tile
from ces_app.preview.request import Drawing, Look, Unit, View
from ces_app.preview.views.palettes import with_clipping


def draw_rendered(subject: Subject, look: Look, tile: Tile, precise: bool) -> Drawing:
    recipe = stack_radiance.recipe_for(subject, look, precise)
    radiance, window = stack_radiance.radiance(subject, recipe, tile), exposure_window(subject, recipe, look)
    notes = stack_radiance.plan(subject, recipe).notes if subject.stack.has_exposures else radiance.notes
    if look.view is View.MERGED and look.false_colour:
        return Drawing(false_colour(radiance, look.stops), radiance.pixels, Unit.LIGHT, window, notes=notes)
    renderer, stops = renderer_of(subject, recipe, look)
    adapted = _adapted(subject, recipe, look.rendering, tile) if look.view is View.MERGED else radiance
    pixels = renderer.expose(adapted, stops, SRGB)
    if look.clipping:
        pixels = with_clipping(pixels, pixels)
    return Drawing(pixels, radiance.pixels, Unit.LIGHT, window, notes=notes)


def scene_span(window: ExposureWindow) -> float:
    """Stops from the darkest to the brightest light, less a few stray pixels at each end."""
    return float(np.ptp(np.interp((0.001, 0.9999), shares_below(window), window.edges)))


def shares_below(window: ExposureWindow) -> np.ndarray:
    """The share of the pixels that is darker than each edge of the histogram."""
    below = np.concatenate([[0], np.cumsum(window.counts)])
    return below / (below[-1] or 1)


def renderer_of(subject: Subject, recipe: Recipe, look: Look) -> tuple[Renderer, float]:
    """The renderer and exposure of a look. Exports use them too, so that they match the preview."""
    if look.view is View.MERGED:
        return _prepared(subject, recipe, look.rendering), look.stops
    best = _optimum(subject, recipe, look.bit_depth)
    stops = best.low - exposure_window(subject, recipe, look).low
    return _window_renderer(subject, recipe, look.bit_depth), stops


def exposure_window(subject: Subject, recipe: Recipe, look: Look) -> ExposureWindow:
    best = _optimum(subject, recipe, look.bit_depth)
    return best.moved_to(best.low + look.window_shift)


@lasting
def _optimum(subject: Subject, recipe: Recipe, bit_depth: int) -> ExposureWindow:
    return optimal_exposure(stack_radiance.base(subject, recipe), bit_depth)


@quick
def _window_renderer(subject: Subject, recipe: Recipe, bit_depth: int) -> Renderer:
    return window_renderer(_optimum(subject, recipe, bit_depth))


@lasting
def _prepared(subject: Subject, recipe: Recipe, rendering: str) -> Renderer:
    return prepare(rendering, stack_radiance.base(subject, recipe))


@quick
def _adapted(subject: Subject, recipe: Recipe, rendering: str, tile: Tile) -> Radiance:
    return _prepared(subject, recipe, rendering).adapt(stack_radiance.radiance(subject, recipe, tile))
