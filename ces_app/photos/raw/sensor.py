"""A RAW photo's sensor data, unpacked once and cached for as long as the `Photo` lives.

Analysis, previews and the merge all ask for the same frames, and unpacking is their slowest step.
A small summary of each photo is always kept. Its full-size samples are kept within a budget.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from io import BytesIO
from itertools import count
from threading import Lock
from weakref import WeakKeyDictionary

import cv2
import numpy as np
import rawpy

from ces_app.photos.colour import SRGB
from ces_app.photos.photo import Photo
from ces_app.photos.raw.dng_tags import dng_directories
from ces_app.photos.raw.mosaic import PERIOD, binned, is_supported, tiled
from ces_app.photos.raw.profile import CameraProfile
from ces_app.photos.raw.saturation import colour_histograms
from ces_app.photos.read.header import is_phase_one
from ces_app.photos.read.raw import linear_rgb, opened_raw
from ces_app.photos.regions import Region

WHITE = 65535  # the sample at the file's stated white level; black is 0
SUMMARY_REDUCE = 4
_BUDGET = 480_000_000  # bytes of samples: five frames of 45 megapixels
_BAND_ROWS = 4 * PERIOD
_MOST_DEAD = 1e-4  # share of the samples; more zeros than this are noise in the shadows


@dataclass(frozen=True, eq=False)
class SensorSummary:
    camera: CameraProfile
    pattern: np.ndarray | None  # of the colour filter; None where the samples are RGB
    histograms: np.ndarray = field(repr=False)  # of each colour, for `saturation_levels`
    expected_saturation: float  # the camera's own figure, as a share of WHITE
    is_dng: bool
    small: np.ndarray = field(repr=False)  # uint16 RGB in the camera's colours, by SUMMARY_REDUCE


@dataclass
class _Entry:
    lock: Lock = field(default_factory=Lock)
    summary: SensorSummary | None = None
    samples: np.ndarray | None = None
    last_use: int = 0


_entries: WeakKeyDictionary[Photo, _Entry] = WeakKeyDictionary()
_entries_lock = Lock()
_clock = count(1)


def sensor_summary(photo: Photo) -> SensorSummary:
    return _entry(photo).summary or _load(photo)[0]


def sensor_samples(photo: Photo) -> np.ndarray:
    """The visible area as read-only uint16, linear from 0 to WHITE: an (h, w) mosaic, or (h, w, 3)."""
    return _load(photo)[1]


def release_samples(photos: Iterable[Photo]) -> None:
    """Free the full-size samples of these photos now. They are unpacked again if they are needed."""
    with _entries_lock:
        for photo in photos:
            if entry := _entries.get(photo):
                entry.samples = None


def _entry(photo: Photo) -> _Entry:
    with _entries_lock:
        return _entries.setdefault(photo, _Entry())


def _load(photo: Photo) -> tuple[SensorSummary, np.ndarray]:
    entry = _entry(photo)
    with entry.lock:
        summary, samples = entry.summary, entry.samples
        if summary is None or samples is None:
            summary, samples = _unpack(photo)
        with _entries_lock:
            entry.summary, entry.samples, entry.last_use = summary, samples, next(_clock)
            held = 0
            for other in sorted(_entries.values(), key=lambda each: -each.last_use):
                held += 0 if other.samples is None else other.samples.nbytes
                if held > _BUDGET and other is not entry:
                    other.samples = None
    return summary, samples


def _unpack(photo: Photo) -> tuple[SensorSummary, np.ndarray]:
    dng, size = dng_directories(photo.data), (photo.width, photo.height)
    with opened_raw(BytesIO(photo.data)) as raw:
        sizes = raw.sizes  # before developing changes them
        own_colours = _has_own_colours(raw, dng is not None)
        pattern = _pattern(raw) if own_colours and not is_phase_one(photo.data) else None
        if not own_colours:
            camera = CameraProfile.of_primaries(SRGB)
        else:
            camera = CameraProfile.of_dng(dng, size, pattern) if dng else CameraProfile.of_libraw(raw)
        if pattern is not None:
            samples, expected = _scaled_mosaic(raw, pattern.shape)
        else:
            samples, expected = _developed_by_libraw(raw, own_colours, size), 1.0
    samples.flags.writeable = False
    left, top = sizes.crop_left_margin - sizes.left_margin, sizes.crop_top_margin - sizes.top_margin
    camera = replace(camera, crop=Region(left, top, sizes.crop_width, sizes.crop_height).within(size))
    histograms, small = colour_histograms(samples, pattern), binned(samples, pattern, SUMMARY_REDUCE)
    return SensorSummary(camera, pattern, histograms, expected, dng is not None, small), samples


def _has_own_colours(raw: rawpy.RawPy, is_dng: bool) -> bool:
    """Whether the sensor has three colours and a known matrix. LibRaw does not reveal a few old cameras'."""
    has_matrix = is_dng or raw.rgb_xyz_matrix.any() or raw.color_matrix.any()
    return bool(raw.num_colors == 3 and raw.color_desc == b"RGBG" and has_matrix)


def _cells(raw: rawpy.RawPy, shape: tuple[int, ...]) -> np.ndarray:
    """LibRaw's colour, 0 to 3, of the first photosites of the visible area. The second green is 3."""
    top, left = raw.sizes.top_margin, raw.sizes.left_margin
    return np.array([[raw.raw_color(top + y, left + x) for x in range(shape[1])] for y in range(shape[0])])


def _pattern(raw: rawpy.RawPy) -> np.ndarray | None:
    """The pattern of a plain Bayer or X-Trans sensor with square pixels. None for any other."""
    sizes = raw.sizes
    if raw.raw_type != rawpy.RawType.Flat:
        return None
    if sizes.pixel_aspect != 1 or raw.raw_image_visible.shape != (sizes.height, sizes.width):
        return None
    cells = _cells(raw, (12, 12))
    colours = np.where(cells == 3, 1, cells).astype(np.uint8)
    repeating = (colours[:side, :side].copy() for side in (2, 6))
    return next(
        (tile for tile in repeating if is_supported(tile) and (tiled(tile, (12, 12)) == colours).all()), None
    )


def _scaled_mosaic(raw: rawpy.RawPy, shape: tuple[int, ...]) -> tuple[np.ndarray, float]:
    """The mosaic from black at 0 to WHITE, and the share of that at which the camera says it saturates."""
    stored, blacks = raw.raw_image_visible, np.array(raw.black_level_per_channel)[_cells(raw, shape)]
    span = max(raw.white_level - int(blacks.max()), 1)
    black = tiled(blacks.astype(np.uint16), (_BAND_ROWS, stored.shape[1]))
    samples = np.empty(stored.shape, np.uint16)
    for top in range(0, len(stored), _BAND_ROWS):
        band = stored[top : top + _BAND_ROWS]
        cv2.addWeighted(
            band, WHITE / span, black[: len(band)], -WHITE / span, 0, samples[top : top + _BAND_ROWS]
        )
    # Panasonic's cameras and many phones mark a dead photosite with a zero, far below the black level.
    if blacks.min() > 0 and 0 < stored.size - cv2.countNonZero(stored) < _MOST_DEAD * stored.size:
        rows, columns = np.nonzero(stored == 0)
        samples[rows, columns] = samples[
            rows, np.where(columns < shape[1], columns + shape[1], columns - shape[1])
        ]
    expected = (min((raw.camera_white_level_per_channel or [0])[:3]) - int(blacks.max())) / span
    return samples, expected if 0.5 < expected < 1 else 1.0


def _developed_by_libraw(raw: rawpy.RawPy, own_colours: bool, size: tuple[int, int]) -> np.ndarray:
    """RGB from any other kind of sensor. One that cannot keep its own colours gets sRGB, as shot."""
    if own_colours:
        rgb = linear_rgb(raw, rawpy.ColorSpace.raw, [1.0] * 4)
    else:
        rgb = linear_rgb(raw, rawpy.ColorSpace.sRGB, None)
    rgb = np.repeat(rgb, 3, axis=2) if rgb.shape[2] == 1 else rgb
    # LibRaw stretches the pictures of sensors whose pixels are not square.
    return rgb if rgb.shape[1::-1] == size else cv2.resize(rgb, size)
