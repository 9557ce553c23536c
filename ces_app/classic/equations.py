"""Sekmen and Akyüz, "Compressed Exposure Sequences for HDR Imaging", equations 2 to 10, as published.

Equation 1 (each frame's neighbour), the MTB shift, the response and equation 4 (the ratio k) come from
`analysis`. Images are (height, width, 3). Linear values run from 0 to 255, as in the paper.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

Image = NDArray[np.uint8]
Linear = NDArray[np.floating]

NEGATIVE = 10  # not 1, so that a sign survives JPEG
_STEPS = 4095  # of the table that inverts the response


@dataclass(frozen=True)
class Parameters:
    inverse_response: NDArray[np.float64]  # f⁻¹: (3, 256), rising to 1
    ratio: float  # k
    gamma: float = 2.2  # 1 turns perceptual encoding off


def aligned(neighbour: Image, shift: tuple[int, int]) -> Image:
    """The neighbour on the frame's grid. The paper moves the frame there and back, which loses its border."""
    rows, columns = np.arange(neighbour.shape[0]) - shift[1], np.arange(neighbour.shape[1]) - shift[0]
    return neighbour.take(rows, 0, mode="clip").take(columns, 1, mode="clip")


def compress(frame: Image, neighbour: Image, using: Parameters) -> tuple[Image, Image]:
    """The difference and sign images. `neighbour` is the aligned original."""
    difference = _linear(frame, using) - using.ratio * _linear(neighbour, using)  # (2), (3)
    sign = (difference < 0) * np.uint8(NEGATIVE)  # (5)
    perceptual = 255 * (np.abs(difference) / 255) ** (1 / using.gamma)  # (6)
    return np.rint(perceptual).clip(0, 255).astype(np.uint8), sign


def reconstruct(perceptual: Image, sign: Image, neighbour: Image, using: Parameters) -> Image:
    """`neighbour` is aligned, and is itself reconstructed unless it is the cover: errors add up outwards."""
    difference = (255 * (np.arange(256, dtype=np.float32) / 255) ** using.gamma)[perceptual]  # (7)
    direction = np.where(sign < NEGATIVE // 2, np.float32(1), np.float32(-1))  # (9)
    linear = using.ratio * _linear(neighbour, using) + difference * direction  # (8)
    return _code_values(linear, using)  # (10)


def _linear(image: Image, using: Parameters) -> Linear:
    """255 f⁻¹(I / 255)."""
    table = np.ascontiguousarray(255 * using.inverse_response.T[:, None], np.float32)
    return np.asarray(cv2.LUT(image, table), np.float32)


def _code_values(linear: Linear, using: Parameters) -> Image:
    """255 f(L / 255), from a table over the square root of L, which is fine enough in the shadows."""
    steps = np.rint(_STEPS * np.sqrt(linear.clip(0, 255) / 255)).astype(np.uint16)
    levels = np.linspace(0, 1, _STEPS + 1) ** 2
    tables = np.rint([np.interp(levels, curve, np.arange(256)) for curve in using.inverse_response])
    return np.stack([table.astype(np.uint8)[steps[..., c]] for c, table in enumerate(tables)], axis=-1)
