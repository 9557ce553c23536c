"""A deflated floating-point DNG, as version 1.4 of Adobe's specification defines it.

first directory: camera, colours, EXIF and GPS, and a thumbnail
  sub-directory: the samples in tiles, their crop and their opcodes
  sub-directory: a JPEG preview
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import cv2
import imagecodecs
import numpy as np
from tifffile import COMPRESSION, PHOTOMETRIC, PREDICTOR, SAMPLEFORMAT

from ces_app.base.threads import parallel_map
from ces_app.format.jpeg.tiff_directory import LONG, SHORT, UNTYPED
from ces_app.photos.metadata.camera import EXPORT_SOFTWARE, read_metadata
from ces_app.photos.metadata.export_metadata import Carried
from ces_app.photos.metadata.source_tags import shot_tags
from ces_app.photos.metadata.tiff_tags import (
    BYTE,
    RATIONAL,
    SIGNED_RATIONAL,
    Tag,
    Tags,
    TiffBuilder,
    TiffTag,
)
from ces_app.photos.raw.dng_tags import Dng
from ces_app.photos.raw.mosaic import photosites
from ces_app.photos.raw.opcodes import opcode_list
from ces_app.photos.raw.profile import CameraProfile
from ces_app.photos.regions import Region
from ces_app.photos.write.jpeg import write_jpeg
from ces_app.photos.write.tiff import layout_tags, strip_tags

# The largest half float that LibRaw takes without rescaling. It leaves 29 stops at full precision below it.
WHITE_LEVEL = 32752
_SMALLEST_NORMAL_HALF = 2.0**-14
_TILE_STEP, _LARGEST_TILE = 48, 384  # multiples of 16, as TIFF demands, and of every mosaic's pattern
_VERSION = (1, 4, 0, 0)
_STALE_EXIF = (0xA001, 0xA002, 0xA003, 0xA302)  # the colour space, size and mosaic of the frame
_THUMBNAIL_SIDE = 256
_PREVIEW_QUALITY = 88
_FULL_IMAGE, _REDUCED_IMAGE = 0, 1  # values of SubfileType


@dataclass(frozen=True)
class DngImage:
    pixels: np.ndarray  # (h, w, 3) float32, as stored, in the camera's colours
    white: float  # the value at which they clip
    pattern: np.ndarray | None  # if set, only this mosaic of the pixels is written
    camera: CameraProfile  # its baseline exposure is for a white of 1, and its crop for these pixels
    orientation: int


def write_dng(image: DngImage, render_preview: Callable[[], np.ndarray], carried: Carried) -> bytes:
    """The preview is 8-bit sRGB, cropped but not rotated. It is rendered while the tiles are compressed."""
    builder, camera = TiffBuilder(), image.camera
    shot = shot_tags(carried.exif or b"")
    shot = shot._replace(exif={code: tag for code, tag in shot.exif.items() if code not in _STALE_EXIF})
    with ThreadPoolExecutor(1, "ces-preview") as renderer:
        rendering = renderer.submit(render_preview)
        raw_tags, preview = _raw_tags(builder, image), rendering.result()
    directories = [builder.add_directory(tags) for tags in (raw_tags, _preview_tags(builder, preview))]
    tags: Tags = {
        Dng.UNIQUE_CAMERA_MODEL: Tag.of_text(_camera_model(camera, carried)),
        **camera.tags,
        **shot.add_to(builder),
        **_thumbnail_tags(builder, preview),
        TiffTag.ORIENTATION: Tag.of(SHORT, image.orientation),
        TiffTag.SOFTWARE: Tag.of_text(EXPORT_SOFTWARE),
        TiffTag.SUB_IFDS: Tag.of(LONG, directories),
        Dng.VERSION: Tag.of(BYTE, _VERSION),
        Dng.BACKWARD_VERSION: Tag.of(BYTE, _VERSION),
        Dng.AS_SHOT_NEUTRAL: Tag.of(RATIONAL, camera.neutral),
        Dng.BASELINE_EXPOSURE: Tag.of(SIGNED_RATIONAL, camera.baseline_exposure + math.log2(image.white)),
    }
    for code, fallback in ((TiffTag.MAKE, "CES"), (TiffTag.MODEL, "HDR")):  # some readers insist on both
        tags.setdefault(code, Tag.of_text(fallback))
    if carried.xmp:
        tags[TiffTag.XMP] = Tag.of(BYTE, carried.xmp)
    return builder.finish(builder.add_directory(tags))


def _camera_model(camera: CameraProfile, carried: Carried) -> str:
    """Editors choose their colour profiles by this name, so ordinary RGB must not go by the camera's."""
    if camera.primaries:
        return f"CES linear {camera.primaries.name}"
    make, _, model = read_metadata(carried.exif).camera.partition(" ")
    return f"{make.title()} {model}".strip() or "CES linear RGB"


def _layout_tags(kind: int, shape: tuple[int, ...], bits: int, compression: int, photometric: int) -> Tags:
    return {
        TiffTag.SUBFILE_TYPE: Tag.of(LONG, kind),
        TiffTag.PLANAR_CONFIGURATION: Tag.of(SHORT, 1),  # interleaved
        **layout_tags(shape, bits, compression, photometric),
    }


def _raw_tags(builder: TiffBuilder, image: DngImage) -> Tags:
    height, width = image.pixels.shape[:2]
    dtype, pattern = _sample_type(image), image.pattern
    # LibRaw reads nothing from a tile that is as large as the picture.
    down, across = (
        min(max((side - 1) // _TILE_STEP, 1) * _TILE_STEP, _LARGEST_TILE) for side in (height, width)
    )
    places = [
        Region(left, top, across, down) for top in range(0, height, down) for left in range(0, width, across)
    ]
    tiles = parallel_map(lambda place: _tile(image, place, dtype), places)
    if pattern is None:
        channels, photometric, predictor = 3, PHOTOMETRIC.LINEAR_RAW, PREDICTOR.FLOATINGPOINT
    else:
        channels, photometric, predictor = 1, PHOTOMETRIC.CFA, PREDICTOR.FLOATINGPOINTX2
    crop = image.camera.crop or Region(0, 0, width, height)
    tags: Tags = {
        **_layout_tags(
            _FULL_IMAGE, (height, width, channels), 8 * dtype.itemsize, COMPRESSION.ADOBE_DEFLATE, photometric
        ),
        TiffTag.PREDICTOR: Tag.of(SHORT, predictor),
        TiffTag.TILE_WIDTH: Tag.of(LONG, across),
        TiffTag.TILE_LENGTH: Tag.of(LONG, down),
        TiffTag.TILE_OFFSETS: Tag.of(LONG, [builder.append(tile) for tile in tiles]),
        TiffTag.TILE_BYTE_COUNTS: Tag.of(LONG, [len(tile) for tile in tiles]),
        TiffTag.SAMPLE_FORMAT: Tag.of(SHORT, [SAMPLEFORMAT.IEEEFP] * channels),
        Dng.WHITE_LEVEL: Tag.of(LONG, [WHITE_LEVEL] * channels),
        Dng.DEFAULT_CROP_ORIGIN: Tag.of(LONG, crop[:2]),
        Dng.DEFAULT_CROP_SIZE: Tag.of(LONG, crop[2:]),
    }
    if pattern is not None:
        tags[Dng.CFA_REPEAT_PATTERN_DIM] = Tag.of(SHORT, pattern.shape)
        tags[Dng.CFA_PATTERN] = Tag.of(BYTE, pattern)
        tags[Dng.CFA_PLANE_COLOR] = Tag.of(BYTE, (0, 1, 2))
        tags[Dng.CFA_LAYOUT] = Tag.of(SHORT, 1)  # rectangular
    if image.camera.lens_opcodes:
        tags[Dng.OPCODE_LIST_3] = Tag.of(UNTYPED, opcode_list(image.camera.lens_opcodes))
    return tags


def _sample_type(image: DngImage) -> np.dtype:
    """Half floats, unless the shadows lie too far below white for them."""
    some = image.pixels[::16, ::16, 1]
    shadows = np.percentile(some[some > 0], 1) if some.any() else image.white
    return np.dtype(
        np.float16 if shadows * WHITE_LEVEL / image.white >= _SMALLEST_NORMAL_HALF else np.float32
    )


def _tile(image: DngImage, place: Region, dtype: np.dtype) -> bytes:
    """One compressed tile. Those at the edges are padded with zeros."""
    left, top, width, height = place
    values = image.pixels[top : top + height, left : left + width]
    values = values if image.pattern is None else photosites(values, image.pattern)[..., None]
    tile = np.zeros((height, width, values.shape[2]), dtype)
    tile[: values.shape[0], : values.shape[1]] = np.minimum(
        values * np.float32(WHITE_LEVEL / image.white), WHITE_LEVEL
    )
    differences = imagecodecs.floatpred_encode(tile, axis=1, dist=1 if image.pattern is None else 2)
    return bytes(imagecodecs.deflate_encode(differences.tobytes(), level=1))


def _preview_tags(builder: TiffBuilder, preview: np.ndarray) -> Tags:
    return {
        **_layout_tags(_REDUCED_IMAGE, preview.shape, 8, COMPRESSION.JPEG, PHOTOMETRIC.YCBCR),
        **strip_tags(builder, [write_jpeg(preview, None, Carried(), _PREVIEW_QUALITY)], len(preview)),
        TiffTag.YCBCR_SUBSAMPLING: Tag.of(SHORT, (2, 2)),
    }


def _thumbnail_tags(builder: TiffBuilder, preview: np.ndarray) -> Tags:
    scale = min(_THUMBNAIL_SIDE / max(preview.shape[:2]), 1)
    size = max(round(preview.shape[1] * scale), 1), max(round(preview.shape[0] * scale), 1)
    thumbnail = cv2.resize(preview, size, interpolation=cv2.INTER_AREA)
    return {
        **_layout_tags(_REDUCED_IMAGE, thumbnail.shape, 8, COMPRESSION.NONE, PHOTOMETRIC.RGB),
        **strip_tags(builder, [thumbnail.tobytes()], len(thumbnail)),
    }
