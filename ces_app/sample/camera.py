"""A simulated camera: any radiance image becomes a bracket of JPEGs with known motion and response."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from fractions import Fraction
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import piexif
from numpy.typing import NDArray

from ces_app.base.threads import parallel_map
from ces_app.photos.colour import linear_to_srgb
from ces_app.photos.photo import Photo

Image = NDArray[Any]  # float32, (height, width, 3), linear

_LEVELS = 65535  # of the simulated sensor
_MOST_RINGING = 1.5
_SHAKE, _SHAKE_DEGREES = 0.006, 0.25  # the most that a hand moves: a share of the width, and a turn


@dataclass(frozen=True)
class Camera:
    """Radiance 1 saturates the sensor at `exposure_time`."""

    full_well: float = 30_000.0  # electrons at saturation; infinity for no noise at all
    read_noise: float = 3.0  # electrons
    contrast: float = 0.35  # how much S-curve is laid over sRGB's, from 0 to 1
    quality: int = 92
    exposure_time: float = 1 / 64
    iso: int = 100
    aperture: float = 8.0
    exif: bool = True
    started: datetime = datetime(2025, 9, 20, 19, 12, 4)

    def curve(self, light: NDArray[Any]) -> NDArray[Any]:
        """Light from 0 to 1 as code values from 0 to 255."""
        shown = linear_to_srgb(light)
        return 255 * (shown + self.contrast * (shown**2 * (3 - 2 * shown) - shown))

    def response(self) -> NDArray[np.float64]:
        """The inverse of `curve`, (3, 256)."""
        light = np.linspace(0, 1, 4096) ** 3
        return np.tile(np.interp(np.arange(256), self.curve(light), light), (3, 1))


@dataclass(frozen=True)
class SampleBracket:
    """Frames are in the order of `stops`. `radiance` is the scene as the reference frame saw it."""

    files: dict[str, bytes]
    stops: tuple[float, ...]
    reference: int
    radiance: Image
    homographies: tuple[NDArray[np.float64], ...]  # the reference's pixels to each frame's
    response: NDArray[np.float64]

    def photos(self) -> list[Photo]:
        return [Photo.from_bytes(name, data) for name, data in self.files.items()]

    def write(self, folder: Path) -> list[Path]:
        """Raises `FileExistsError` rather than replace a file."""
        folder.mkdir(parents=True, exist_ok=True)
        for name, data in self.files.items():
            with (folder / name).open("xb") as file:
                file.write(data)
        return [folder / name for name in self.files]


def shoot_bracket(
    radiance: Image,
    stops: Sequence[float] = (-2, 0, 2),
    *,
    handheld: bool = True,
    homographies: Sequence[NDArray[np.float64]] | None = None,
    camera: Camera | None = None,
    seed: int = 0,
    name: str = "sample",
) -> SampleBracket:
    """`homographies`, one for each frame, replace the random shake of `handheld`."""
    camera = camera or Camera()
    reference = _middle(stops)
    if homographies is None:
        homographies = random_shake(radiance, stops, seed) if handheld else [np.eye(3) for _ in stops]
    views = list(homographies)

    def shoot(index: int) -> bytes:
        light = moved(radiance, views[index]) * np.float32(2.0 ** stops[index])
        pixels = expose(light, camera, np.random.default_rng([seed, index]))
        return encode_jpeg(pixels, camera, stops[index], camera.started + timedelta(seconds=0.3 * index))

    files = {
        f"{name}-{index + 1}.jpg": data for index, data in enumerate(parallel_map(shoot, range(len(stops))))
    }
    return SampleBracket(files, tuple(stops), reference, radiance, tuple(views), camera.response())


def random_shake(radiance: Image, stops: Sequence[float], seed: int = 0) -> list[NDArray[np.float64]]:
    """A hand's movement for each frame. The middle exposure does not move."""
    height, width = radiance.shape[:2]
    reach = np.array([_SHAKE * width, _SHAKE * width, _SHAKE_DEGREES])
    moves = np.random.default_rng(seed).uniform(-reach, reach, (len(stops), 3))
    return [
        np.eye(3) if index == _middle(stops) else shake(width, height, *move)
        for index, move in enumerate(moves)
    ]


def _middle(stops: Sequence[float]) -> int:
    return int(np.argsort(stops, kind="stable")[len(stops) // 2])


def shake(width: int, height: int, right: float, down: float, degrees: float) -> NDArray[np.float64]:
    """The homography that turns the picture clockwise about its centre, then shifts it."""
    turn = cv2.getRotationMatrix2D(((width - 1) / 2, (height - 1) / 2), -degrees, 1.0)
    return np.vstack([turn + np.array([[0, 0, right], [0, 0, down]]), [0.0, 0.0, 1.0]])


def moved(radiance: Image, homography: NDArray[np.float64]) -> Image:
    """Lanczos resampling, held near the linear result so that lamps get no rings. The edges are mirrored."""
    radiance = radiance.astype(np.float32, copy=False)
    if np.array_equal(homography, np.eye(3)):
        return radiance
    sharp, soft = (
        cv2.warpPerspective(
            radiance, homography, radiance.shape[1::-1], flags=kernel, borderMode=cv2.BORDER_REFLECT
        )
        for kernel in (cv2.INTER_LANCZOS4, cv2.INTER_LINEAR)
    )
    return np.minimum(np.maximum(sharp, soft / _MOST_RINGING), soft * _MOST_RINGING)


def sense(light: Image, camera: Camera, random: np.random.Generator) -> NDArray[np.uint16]:
    """The sensor's linear samples, with shot and read noise. Light of 1 or more saturates."""
    light = np.clip(light, 0, 2, dtype=np.float32)
    noise = np.sqrt(light / camera.full_well + (camera.read_noise / camera.full_well) ** 2)
    noise *= random.standard_normal(light.shape, np.float32)
    noise += light
    return (np.clip(noise, 0, 1, out=noise) * _LEVELS + 0.5).astype(np.uint16)


def expose(light: Image, camera: Camera, random: np.random.Generator) -> NDArray[np.uint8]:
    table = np.rint(camera.curve(np.linspace(0, 1, _LEVELS + 1))).astype(np.uint8)
    return table[sense(light, camera, random)]


def encode_jpeg(pixels: NDArray[np.uint8], camera: Camera, stops: float, taken: datetime) -> bytes:
    jpeg = _jpeg(pixels, camera.quality)
    if not camera.exif:
        return jpeg
    scale = min(160 / max(pixels.shape[:2]), 1.0)
    size = tuple(max(round(side * scale), 1) for side in pixels.shape[1::-1])
    thumbnail = _jpeg(cv2.resize(pixels, size, interpolation=cv2.INTER_AREA), 75)
    exif = exif_block(camera, stops, taken, thumbnail)
    after_jfif = 4 + int.from_bytes(jpeg[4:6])
    return b"\xff\xd8\xff\xe1" + (len(exif) + 2).to_bytes(2) + exif + jpeg[after_jfif:]


def exif_block(camera: Camera, stops: float, taken: datetime, thumbnail: bytes | None = None) -> bytes:
    """The body of an APP1 segment."""
    exif = {
        piexif.ExifIFD.ExposureTime: rational(camera.exposure_time * 2.0**stops),
        piexif.ExifIFD.FNumber: rational(camera.aperture),
        piexif.ExifIFD.ISOSpeedRatings: camera.iso,
        piexif.ExifIFD.ExifVersion: b"0232",
        piexif.ExifIFD.DateTimeOriginal: f"{taken:%Y:%m:%d %H:%M:%S}",
        piexif.ExifIFD.SubSecTimeOriginal: f"{taken.microsecond // 10_000:02}",
        piexif.ExifIFD.ExposureBiasValue: rational(stops),
        piexif.ExifIFD.FocalLength: (28, 1),
        piexif.ExifIFD.ColorSpace: 1,
        piexif.ExifIFD.ExposureMode: 2,
    }
    image = {piexif.ImageIFD.Make: "CES", piexif.ImageIFD.Model: "CES Sample", piexif.ImageIFD.Orientation: 1}
    return piexif.dump(
        {"0th": image, "Exif": exif, "1st": {piexif.ImageIFD.Compression: 6}, "thumbnail": thumbnail}
    )


def rational(value: float) -> tuple[int, int]:
    return Fraction(value).limit_denominator(1_000_000).as_integer_ratio()


def _jpeg(pixels: NDArray[Any], quality: int) -> bytes:
    encoded = cv2.imencode(
        ".jpg", cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR), [cv2.IMWRITE_JPEG_QUALITY, quality]
    )
    return encoded[1].tobytes()
