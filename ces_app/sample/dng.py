"""A radiance image as a bracket of uncompressed DNG files."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from io import BytesIO
from typing import Any

import numpy as np
import tifffile

from ces_app.photos.colour import SRGB
from ces_app.photos.raw.mosaic import photosites, tiled
from ces_app.sample.camera import Camera, Image, moved, rational, sense

BAYER = np.array([[0, 1], [1, 2]])
_BLACK, _WHITE = 512, 16383
_SENSITIVITY = (0.5, 1.0, 0.625)  # of the red, green and blue photosites to white light
_BYTE, _TEXT, _SHORT, _RATIONAL, _SIGNED_RATIONAL = 1, 2, 3, 5, 10


def dng_bracket(
    radiance: Image,
    stops: Sequence[float] = (-2, 0, 2),
    *,
    camera: Camera | None = None,
    neutrals: Sequence[tuple[float, float, float]] | None = None,
    orientation: int = 1,
    seed: int = 0,
    name: str = "sample",
    homographies: Sequence[np.ndarray] | None = None,
    pattern: np.ndarray = BAYER,
    saturation: Sequence[float] = (1, 1, 1),
    more_tags: Mapping[int, tuple[int, Any]] | None = None,
) -> dict[str, bytes]:
    """Shot from a tripod, unless `homographies` move the frames.

    `neutrals` are the white balances to record, by default the true one. `saturation` is where each colour
    clips, as a share of the stated white. `more_tags` gives further tags their TIFF type and values.
    """
    camera = camera or Camera()
    ceiling = tiled(np.rint(np.array(saturation) * 65535).astype(np.uint16)[pattern], radiance.shape)
    files = {}
    for index, step in enumerate(stops):
        view = radiance if homographies is None else moved(radiance, homographies[index])
        mosaic = photosites(view * np.array(_SENSITIVITY, np.float32), pattern)
        samples = np.minimum(sense(mosaic * 2.0**step, camera, np.random.default_rng([seed, index])), ceiling)
        stored = np.rint(samples * ((_WHITE - _BLACK) / 65535) + _BLACK).astype(np.uint16)
        neutral = neutrals[index] if neutrals else _SENSITIVITY
        tags = _tags(camera, step, index, neutral, orientation, pattern, more_tags)
        file = BytesIO()
        tifffile.imwrite(file, stored, photometric="cfa", extratags=tags, metadata=None, software="CES")
        files[f"{name}-{index + 1}.dng"] = file.getvalue()
    return files


def _tags(
    camera: Camera,
    stops: float,
    index: int,
    neutral: Sequence[float],
    orientation: int,
    pattern: np.ndarray = BAYER,
    more: Mapping[int, tuple[int, Any]] | None = None,
) -> list[Any]:
    from_xyz = np.diag(_SENSITIVITY) @ np.linalg.inv(SRGB.to_xyz())
    taken = camera.started + timedelta(seconds=index)
    tags: dict[int, tuple[int, Any]] = {
        271: (_TEXT, "CES"),  # Make
        272: (_TEXT, "CES Sample"),  # Model
        274: (_SHORT, [orientation]),
        33421: (_SHORT, pattern.shape),  # CFARepeatPatternDim
        33422: (_BYTE, pattern.ravel().tolist()),  # CFAPattern
        33434: (_RATIONAL, [camera.exposure_time * 2.0**stops]),
        33437: (_RATIONAL, [camera.aperture]),
        34855: (_SHORT, [camera.iso]),
        36867: (_TEXT, f"{taken:%Y:%m:%d %H:%M:%S}"),
        50706: (_BYTE, [1, 4, 0, 0]),  # DNGVersion
        50708: (_TEXT, "CES Sample"),  # UniqueCameraModel
        50714: (_SHORT, [_BLACK]),
        50717: (_SHORT, [_WHITE]),
        50721: (_SIGNED_RATIONAL, from_xyz.ravel().tolist()),  # ColorMatrix1
        50728: (_RATIONAL, neutral),  # AsShotNeutral
        50778: (_SHORT, [21]),  # CalibrationIlluminant1: D65
        **(more or {}),
    }
    return [
        (code, kind, len(values), [part for value in values for part in rational(value)], True)
        if kind in (_RATIONAL, _SIGNED_RATIONAL)
        else (code, kind, len(values), values, True)
        for code, (kind, values) in tags.items()
    ]
