"""What a RAW file says about its camera's colours and its lens: all that developing needs but the samples."""

from dataclasses import dataclass, field, replace

import numpy as np
import rawpy

from ces_app.format.jpeg.tiff_directory import SHORT
from ces_app.photos.colour import KNOWN_PRIMARIES, SRGB, Matrix, Primaries, conversion
from ces_app.photos.metadata.tiff_tags import SIGNED_RATIONAL, Tag, Tags, number, numbers, only
from ces_app.photos.raw.dng_tags import D65_ILLUMINANT, PROFILE_TAGS, Dng, DngDirectories
from ces_app.photos.raw.opcodes import (
    FIX_VIGNETTE_RADIAL,
    GAIN_MAP,
    WARP_FISHEYE,
    WARP_RECTILINEAR,
    Opcode,
    read_opcodes,
    shading_gains,
)
from ces_app.photos.regions import Region, Size

# Kelvin of the EXIF light sources that cameras are calibrated under.
_TEMPERATURES = {
    1: 5500,
    3: 2850,
    4: 5500,
    9: 5500,
    10: 6500,
    17: 2856,
    20: 5500,
    21: 6500,
    22: 7500,
    23: 5000,
}
_MOST_IMBALANCE = 64  # between two channels of a believable white balance
_MOST_BASELINE = 64  # stops


@dataclass(frozen=True, eq=False)
class CameraProfile:
    from_xyz: Matrix  # CIE XYZ to the camera's colours, in daylight
    neutral: np.ndarray  # (3,) the camera's colour of a white object, as shot; the largest is 1
    tags: Tags = field(repr=False)  # the DNG tags that describe these colours
    baseline_exposure: float = 0.0  # stops by which an editor should brighten the picture
    crop: Region | None = None  # the picture, less the border that only demosaicing needs
    gain_map: np.ndarray | None = field(default=None, repr=False)  # small (h, w, 3), from GainMap opcodes
    lens_opcodes: tuple[Opcode, ...] = field(default=(), repr=False)  # distortion and radial vignetting

    @classmethod
    def of_matrix(cls, from_xyz: Matrix, neutral: np.ndarray | None = None) -> "CameraProfile":
        """A profile with one matrix. A `neutral` that is absent or unbelievable becomes daylight's."""
        if neutral is not None and not _is_neutral(neutral):
            neutral = None
        if not _is_sound(from_xyz):
            from_xyz = np.diag(np.ones(3) if neutral is None else neutral) @ np.linalg.inv(SRGB.to_xyz())
        if neutral is None:
            neutral = from_xyz @ SRGB.to_xyz().sum(axis=1)
        tags: Tags = {
            Dng.COLOR_MATRIX_1: Tag.of(SIGNED_RATIONAL, from_xyz),
            Dng.CALIBRATION_ILLUMINANT_1: Tag.of(SHORT, D65_ILLUMINANT),
        }
        return cls(from_xyz, neutral / neutral.max(), tags)

    @classmethod
    def of_primaries(cls, primaries: Primaries) -> "CameraProfile":
        """An ordinary RGB space, described as if it were a camera."""
        return cls.of_matrix(conversion(SRGB, primaries) @ np.linalg.inv(SRGB.to_xyz()), np.ones(3))

    @classmethod
    def of_libraw(cls, raw: rawpy.RawPy) -> "CameraProfile":
        """From LibRaw's table of cameras, or else from the matrix to sRGB that some makers record."""
        with np.errstate(all="ignore"):
            shot, daylight = (
                1 / np.array(gains[:3]) for gains in (raw.camera_whitebalance, raw.daylight_whitebalance)
            )
        neutral = next((choice for choice in (shot, daylight) if _is_neutral(choice)), np.ones(3))
        from_xyz, to_srgb = raw.rgb_xyz_matrix[:3].astype(float), raw.color_matrix[:, :3].astype(float)
        if not _is_sound(from_xyz) and abs(np.linalg.det(to_srgb)) > 1e-3:
            from_xyz = np.diag(neutral / neutral.max()) @ np.linalg.inv(SRGB.to_xyz() @ to_srgb)
        return cls.of_matrix(from_xyz, neutral)

    @classmethod
    def of_dng(cls, dng: DngDirectories, size: Size, pattern: np.ndarray | None) -> "CameraProfile":
        """`size` and `pattern` are those of the active area."""
        first, from_xyz = dng.first, _daylight_matrix(dng.first)
        neutral = numbers(first, Dng.AS_SHOT_NEUTRAL, 3)
        if neutral is None and (white := numbers(first, Dng.AS_SHOT_WHITE_XY, 2)) is not None:
            neutral = from_xyz @ [*white, 1 - white.sum()]
        plain = cls.of_matrix(from_xyz, neutral)
        early, late = (
            read_opcodes(dng.raw[code].elements.tobytes()) if code in dng.raw else []
            for code in (Dng.OPCODE_LIST_2, Dng.OPCODE_LIST_3)
        )
        maps = (
            shading_gains(early, size, pattern),
            shading_gains([opcode for opcode in late if opcode.identifier == GAIN_MAP], size, None),
        )
        lens = (WARP_RECTILINEAR, WARP_FISHEYE, FIX_VIGNETTE_RADIAL)
        return replace(
            plain,
            tags=only(first, PROFILE_TAGS) if _is_sound(from_xyz) else plain.tags,
            baseline_exposure=min(max(number(first, Dng.BASELINE_EXPOSURE), -_MOST_BASELINE), _MOST_BASELINE),
            gain_map=_product(*maps),
            lens_opcodes=tuple(opcode for opcode in late if opcode.identifier in lens),
        )

    @property
    def to_srgb(self) -> Matrix:
        """From white-balanced camera colours to linear sRGB. White stays white."""
        from_srgb = self.from_xyz @ SRGB.to_xyz()
        return np.linalg.inv(from_srgb / from_srgb.sum(axis=1, keepdims=True)).astype(np.float64)

    @property
    def primaries(self) -> Primaries | None:
        """The usual RGB space that these colours are in, as in a DNG made from JPEGs. None for a camera's."""
        if not np.allclose(self.neutral, 1, atol=1e-3):
            return None
        same = (
            each for each in KNOWN_PRIMARIES if np.allclose(conversion(each, SRGB), self.to_srgb, atol=1e-3)
        )
        return next(same, None)

    def shading(self, size: Size) -> np.ndarray | None:
        """All the gains that undo lens shading, as a small (h, w, 3) map of a picture of this shape."""
        return _product(self.gain_map, shading_gains(self.lens_opcodes, size, None))


def _product(first: np.ndarray | None, second: np.ndarray | None) -> np.ndarray | None:
    return second if first is None else first if second is None else first * second


def _is_neutral(colour: np.ndarray) -> bool:
    return bool(0 < colour.max() < _MOST_IMBALANCE * colour.min())


def _is_sound(from_xyz: Matrix) -> bool:
    """Whether a matrix can be inverted, and gives daylight a believable colour."""
    return _is_neutral(from_xyz @ SRGB.to_xyz().sum(axis=1)) and bool(np.linalg.cond(from_xyz) < 1e3)


def _daylight_matrix(tags: Tags) -> Matrix:
    """AnalogBalance × CameraCalibration × ColorMatrix, for the illuminant nearest to D65. Zeros if absent."""
    choices = []
    for illuminant, calibration_tag, matrix_tag in (
        (Dng.CALIBRATION_ILLUMINANT_2, Dng.CAMERA_CALIBRATION_2, Dng.COLOR_MATRIX_2),
        (Dng.CALIBRATION_ILLUMINANT_1, Dng.CAMERA_CALIBRATION_1, Dng.COLOR_MATRIX_1),
    ):
        if (values := numbers(tags, matrix_tag, 9)) is not None:
            matrix = values.reshape(3, 3)
            if (calibration := numbers(tags, calibration_tag, 9)) is not None:
                matrix = calibration.reshape(3, 3) @ matrix
            choices.append((abs(_TEMPERATURES.get(int(number(tags, illuminant)), 4000) - 6500), matrix))
    matrix = min(choices, key=lambda choice: choice[0])[1] if choices else np.zeros((3, 3))
    balance = numbers(tags, Dng.ANALOG_BALANCE, 3)
    return matrix if balance is None else np.diag(balance) @ matrix
