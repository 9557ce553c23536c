"""The evening sky: its glow, two sheets of cloud lit from below, and the sun."""

import numpy as np

from ces_app.sample.canvas import (
    ASPECT,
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

_CLEAR = {
    0.0: (0.035, 0.085, 0.23),
    0.16: (0.10, 0.18, 0.35),
    0.29: (0.29, 0.30, 0.40),
    0.40: (0.62, 0.38, 0.31),
    0.50: (0.85, 0.36, 0.17),
    0.6: (0.8, 0.25, 0.1),
}
_LIT_CLOUD = {
    0.0: (9.0, 5.0, 1.5),
    0.14: (3.4, 1.45, 0.36),
    0.32: (1.7, 0.56, 0.19),
    0.55: (0.95, 0.29, 0.19),
    1.0: (0.50, 0.17, 0.20),
}
_SHADED_CLOUD = {
    0.0: (1.5, 0.55, 0.17),
    0.2: (0.42, 0.17, 0.13),
    0.45: (0.15, 0.095, 0.14),
    1.0: (0.06, 0.055, 0.11),
}
_SUN_RADIUS = 0.0125


def paint_sky(canvas: Canvas) -> Field:
    x, y = canvas.x(), canvas.y(0, canvas.shore)
    distance, along_horizon = from_sun(x, y), from_sun(x, y, 2.2)
    sky = gradient(y + 0 * x, _CLEAR) * spread(0.55 + 0.6 * np.exp(-((distance / 0.6) ** 2)))
    sky += tint(np.exp(-along_horizon / 0.17), (2.3, 1.05, 0.2)) + tint(
        np.exp(-distance / 0.04), (5.0, 3.2, 1.1)
    )
    lit, shaded = gradient(from_sun(x, y, 1.35), _LIT_CLOUD), gradient(from_sun(x, y, 1.35), _SHADED_CLOUD)

    wisps = _overhead(canvas, canvas.fractal(1, (canvas.shore, canvas.width), (9, 4), 0.68), x, y, slant=0.5)
    lay(sky, lit, 0.4 * ramp(wisps, 0.0, 2.4))

    shape = (canvas.shore, canvas.width)
    density = _overhead(canvas, canvas.fractal(2, shape, (13, 13), 0.62), x, y, slant=-0.15)
    density += 0.55 - 1.5 * ramp(y, 0.28, 0.52) - 1.2 * np.exp(-((distance / 0.1) ** 2))
    # A cloud shines where less cloud lies between it and the sun.
    reach = 0.010 * canvas.height * (SHORE + 0.05 - y) / SHORE / (distance + 0.02)
    columns = x * canvas.width + (SUN[0] - x) * ASPECT * reach * 1.5
    rows = y * canvas.height + (SUN[1] - y) * reach * 1.5
    body = soften(density, canvas.height / 500)
    facing = 0.6 * body + 0.4 * density - look_up(body, columns, rows)
    lay(shaded, lit, ramp(facing * 0.9 - 0.55 * body + 0.75, -0.45, 1.45) ** 1.3)
    lay(sky, shaded, ramp(density, 0.05, 1.05) * 0.96)

    edge = 1 / canvas.height
    return sky + tint(ramp(distance, _SUN_RADIUS + edge, _SUN_RADIUS - edge), (260.0, 170.0, 70.0))


def _overhead(canvas: Canvas, texture: Field, x: Field, y: Field, slant: float) -> Field:
    """The texture as a level sheet seen in perspective."""
    depth = 1 / (SHORE + 0.13 - y)
    across = (x - SUN[0]) * depth * 0.3 + 0.55
    away = np.log(depth * (SHORE + 0.13)) * 0.72 + slant * (across - 0.5) * 0.5 + 0.08
    return look_up(texture, across * canvas.width, away * texture.shape[0])
