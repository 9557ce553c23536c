"""Estimating the channels that a sensor clipped, so that a highlight fades to white and not to magenta."""

import numpy as np

from ces_app.base.kernels import inline

Triple = tuple[np.float32, np.float32, np.float32]


@inline
def _raised(
    own: np.float32, other: np.float32, third: np.float32, clipped: np.float32, second: np.float32
) -> np.float32:
    between = np.sqrt(other * third)
    wanted = between + second * (max(own, other, third) - between)
    return own + clipped * max(wanted - own, np.float32(0))


@inline
def restored_highlight(balanced: Triple, clipped: Triple) -> Triple:
    """Raise the clipped channels of a white-balanced colour. `clipped` runs from 0 to 1 for each.

    One clipped channel rises to the geometric mean of the others. Once a second clips, both rise to
    the brightest, so a pixel that clipped in all three is neutral.
    """
    red, green, blue = balanced
    second = max(min(clipped[0], clipped[1]), min(max(clipped[0], clipped[1]), clipped[2]))
    return (
        _raised(red, green, blue, clipped[0], second),
        _raised(green, red, blue, clipped[1], second),
        _raised(blue, red, green, clipped[2], second),
    )
