"""A memory card that a test fills shot by shot."""

from datetime import datetime, timedelta
from functools import cache

import cv2
import numpy as np
import piexif

from ces_app.sample.camera import Camera, encode_jpeg, expose, moved, shake
from ces_app.workflows.brackets.scan import scan


@cache
def view(seed):
    """Scenes are numbered; "sky" has no detail."""
    if seed == "sky":
        return np.linspace(0.1, 0.2, 128, dtype=np.float32)[:, None, None] * np.ones(
            (128, 192, 3), np.float32
        )
    noise = np.random.default_rng(seed).standard_normal((128, 192)).astype(np.float32)
    field = sum(cv2.GaussianBlur(noise, (0, 0), size) * size for size in (1.5, 5, 14))
    return np.repeat(0.12 * np.exp(2 * field)[..., None], 3, axis=2)


class Card:
    """Takes numbered photos, as a camera would."""

    def __init__(self, folder):
        self.folder, self.clock, self.count = folder, datetime(2025, 5, 1, 12), 0
        self.naming = "IMG_{}.JPG".format

    def shoot(
        self, scene, stops, *, after=30.0, pause=0.3, auto=True, base=1 / 64, model="A", exif=True, light=None
    ):
        self.clock += timedelta(seconds=after)
        names = []
        for place, step in enumerate(stops):
            self.count += 1
            random, camera = np.random.default_rng(self.count), Camera(exposure_time=base, exif=exif)
            seen = moved(view(scene), shake(192, 128, *random.uniform(-2, 2, 2), 0.2))
            pixels = expose(seen * 2.0 ** (light[place] if light else step), camera, random)
            path = self.folder / self.naming(self.count)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(encode_jpeg(pixels, camera, step, self.clock))
            if exif:
                tags = piexif.load(str(path))
                tags["0th"][piexif.ImageIFD.Model] = model
                if not auto:
                    tags["Exif"] |= {piexif.ExifIFD.ExposureMode: 1, piexif.ExifIFD.ExposureBiasValue: (0, 1)}
                piexif.insert(piexif.dump(tags), str(path))
            self.clock += timedelta(seconds=base * 2.0**step + pause)
            names.append(path.name)
        return names

    def retag(self, name, changes):
        """`changes` are by tag number; None removes a tag."""
        tags = piexif.load(str(self.folder / name))
        for tag, value in changes.items():
            directory = tags["0th" if tag < piexif.ExifIFD.ExposureTime else "Exif"]
            directory[tag] = value
            if value is None:
                del directory[tag]
        piexif.insert(piexif.dump(tags), str(self.folder / name))

    def brackets(self, frames=None):
        found = scan([self.folder], frames=frames).brackets
        return [[path.name for path in bracket.frames] for bracket in found]

    def doubts(self, frames=None):
        return [bracket.doubt for bracket in scan([self.folder], frames=frames).brackets]
