"""Scenes whose radiance is known, and short ways to shoot and merge them."""

import io
from functools import cache

import cv2
import imagecodecs
import numpy as np
import piexif
import pytest
from PIL import Image

from ces_app.analysis.bracket import analyse
from ces_app.hdr.merge.merging import merge_photos
from ces_app.hdr.merge.plan import MergeSettings, plan_merge
from ces_app.photos.photo import Photo
from ces_app.sample.camera import Camera, shoot_bracket

STOPS = (-2, 0, 2)


@cache
def _textured(width, height, seed):
    random = np.random.default_rng(seed)

    def blobs(cell, channels):
        coarse = random.standard_normal((height // cell + 2, width // cell + 2, channels), np.float32)
        return np.atleast_3d(cv2.resize(coarse, (width, height), interpolation=cv2.INTER_CUBIC))

    ramp = np.linspace(-6.5, 0.5, width, dtype=np.float32)[:, None]
    return np.minimum(np.exp2(ramp + 0.4 * blobs(30, 1) + 0.3 * blobs(5, 1) + 0.15 * blobs(40, 3)), 3)


def textured(width=360, height=240, seed=0):
    """From deep shadow on the left to above the reference's white on the right."""
    return _textured(width, height, seed).copy()


def shot(scene, stops=STOPS, **options):
    return shoot_bracket(scene, stops, **{"handheld": False} | options).photos()


def shot_changing(scenes, stops=STOPS, cameras=None):
    """A bracket in which each frame has a scene, and perhaps a camera, of its own."""
    cameras = cameras or [Camera()] * len(stops)
    return [
        shot(scene, (stop,), seed=index, name=f"frame{index}", camera=camera)[0]
        for index, (scene, stop, camera) in enumerate(zip(scenes, stops, cameras, strict=True))
    ]


def merged(photos, ev=None, reference=None, **settings):
    return merge_photos(
        photos, plan_merge(photos, analyse(photos, ev=ev, reference=reference), MergeSettings(**settings))
    )


def stops_off(pixels, truth):
    """Each pixel's error in stops of green, less the median error."""
    error = np.log2(pixels[..., 1] / truth[..., 1])
    return np.abs(error - np.median(error))


def with_tags(photo, tags):
    """`tags` maps (directory, tag) to a value, or to None to remove it."""
    exif = piexif.load(photo.data)
    for (directory, tag), value in tags.items():
        exif[directory].pop(tag, None)
        if value is not None:
            exif[directory][tag] = value
    file = io.BytesIO()
    piexif.insert(piexif.dump(exif), photo.data, file)
    return Photo.from_bytes(photo.name, file.getvalue())


def turned(photo, orientation):
    return with_tags(photo, {("0th", piexif.ImageIFD.Orientation): orientation})


def opened(data):
    return Image.open(io.BytesIO(data))


def saved_photos(folder, photos):
    folder.mkdir(exist_ok=True)
    for photo in photos:
        (folder / photo.name).write_bytes(photo.data)
    return [folder / photo.name for photo in photos]


def by_libultrahdr(data):
    if not imagecodecs.ULTRAHDR.available:
        pytest.skip("this build of imagecodecs has no libultrahdr")
    return imagecodecs.ultrahdr_decode(data)[..., :3].astype(np.float32)


def share_apart(pixels, reference):
    return np.abs(pixels - reference).mean() / reference.mean()


def with_flash(photo, fired=True):
    return with_tags(photo, {("Exif", piexif.ExifIFD.Flash): 0x19 if fired else 0x10})


def flash_bracket(scene):
    """Three ambient frames, and two that a flash lights unevenly."""
    height, width = scene.shape[:2]
    beam = np.exp(-(np.linspace(-2, 2, width) ** 2) - np.linspace(-2, 2, height)[:, None] ** 2)
    lit = scene + np.float32(0.5 * beam[..., None])
    photos = shot_changing([scene] * 3 + [lit] * 2, (*STOPS, -0.5, 0.5))
    return [with_flash(photo, index > 2) for index, photo in enumerate(photos)]
