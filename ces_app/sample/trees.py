"""Spruces, drawn bough by bough."""

import cv2
import numpy as np

from ces_app.sample.canvas import Field

_FRACTION_BITS = 4
_DISTANT = 130  # pixels of height


def draw_spruce(
    layer: Field, foot: tuple[float, float], height: float, shade: float, random: np.random.Generator
) -> None:
    """Paint into an 8-bit layer, in its pixels. Values are how much light a twig catches; 0 is no tree."""
    count = int(np.clip(height * 0.9, 40, 230))
    down = np.sort(random.uniform(0.0, 0.93, count))[:, None]
    facing = random.uniform(0, 2 * np.pi, (count, 1))
    length = (0.004 + 0.215 * down**0.85) * random.uniform(0.55, 1.1, (count, 1)) * random.uniform(0.8, 1.1)
    twigs = int(np.clip(height / 8, 4, 130))
    along = np.linspace(0.05, 1, twigs)[None] ** 0.8
    # Boughs rise near the top, droop lower down, and turn up at the tip.
    droop = (1.15 * down**0.6 - 0.45) * along - 0.3 * down * along**3
    lean = random.normal(0, 0.012)
    x = lean * (1 - down) + length * along * np.cos(facing)
    y = down + 0.015 + length * droop
    hang = (0.003 + 0.13 * length * (1.15 - along)) * random.uniform(0.3, 1.3, x.shape)
    angle = random.normal(0.55 * along * np.cos(facing), 0.5)
    boughs = np.stack([x, y - 1], axis=-1)
    tips = boughs + np.stack([np.sin(angle), np.cos(angle)], axis=-1) * hang[..., None]

    def pixels(points: Field) -> Field:
        return np.rint((points * height + foot) * (1 << _FRACTION_BITS)).astype(np.int32)

    trunk = pixels(np.array([[lean, -1.0], [-0.009, 0.01], [0.009, 0.01]]))
    if height < _DISTANT:  # boughs merge into a cone
        trunk = pixels(np.array([[lean, -1.0], [-0.13, -0.05], [0.13, -0.05]]))
    cv2.fillConvexPoly(layer, trunk, max(shade * 0.4, 1), shift=_FRACTION_BITS)
    strokes = pixels(np.stack([boughs, tips], axis=2))
    cv2.polylines(layer, list(pixels(boughs)), False, max(shade * 0.4, 1), shift=_FRACTION_BITS)
    for part, light in zip(np.array_split(strokes, 3, axis=1), (0.35, 0.65, 1.0), strict=True):
        cv2.polylines(layer, list(part.reshape(-1, 2, 2)), False, max(shade * light, 1), shift=_FRACTION_BITS)
