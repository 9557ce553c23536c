"""The sample's scene: sunset over a mountain lake, from the sun's disc down to the shade under the trees."""

from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from ces_app.base.threads import parallel_map
from ces_app.sample.canvas import SHORE, Canvas, Field, from_sun, gradient, lay, ramp, soften
from ces_app.sample.lake import mirror, ripple
from ces_app.sample.mountains import paint_mountains
from ces_app.sample.shores import far_forest, near_bank, wooded_point
from ces_app.sample.sky import paint_sky

_SMALLEST = (96, 64)
_MIST = {0.0: (1.6, 0.7, 0.25), 0.25: (0.62, 0.3, 0.2), 0.5: (0.24, 0.18, 0.23), 1.0: (0.11, 0.12, 0.19)}


def render_scene(width: int, height: int, seed: int = 0) -> Field:
    """Linear float32 RGB with sRGB's primaries. At a normal exposure, 1 is white."""
    canvas = Canvas(max(width, _SMALLEST[0]), max(height, _SMALLEST[1]), seed)
    painters: list[Callable[[Canvas], Any]] = [_background, wooded_point, near_bank, far_forest]
    above, point, bank, forest = parallel_map(lambda paint: paint(canvas), painters)
    islands = [forest, point]
    reflection = mirror(above, canvas)
    for island in islands:
        island.reflect_in(reflection, canvas)
    picture = np.vstack([above, ripple(canvas, reflection)])
    for layer in (*islands, *bank):
        layer.lay_on(picture)
    return cv2.resize(_through_lens(canvas, picture), (width, height), interpolation=cv2.INTER_AREA)


def _background(canvas: Canvas) -> Field:
    """Sky and mountains, with mist along the far shore."""
    above = paint_sky(canvas)
    paint_mountains(canvas, above)
    top = round(0.5 * canvas.height)
    x, y = canvas.x(), canvas.y(top, canvas.shore)
    wisps = canvas.fractal(9, (len(y), canvas.width), (4, 7))
    lay(
        above[top:],
        gradient(from_sun(x, y), _MIST),
        0.4 * ramp(y + 0.008 * wisps, SHORE - 0.04, SHORE + 0.01) ** 2,
    )
    return above


def _through_lens(canvas: Canvas, picture: Field) -> Field:
    """A little softness, and glare around what is bright."""
    glare = 0.02 * soften(picture, canvas.height / 130) + 0.012 * soften(picture, canvas.height / 30)
    return cv2.GaussianBlur(picture, (3, 3), 0.5) + glare
