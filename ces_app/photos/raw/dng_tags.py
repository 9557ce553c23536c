"""The tags of Adobe's DNG specification, version 1.4, and where a DNG file keeps them."""

from enum import IntEnum
from typing import NamedTuple

from tifffile import PHOTOMETRIC

from ces_app.photos.metadata.tiff_tags import Tags, TiffTag, number, read_tags

D65_ILLUMINANT = 21  # one of EXIF's LightSource codes
_MOST_DIRECTORIES = 16


class Dng(IntEnum):
    CFA_REPEAT_PATTERN_DIM = 33421
    CFA_PATTERN = 33422
    VERSION = 50706
    BACKWARD_VERSION = 50707
    UNIQUE_CAMERA_MODEL = 50708
    CFA_PLANE_COLOR = 50710
    CFA_LAYOUT = 50711
    BLACK_LEVEL_REPEAT_DIM = 50713
    BLACK_LEVEL = 50714
    WHITE_LEVEL = 50717
    DEFAULT_CROP_ORIGIN = 50719
    DEFAULT_CROP_SIZE = 50720
    COLOR_MATRIX_1 = 50721
    COLOR_MATRIX_2 = 50722
    CAMERA_CALIBRATION_1 = 50723
    CAMERA_CALIBRATION_2 = 50724
    ANALOG_BALANCE = 50727
    AS_SHOT_NEUTRAL = 50728
    AS_SHOT_WHITE_XY = 50729
    BASELINE_EXPOSURE = 50730
    LENS_INFO = 50736
    CALIBRATION_ILLUMINANT_1 = 50778
    CALIBRATION_ILLUMINANT_2 = 50779
    ACTIVE_AREA = 50829
    OPCODE_LIST_2 = 51009  # applied to the linear samples, before demosaicing
    OPCODE_LIST_3 = 51022  # applied after demosaicing


# The tags that describe a camera and its colour profile, and so stay true of a merge of its frames.
PROFILE_TAGS = {
    Dng.UNIQUE_CAMERA_MODEL,
    Dng.COLOR_MATRIX_1,
    Dng.COLOR_MATRIX_2,
    Dng.CAMERA_CALIBRATION_1,
    Dng.CAMERA_CALIBRATION_2,
    Dng.ANALOG_BALANCE,
    Dng.LENS_INFO,
    Dng.CALIBRATION_ILLUMINANT_1,
    Dng.CALIBRATION_ILLUMINANT_2,
    50709,  # LocalizedCameraModel
    50732,  # BaselineSharpness
    50735,  # CameraSerialNumber
    *(50931, 50932),  # the calibration signatures
    *range(50936, 50943),  # the profile's name, hue and saturation maps, tone curve, embed policy, copyright
    *(50964, 50965),  # ForwardMatrix1 and 2
    *(50981, 50982),  # the look table
    *range(51107, 51111),  # the tables' encodings, BaselineExposureOffset, DefaultBlackRender
}


class DngDirectories(NamedTuple):
    first: Tags  # the camera and its colours
    raw: Tags  # the layout of the sensor data; it may be the first directory too


def dng_directories(data: bytes) -> DngDirectories | None:
    """None if the file is not a DNG."""
    first = read_tags(data) if data.startswith((b"II*\0", b"MM\0*")) else {}
    if Dng.VERSION not in first:
        return None
    starts = first[TiffTag.SUB_IFDS].numbers[:_MOST_DIRECTORIES] if TiffTag.SUB_IFDS in first else ()
    for tags in (first, *(read_tags(data, int(start)) for start in starts if 0 < start < len(data))):
        sensor_data = number(tags, TiffTag.PHOTOMETRIC) in (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW)
        if sensor_data and number(tags, TiffTag.SUBFILE_TYPE) == 0:
            return DngDirectories(first, tags)
    return None
