"""People crossing sunlit ground that the middle exposure clips."""

import cv2
import numpy as np

from tests.hdr.scenes import merged, shot_changing, textured

BRACKETS = ((-2, 0, 2), (-2, -1, 0, 1, 2), (-4, -2, 0, 2, 4))
_SIZE = (600, 400)
_GROUND = np.s_[150:350, 20:580]
_PEOPLE = 4


def crossing(stops, seed):
    """Each frame's scene, where anybody stood in any, and where the reference clips its own people."""
    random = np.random.default_rng(seed)
    empty = textured(*_SIZE, seed=seed % 4)
    brightest = 2.0 ** -stops[0] * 0.65
    light = random.uniform(1.4, brightest) * np.float32([1, 0.92, 0.78])
    shape = empty[_GROUND].shape[:2]
    gravel, patches = (
        cv2.resize(random.standard_normal((shape[0] // cell, shape[1] // cell), np.float32), shape[::-1])
        for cell in (2, 50)
    )
    empty[_GROUND] = light * np.exp2(0.1 * gravel + 0.15 * patches)[..., None]
    scenes, footprints = [empty.copy() for _ in stops], np.zeros(_SIZE[::-1], bool)
    lost = footprints.copy()
    for _ in range(_PEOPLE):
        middle, top, pace = random.uniform(140, 460), int(random.uniform(130, 250)), random.uniform(10, 50)
        pace *= random.choice((-1, 1))
        # From black cloth in the shade to a shirt that is lighter than the ground.
        colours = light * np.exp2(random.uniform(-5, 0.7, (3, 1)) + random.uniform(-0.5, 0.3, (3, 3)))
        parts = ((8, (7, 8)), (34, (14, 21)), (72, (10, 24)))
        for frame, scene in enumerate(scenes):
            x = int(middle + pace * (frame - len(stops) // 2))
            for (down, axes), colour in zip(parts, colours, strict=True):
                part = (
                    cv2.ellipse(np.zeros(_SIZE[::-1], np.uint8), (x, top + down), axes, 0, 0, 360, 1, -1) > 0
                )
                scene[part] = colour
                footprints |= part
                if frame == len(stops) // 2:
                    lost[part] = colour.max() > 0.8
    return scenes, footprints, lost


def wrong_footprints(stops, seed):
    """Pixels that are off by over 0.4 stops, and of how many: of the footprints that some frame could
    recover, and of all. No frame records a person who is clipped in the reference, at that place.
    """
    scenes, footprints, lost = crossing(stops, seed)
    result, truth = merged(shot_changing(scenes, stops)), scenes[len(stops) // 2]
    error = np.log2(result.luminance() / (truth @ result.weights))
    error = np.abs(error - np.median(error[~footprints]))
    return [(int((error[part] > 0.4).sum()), int(part.sum())) for part in (footprints & ~lost, footprints)]
