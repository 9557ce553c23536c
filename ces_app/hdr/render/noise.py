"""Keeping what the brightest frame shows as black from being lifted into sight."""

import math
from dataclasses import dataclass

import numpy as np

# The most that the noise floor may give on the screen, in linear light: an sRGB code of 31. Noise is mostly
# under a third of the floor, and then shows as a few codes.
SHOWN_FLOOR = 0.014


@dataclass(frozen=True)
class Toe:
    """A factor on luminance, ahead of all else: 1 from `clear` up, and falling ever faster below it."""

    floor: float  # the radiance's noise floor
    clear: float

    @classmethod
    def of(cls, floor: float, excess: float) -> "Toe":
        """One that takes `excess` stops off the floor, over twice as many."""
        return cls(floor, floor * 4 ** max(excess, 0))

    def scaled(self, factor: float) -> "Toe":
        return Toe(self.floor * factor, self.clear * factor)

    def factors(self, luminance: np.ndarray) -> np.ndarray:
        factors = np.minimum(luminance * np.float32(1 / self.floor), 1)
        if self.clear > self.floor:
            factors *= np.sqrt(np.clip(luminance, self.floor, self.clear) * np.float32(1 / self.clear))
        return factors


def stops_of_room(floor: float, level: float) -> float:
    """How far light may be raised before the noise floor reaches `level`."""
    return math.log2(level / floor) if floor > 0 else math.inf
