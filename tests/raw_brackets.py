"""Brackets of camera files, with the thumbnail and previews that a camera puts beside its sensor data."""

import io

import numpy as np
import tifffile
from PIL import Image

from ces_app.sample.camera import Camera, exif_block, expose, moved, shake
from ces_app.sample.dng import _tags, dng_bracket
from ces_app.sample.scene import render_scene
from tests.raw_files import FORMS, scene

CAMERA = Camera(full_well=8000.0)


def views(width, height, stops):
    light = render_scene(max(width, 384), max(height, 256), 0)[:height, :width].copy()
    return [moved(light, shake(width, height, 1.3 * s, -0.7 * s, 0.2 * s)) for s in stops]


def jpeg_of(light, stops, size=None, **options):
    image = Image.fromarray(expose(light * 2.0**stops, CAMERA, np.random.default_rng(7)))
    file = io.BytesIO()
    image.resize(size or image.size).save(file, "JPEG", quality=85, **options)
    return file.getvalue()


def camera_dngs(width=192, height=128, stops=(-1, 0, 1), previews=(), thumbnail=(102, 68), orientation=1):
    """Hand-held. Each file has an RGB thumbnail, the mosaic, and a JPEG of each size in `previews`."""
    files = {}
    for index, (light, step) in enumerate(zip(views(width, height, stops), stops, strict=True)):
        (plain,) = dng_bracket(light, [step], camera=CAMERA, seed=index).values()
        tags = _tags(CAMERA, step, index, (0.5, 1.0, 0.625), orientation)
        of_sensor = [tag for tag in tags if tag[0] in (33421, 33422, 50714, 50717)]
        small = np.asarray(Image.open(io.BytesIO(jpeg_of(light, step, thumbnail))))
        file = io.BytesIO()
        with tifffile.TiffWriter(file) as tiff:
            others = [tag for tag in tags if tag not in of_sensor]
            tiff.write(small, subfiletype=1, subifds=1, extratags=others, metadata=None, software="Firmware")
            codes = tifffile.imread(io.BytesIO(plain))
            tiff.write(codes, photometric="cfa", extratags=of_sensor, metadata=None)
        jpegs = [jpeg_of(light, step, size, comment="preview " * 80) for size in previews]
        files[f"IMG_{index + 1}.dng"] = b"\0\0\0".join([file.getvalue(), *jpegs, b"tail"])
    return files


def camera_jpegs(width=192, height=128, stops=(-1, 0, 1)):
    """What the camera of `camera_dngs` writes beside them."""
    return {
        f"IMG_{index + 1}.jpg": jpeg_of(light, step, exif=exif_block(CAMERA, step, CAMERA.started, None))
        for index, (light, step) in enumerate(zip(views(width, height, stops), stops, strict=True))
    }


def of_form(form, rows=32, columns=64, gains=(1.0, 3.0), **options):
    """Exposures of one scene in one of the camera formats. The brightest clips."""
    suffix = form.partition("-")[0]
    return {
        f"IMG_{index + 1}.{suffix}": FORMS[form](scene(rows, columns, 0, gain, **options))
        for index, gain in enumerate(gains)
    }


def unknown_format(previews=((96, 64), (48, 32))):
    """As CR3 is to us: headers, JPEGs, and sensor data that no layout spells."""
    files = {}
    for index, (name, data) in enumerate(camera_dngs(64, 48, (-1, 0, 1), previews, (30, 20)).items()):
        with tifffile.TiffFile(io.BytesIO(data)) as tiff:
            sensor = tiff.pages[0].pages[0]
            start, size, place = sensor.dataoffsets[0], sensor.databytecounts[0], sensor.tags[259].valueoffset
        changed = bytearray(data)
        changed[start : start + size] = np.random.default_rng(index).bytes(size)
        changed[place : place + 2] = (60001).to_bytes(2, "little")
        files[name] = bytes(changed)
    return files
