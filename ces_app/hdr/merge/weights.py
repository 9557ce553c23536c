"""What a frame's codes mean, and how much each one is worth in a merge."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

_CODE_NOISE = 1.5  # in 8-bit codes: rounding and JPEG
_SHOT_NOISE = 1e-4  # variance at white and ISO 100
_READ_NOISE = 1e-4  # standard deviation at ISO 100, as a share of white
_FADE = (0.86, 0.98)  # shares of the clipping code between which a sample loses its weight
_LINEAR_FADE = (0.7, 0.92)
_CRUSHED_CODES = 10  # above black; samples below are biased by the cut at black
_CRUSHED_WEIGHT = 0.01
_LEAST_LIGHT = 2e-5  # a response that has not risen by this much is still at its black level
_FLOOR_DEVIATIONS = 5  # of the noise in black, up to which a sample cannot be told from black
_CAST_FADE = (0.003, 0.02)  # shares of white between which the cast in black ceases to matter


class Tables(NamedTuple):
    """Indexed by a frame's codes."""

    radiance: np.ndarray  # (3, codes): one curve, less each channel's cast in black
    weight: np.ndarray  # the inverse of the variance of that radiance
    headroom: np.ndarray  # 1, falling to 0 where the frame clips
    proven: np.float32  # the radiance at which the frame clips; 0 if it may not overrule darker frames


@dataclass(frozen=True)
class Sensor:
    """How one frame turned light into codes: its response, exposure, noise and clipping."""

    response: np.ndarray | None  # (256,); None where codes are proportional to light
    exposure: float  # relative to the reference
    iso: float
    white: float = 1.0  # the share of the largest code at which it clips
    cast: tuple[float, ...] = (0.0, 0.0, 0.0)  # from `black_cast`
    is_brightest: bool = False  # then no other frame knows better what it shows as black

    def tables(self, top: int, proves: bool) -> Tables:
        """Tabulate codes 0 to `top`. With `proves`, clipping here may overrule a ghost in darker frames."""
        codes = np.linspace(0, 1, top + 1)
        light, variance, uncrushed = self._model(codes)
        fade = _LINEAR_FADE if self.response is None else _FADE
        start, end = (share * self.white for share in fade)
        headroom = np.clip((end - codes) / (end - start), 0, 1) ** 3
        weight = (1 if self.is_brightest else uncrushed) * self.exposure**2 / variance
        proven = light[round(start * top)] / self.exposure if proves else 0
        neutral = np.maximum(light - np.outer(self.cast, np.interp(light, _CAST_FADE, (1, 0))), light[0])
        radiance = (neutral / self.exposure).astype(np.float32)
        return Tables(radiance, weight.astype(np.float32), headroom.astype(np.float32), np.float32(proven))

    def noise_floor(self, top: int) -> float:
        """The radiance under which this frame is black."""
        _, variance, _ = self._model(np.linspace(0, 1, top + 1))
        return _FLOOR_DEVIATIONS * float(np.sqrt(variance[0])) / self.exposure

    def _model(self, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each code's light, its variance, and a factor on its weight that falls towards black."""
        gain = self.iso / 100
        if self.response is None:
            light, coding, uncrushed = codes, np.full(codes.size, codes[1] / 2), np.ones(codes.size)
        else:
            grey, knots = self.response, np.linspace(0, 1, 256)
            black = np.searchsorted(grey, grey[0] + _LEAST_LIGHT) - 1
            # A black sample shows only that the light was faint.
            light = np.maximum(np.interp(codes, knots, grey), grey[black + 1])
            # The toe of a recovered curve may be flat, which does not make its codes precise.
            slope = np.maximum(np.gradient(grey), np.gradient(grey)[min(black + 2 * _CRUSHED_CODES, 255)])
            coding = _CODE_NOISE * np.interp(codes, knots, slope)
            uncrushed = np.clip((codes * 255 - black) / _CRUSHED_CODES, _CRUSHED_WEIGHT, 1)
        return light, coding**2 + _SHOT_NOISE * gain * light + _READ_NOISE**2 * gain**1.5, uncrushed


def clipping_level(frames: list[np.ndarray], exposures: list[float]) -> float:
    """The share of the largest code at which these small frames, dark to bright, stop getting brighter.

    It is below 1 for video levels, film scans, and RAW files whose stated white is too high.
    """
    darker = [frame for frame, light in zip(frames, exposures, strict=True) if light < 0.7 * exposures[-1]]
    if not darker:
        return 1.0
    peaks = [
        np.percentile(frame[::3, ::3].max(axis=2), (99.5, 99.9)) / np.iinfo(frame.dtype).max
        for frame in (darker[-1], frames[-1])
    ]
    plateau = float(np.min(peaks))
    return plateau if plateau > 0.5 and np.max(peaks) - plateau < 0.02 else 1.0
