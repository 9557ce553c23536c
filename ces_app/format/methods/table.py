"""What the codec hands to the container. Nothing heavy is imported here, so that `ces info` stays quick."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

DEFAULT_QUALITY = {"compact": 42.0, "classic": 85.0}


class Method(IntEnum):
    """How one file's payload was made. The numbers are part of the format."""

    STORED = 0  # any file, through a general compressor
    COVER = 1  # the visible picture's file, less its coefficients
    JPEG = 2  # modelled coefficients
    SAMPLES = 3  # modelled samples of an uncompressed TIFF or DNG
    COMPACT = 4
    CLASSIC = 5


@dataclass(frozen=True)
class Restored:
    """What decoding gives in place of the original, in the lossy modes."""

    size: int
    sha256: bytes | None  # None where an outside decoder takes part, so the bytes may differ between machines
    psnr: float
    ssim: float
    suffix: str = ""  # the new extension, where the kind of file changes


@dataclass(frozen=True)
class Coded:
    method: Method
    needs: tuple[int, ...]  # the files that must be decoded first, by index
    payload: bytes
    restored: Restored | None = None


@dataclass(frozen=True)
class Settings:
    mode: Literal["exact", "compact", "classic"] = "exact"
    quality: float | None = None  # Compact: the PSNR floor in dB. Classic: JPEG quality.
    lossless: bool = False  # Classic's zlib variant
    effort: Literal["normal", "max"] = "normal"
    # Steps of the predictor to leave out, to show what each earns: "alignment", "response",
    # "optimised ratio", "tone refinement", "second reference" or "preview prediction".
    without: frozenset[str] = frozenset()
