"""Small pictures with known contents."""

import io

import cv2
import numpy as np
from PIL import Image

from ces_app.analysis.bracket import analyse
from ces_app.base.job import Job
from ces_app.classic.method import start_classic
from ces_app.encode.bracket import encode_bracket
from ces_app.encode.settings import Settings
from ces_app.format.decoder import decode_bracket
from ces_app.format.jpeg.split import read_image
from ces_app.photos.photo import Photo


def texture(width=320, height=240, seed=0):
    noise = np.random.default_rng(seed).standard_normal((height, width, 3), np.float32)
    noise += 2 * noise.mean(axis=2, keepdims=True)
    layers = sum(cv2.GaussianBlur(noise, (0, 0), sigma) * sigma for sigma in (1.2, 3, 9))
    return np.rint(128 + layers * 30 / layers.std()).clip(0, 255).astype(np.uint8)


def jpeg(pixels, **options):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "JPEG", **{"quality": 95, **options})
    return file.getvalue()


def encoded(files, **settings):
    analysis = analyse([Photo.from_bytes(f"{index}.jpg", data) for index, data in enumerate(files)])
    return encode_bracket(
        files, analysis, analysis.reference, Settings(**settings), Job()
    ), analysis.reference


def decoded(coded, files, cover):
    picture = None if cover is None else read_image(files[cover])
    results = dict(decode_bracket(coded, [len(data) for data in files], picture, Job(), start_classic))
    return [results[index] for index in range(len(files))]
