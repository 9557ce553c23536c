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


class Tables(NamedTuple):
    """Indexed by a frame's codes."""

    radiance: np.ndarray  # one curve for red, green and blue
    weight: np.ndarray  # the inverse of the variance of that radiance
    headroom: np.ndarray  # 1, falling to 0 where the frame clips
    proven: np.float32  # the radiance at which the frame clips; 0 if it may not overrule darker frames


@dataclass(frozen=True)
class Sensor:
    """How one frame turned light into codes: its response, exposure, noise and clipping."""

    response: np.ndarray | None  # (256,); None where codes are proportional to light
    exposure: float  # relative to the reference
    iso: float
    white: float  # the share of the largest code at which it clips

    def tables(self, top: int, proves: bool) -> Tables:
        """Tabulate codes 0 to `top`. With `proves`, clipping here may overrule a ghost in darker frames."""
        codes = np.linspace(0, 1, top + 1)
        gain = self.iso / 100
        if self.response is None:
            light, coding, fade = codes, np.full(top + 1, 0.5 / top), _LINEAR_FADE
            uncrushed = np.ones(top + 1)
        else:
            grey, knots = self.response, np.linspace(0, 1, 256)
            light, fade = np.interp(codes, knots, grey), _FADE
            black = np.searchsorted(grey, grey[0] + _LEAST_LIGHT) - 1
            light = np.maximum(light, grey[black + 1])  # a black sample shows only that the light was faint
            # The toe of a recovered curve may be flat, which does not make its codes precise.
            slope = np.maximum(np.gradient(grey), np.gradient(grey)[min(black + 2 * _CRUSHED_CODES, 255)])
            coding = _CODE_NOISE * np.interp(codes, knots, slope)
            uncrushed = np.clip((codes * 255 - black) / _CRUSHED_CODES, _CRUSHED_WEIGHT, 1)
        variance = coding**2 + _SHOT_NOISE * gain * light + _READ_NOISE**2 * gain**1.5
        start, end = (share * self.white for share in fade)
        headroom = np.clip((end - codes) / (end - start), 0, 1) ** 3
        weight = uncrushed * self.exposure**2 / variance
        proven = light[round(start * top)] / self.exposure if proves else 0
        radiance, weight, headroom = np.array([light / self.exposure, weight, headroom], np.float32)
        return Tables(radiance, weight, headroom, np.float32(proven))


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
