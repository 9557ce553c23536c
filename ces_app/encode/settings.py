"""What can be asked of the encoder. Nothing heavy is imported here."""

from dataclasses import dataclass
from typing import Literal

DEFAULT_QUALITY = {"compact": 42.0, "classic": 85.0}


@dataclass(frozen=True)
class Settings:
    mode: Literal["exact", "compact", "classic"] = "exact"
    quality: float | None = None  # Compact: the PSNR floor in dB. Classic: JPEG quality.
    lossless: bool = False  # Classic's zlib variant
    effort: Literal["normal", "max"] = "normal"
    # Steps of the predictor to leave out, to show what each earns: "alignment", "response",
    # "optimised ratio", "tone refinement", "second reference" or "preview prediction".
    without: frozenset[str] = frozenset()
