"""The base curve: the light that each code of the visible picture stands for.

Codes are counted in sixteenths, and may lie beyond 0 and 255. A viewer clips those; we do not.
Reading is frozen: see hdr-jpeg.md, The curve.
"""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ces_app.hdr.layered.fields import Fields, floats
from ces_app.hdr.radiance import BRIGHTEST

FRACTIONS = 16
LOWEST_CODE, HIGHEST_CODE = -128, 384
FINE_CODES = (HIGHEST_CODE - LOWEST_CODE) * FRACTIONS + 1

WHOLE_CHROMA = 64

_DROPPED_BITS = 12  # what is left of a float32 is an index with 2048 entries to a stop


@dataclass(frozen=True)
class Curve:
    """Straight lines between nodes, which lie `spacing` codes apart. Beyond the ends it is constant."""

    first: int
    spacing: int
    light: np.ndarray  # float32, not falling
    gains: tuple[float, ...] = (1.0, 1.0, 1.0)  # on the light of red, green and blue
    chroma: int = WHOLE_CHROMA  # 64ths of the base's Cb and Cr to use: a viewer may be given more colour

    @classmethod
    def of(
        cls, light_of: Callable[[np.ndarray], np.ndarray], first: int = 0, last: int = 255, spacing: int = 3
    ) -> "Curve":
        light = light_of(np.arange(first, last + spacing, spacing, dtype=np.float64))
        return cls(first, spacing, np.clip(light, 0, BRIGHTEST).astype(np.float32))

    @property
    def codes(self) -> np.ndarray:
        return self.first + self.spacing * np.arange(self.light.size)

    def forward(self, light: np.ndarray) -> np.ndarray:
        """Unrounded float32 codes of (h, w, 3) light."""
        if self.gains != (1.0, 1.0, 1.0):
            light = light / np.array(self.gains, np.float32)
        lowest, table = self._forward_table
        return table.take((light.view(np.int32) >> _DROPPED_BITS) - lowest, mode="clip")

    def inverse(self, fine_codes: np.ndarray) -> np.ndarray:
        """The light of (h, w, 3) sixteenths above the lowest code. It is the same on every machine."""
        light = self._inverse_table.take(fine_codes, mode="clip")
        return light if self.gains == (1.0, 1.0, 1.0) else light * np.array(self.gains, np.float32)

    @cached_property
    def _forward_table(self) -> tuple[np.int32, np.ndarray]:
        darkest = self.light[0] or self.light[1] / np.float32(1024)
        lowest, highest = np.array([darkest, self.light[-1]], np.float32).view(np.int32) >> _DROPPED_BITS
        middles = (np.arange(lowest, highest + 2, dtype=np.int32) << _DROPPED_BITS) + (
            1 << (_DROPPED_BITS - 1)
        )
        return lowest, np.interp(middles.view(np.float32), self.light, self.codes).astype(np.float32)

    @cached_property
    def _inverse_table(self) -> np.ndarray:
        span, light = self.spacing * FRACTIONS, self.light.astype(np.float64)
        place = np.clip(
            np.arange(FINE_CODES) + (LOWEST_CODE - self.first) * FRACTIONS, 0, (light.size - 1) * span
        )
        node = np.minimum(place // span, light.size - 2)
        past = place - node * span
        return ((light[node] * (span - past) + light[node + 1] * past) / span).astype(np.float32)

    def to_bytes(self) -> bytes:
        return struct.pack("<BhBH", self.chroma, self.first, self.spacing, self.light.size) + floats(
            [*self.light, *self.gains]
        )

    @classmethod
    def read(cls, fields: Fields) -> "Curve":
        chroma = fields.integer("B", 1, WHOLE_CHROMA)
        first, spacing = fields.integer("h", LOWEST_CODE, HIGHEST_CODE), fields.integer("B", 1, 255)
        light = fields.floats(fields.integer("H", 2, HIGHEST_CODE - LOWEST_CODE + 1), least=0)
        return cls(first, spacing, light, tuple(fields.floats(3, 0, 1).tolist()), chroma)
