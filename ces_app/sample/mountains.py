"""A mountain range as a height field, lit by the low sun and seen through haze."""

import cv2
import numpy as np

from ces_app.sample.canvas import (
    SHORE,
    SUN,
    Canvas,
    Field,
    from_sun,
    gradient,
    lay,
    look_up,
    ramp,
    soften,
    spread,
    tint,
)

# Each range: its depth and thickness from 0 to 1, then its height in the picture at even steps across.
_RANGES = (
    (0.08, 0.09, (0.05, 0.04, 0.025, 0.012, 0.004, 0.003, 0.006, 0.025, 0.06, 0.10, 0.13)),
    (0.28, 0.13, (0.17, 0.14, 0.10, 0.075, 0.05, 0.025, 0.02, 0.055, 0.10, 0.16, 0.20)),
    (0.56, 0.22, (0.21, 0.25, 0.30, 0.36, 0.25, 0.13, 0.06, 0.10, 0.19, 0.27, 0.24)),
    (0.88, 0.14, (0.2, 0.2, 0.2, 0.2, 0.2, 0.18, 0.135, 0.15, 0.19, 0.2, 0.2)),
)
_HAZE = {
    0.0: (2.6, 1.05, 0.26),
    0.12: (1.05, 0.40, 0.16),
    0.3: (0.36, 0.19, 0.18),
    0.6: (0.14, 0.125, 0.21),
    1.1: (0.08, 0.095, 0.18),
}


def paint_mountains(canvas: Canvas, sky: Field) -> None:
    """The land is a grid of picture columns by depth, holding the height at which each point appears."""
    shape = (max(canvas.width // 2, 2), canvas.width)
    x, depth = canvas.x(), np.linspace(0, 1, shape[0], dtype=np.float32)[:, None]
    heights = _heights(canvas, shape, x, depth)
    surface = _surface(canvas, heights, x, depth)

    skyline = np.maximum.accumulate(heights, axis=0)
    top = max(canvas.shore - int(skyline.max() * canvas.height) - 2, 0)
    y = canvas.y(top, canvas.shore)
    cover = np.clip((skyline[-1] - (canvas.shore / canvas.height - y)) * canvas.height + 0.5, 0, 1)
    # Two rays for each pixel, to smooth the edges of one ridge against the next.
    altitudes = (np.arange(2 * len(y), 0, -1) - 0.5) / (2 * canvas.height)
    rows = np.arange(shape[0])
    hit = np.array([np.interp(np.minimum(altitudes, line[-1] - 1e-5), line, rows) for line in skyline.T]).T
    size = (canvas.width, len(y))
    land = cv2.resize(look_up(surface, x * canvas.width - 0.5, hit), size, interpolation=cv2.INTER_AREA)
    land *= spread(np.exp(0.16 * canvas.fractal(20, land.shape, (40, 110), 0.9)))  # ledges on steep faces
    away = (hit / shape[0]).astype(np.float32)
    low = np.exp(-altitudes / 0.05).astype(np.float32)[:, None]
    haze = cv2.resize(
        1 - np.exp(-(0.07 + 0.62 * away + 1.1 * away**4) * (0.7 + 1.5 * low)),
        size,
        interpolation=cv2.INTER_AREA,
    )
    lay(land, gradient(from_sun(x, y, 1.2), _HAZE), haze)
    lay(sky[top:], land, cover)


def _heights(canvas: Canvas, shape: tuple[int, int], x: Field, depth: Field) -> Field:
    """Ridged noise, rougher on the crests, under the outlines of the ranges."""
    crags, crest = np.zeros(shape, np.float32), np.ones(shape, np.float32)
    for index, octave in enumerate(canvas.octaves(3, shape, (7, 9))):
        ridge = np.maximum(1 - 0.55 * np.abs(octave), 0) ** 2
        crags += ridge * crest * 0.48**index
        crest = np.minimum(0.35 + ridge * crest, 1)
    bend = [soften(canvas.fractal(key, (32, 64), (6, 9)), 1) for key in (4, 5)]
    across, away = (cv2.resize(part, shape[::-1], interpolation=cv2.INTER_CUBIC) for part in bend)
    crags = look_up(crags, (x + 0.012 * across) * shape[1], (depth + 0.02 * away) * shape[0])
    outline = np.zeros(shape, np.float32)
    for middle, thickness, tops in _RANGES:
        profile = np.interp(x, np.linspace(0, 1, len(tops)), tops).astype(np.float32)
        slope = np.maximum(1 - np.abs(depth - middle) / (thickness * 1.6), 0)
        np.maximum(outline, soften(profile, canvas.width / 70, 0) * slope, out=outline)
    heights = outline * (0.55 + 0.3 * crags) * ramp(depth, 0.0, 0.04)
    # Whatever the seed, the sun just touches the skyline.
    near_sun = np.exp(-(((x - SUN[0]) / 0.09) ** 2))
    fit = (SHORE - SUN[1] - 0.004) / float(heights[:, int(SUN[0] * canvas.width)].max())
    return heights * (1 + (fit - 1) * near_sun)


def _surface(canvas: Canvas, heights: Field, x: Field, depth: Field) -> Field:
    """Forest, rock and snow, in blue skylight and the last of the sun."""
    across = cv2.Sobel(heights, cv2.CV_32F, 1, 0, scale=canvas.width / 12)
    towards = cv2.Sobel(heights, cv2.CV_32F, 0, 1, scale=len(heights) / 12)
    upward = 1 / np.sqrt(1 + across**2 + towards**2)
    grain = canvas.fractal(6, heights.shape, (40, 60), 0.8)
    ground = tint(np.exp(0.25 * grain), (0.20, 0.18, 0.17))
    lay(
        ground,
        tint(np.exp(0.5 * grain), (0.035, 0.06, 0.035)),
        ramp(heights + 0.012 * grain - 0.1 * (1 - depth), 0.06, 0.02),
    )
    snow = ramp(heights + 0.17 * upward + 0.008 * grain + 0.1 * depth, 0.335, 0.36)
    lay(ground, np.array([0.85, 0.86, 0.9], np.float32), snow)
    side = np.tanh((SUN[0] - x) * 12)
    sunlit = np.maximum((-across * side * 0.95 - towards * 0.12 + 0.1) * upward, 0) * ramp(
        heights, 0.06, 0.22
    )
    return ground * (tint(upward**1.5, (0.13, 0.17, 0.31)) + tint(sunlit, (2.4, 0.8, 0.3)))
