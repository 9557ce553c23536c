"""The small, local motion that a homography leaves: near things seen from a moving hand, lens distortion.

It is dense Lucas-Kanade flow on small frames, kept only where it clearly explains a mismatch.
"""

import cv2
import numpy as np

from ces_app.analysis.tones import common_tones

_WINDOW = (21, 21)
_NEARLY_CLIPPED = 245
_AROUND_CLIPPING = np.ones((7, 7), np.uint8)  # glare shifts edges here, though nothing moved
_STEPS = 3
_FARTHEST_STEP = 0.8  # pixels
_STIFFNESS = 0.3  # a squared gradient, in codes a pixel; flatter places stay where they are
_NOISE = 0.15  # a squared difference, in codes
_EXPLAINED = (0.25, 0.5)  # shares of the mismatch between which the flow goes from ignored to believed


def residual_flow(guide: np.ndarray, frame: np.ndarray) -> np.ndarray | None:
    """(h, w, 2) float32: `frame` shows at p + flow what `guide` shows at p. None if nothing moved.

    Both are uint8 RGB, of any exposure, and already aligned to within a pixel or two.
    """
    if min(guide.shape[:2]) < 2 * _WINDOW[0]:
        return None
    greys = [cv2.cvtColor(image, cv2.COLOR_RGB2GRAY) for image in (guide, frame)]
    fixed, moving = (
        _detail(cv2.LUT(grey, table)) for grey, table in zip(greys, common_tones(*greys), strict=True)
    )
    across, down = (cv2.Sobel(fixed, -1, *axis, scale=1 / 8) for axis in ((1, 0), (0, 1)))
    usable = (
        cv2.erode(cv2.inRange(cv2.max(guide, frame), (0, 0, 0), (_NEARLY_CLIPPED,) * 3), _AROUND_CLIPPING) > 0
    )
    across, down = across * usable, down * usable
    xx, xy, yy = (
        _pooled(across * across) + _STIFFNESS,
        _pooled(across * down),
        _pooled(down * down) + _STIFFNESS,
    )
    determinant = xx * yy - xy * xy
    grid = pixel_grid(guide.shape[1], guide.shape[0])
    flow = np.zeros_like(grid)
    difference = (fixed - moving) * usable
    mismatch = _pooled(difference * difference) + _NOISE
    for _ in range(_STEPS):
        x, y = _pooled(across * difference), _pooled(down * difference)
        step = cv2.merge([(yy * x - xy * y) / determinant, (xx * y - xy * x) / determinant])
        flow += np.clip(step, -_FARTHEST_STEP, _FARTHEST_STEP)
        difference = fixed - cv2.remap(
            moving, grid + flow, None, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE
        )
        difference *= usable
    explained = 1 - (_pooled(difference * difference) + _NOISE) / mismatch
    belief = np.clip((explained - _EXPLAINED[0]) / (_EXPLAINED[1] - _EXPLAINED[0]), 0, 1)
    # Where one frame is clipped the other alone is seen, so a wrong flow would bend it visibly.
    belief = cv2.blur(belief, _WINDOW) * np.clip(4 * _pooled(usable.astype(np.float32)) - 3, 0, 1)
    return flow * belief[..., None] if belief.any() else None


def pixel_grid(width: int, height: int, left: int = 0, top: int = 0) -> np.ndarray:
    """(height, width, 2) float32: each pixel's own x and y."""
    columns, rows = (
        np.arange(left, left + width, dtype=np.float32),
        np.arange(top, top + height, dtype=np.float32),
    )
    return cv2.merge(np.meshgrid(columns, rows))


def _detail(grey: np.ndarray) -> np.ndarray:
    """A band-pass filter, which removes noise and slow changes of light."""
    return cv2.GaussianBlur(grey, (3, 3), 0) - cv2.blur(grey, (9, 9))


def _pooled(values: np.ndarray) -> np.ndarray:
    return cv2.blur(cv2.blur(values, _WINDOW), (11, 11))
