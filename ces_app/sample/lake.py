"""Still water: a mirror with ripples, darker where we look down into it."""

import numpy as np

from ces_app.sample.canvas import SHORE, Canvas, Field, lay, look_up, ramp, soften, spread, tint


def mirror(above: Field, canvas: Canvas) -> Field:
    """The rows below the shore, showing those above it."""
    return np.pad(above[::-1], ((0, canvas.height), (0, 0), (0, 0)), "edge")[: canvas.height - canvas.shore]


def ripple(canvas: Canvas, reflection: Field) -> Field:
    x, y = canvas.x(), canvas.y(canvas.shore, canvas.height)
    near = np.maximum(y - SHORE, 0) / (1 - SHORE)
    shape = reflection.shape[:2]
    across = ((x - 0.5) / (near + 0.25) * 0.7 + 0.5) * shape[1]
    away = np.log(1.12 / (near + 0.12)) * 0.9 * shape[0]
    waves = look_up(canvas.fractal(7, shape, (48, 14), 0.75), across, away)
    breeze = ramp(look_up(canvas.fractal(8, shape, (8, 2)), across, away) - 1.5 * near, 0.2, 1.5)
    sway = canvas.height * (0.0006 + 0.006 * near + 0.006 * breeze)
    smeared = soften(reflection, canvas.height / 1500, canvas.height / 420)
    lay(smeared, soften(reflection, canvas.height / 200, canvas.height / 25), 0.04 + 0.5 * breeze)
    columns = x * canvas.width - 0.5 + 0.35 * sway * np.roll(waves, canvas.width // 3, axis=1)
    water = look_up(smeared, columns, np.arange(shape[0], dtype=np.float32)[:, None] + sway * waves)
    shine = (0.24 + 0.52 * np.exp(-2.2 * near)) * (1 + 0.05 * waves * near)
    return water * spread(shine) * np.array([0.9, 0.97, 1.0], np.float32) + tint(
        1 - shine, (0.002, 0.005, 0.007)
    )
