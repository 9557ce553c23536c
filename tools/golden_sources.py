"""The tiny brackets that the golden packs hold. Every picture is our own rendered sample."""

import io
import struct
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from PIL import Image, ImageOps

from ces_app.format.jpeg.record import Oddities, attach_record, detach_record
from ces_app.format.jpeg.split import join, split
from ces_app.sample.camera import Camera, exif_block, expose, moved, sense, shake
from ces_app.sample.camera import Image as Light
from ces_app.sample.dng import dng_bracket
from ces_app.sample.scene import render_scene
from ces_app.workflows.pictures.expand import expand

Files = dict[str, bytes]

_CAMERA = Camera(full_well=8000.0)
_SCENE = (384, 272)


def light(width: int, height: int) -> Light:
    """The middle of the scene, where sky, mountains and lake meet."""
    whole = max(width, _SCENE[0]), _SCENE[1]
    left, top = (whole[0] - width) // 2, (whole[1] - height) // 2
    return render_scene(*whole, 0)[top : top + height, left : left + width].copy()


def _views(width: int, height: int, stops: Sequence[float]) -> list[Light]:
    scene = light(width, height)
    return [moved(scene, shake(width, height, 0.7 * s, -0.4 * s, 0.3 * s)) * 2.0**s for s in stops]


def _saved(image: Image.Image, **options: Any) -> bytes:
    file = io.BytesIO()
    image.save(file, "JPEG", **options)
    return file.getvalue()


def shrunk(width: int, height: int, mode: str = "RGB") -> Callable[[Image.Image], Image.Image]:
    """With black bars, if the shapes differ."""
    return lambda image: ImageOps.pad(image, (width, height)).convert(mode)


def jpegs(
    width: int,
    height: int,
    stops: Sequence[float] = (-1, 0),
    *,
    mode: str = "RGB",
    thumbnail: Callable[[Image.Image], Image.Image] | None = None,
    quality: int = 88,
    **options: Any,
) -> Files:
    """`options` are Pillow's. A comment makes even the smallest thumbnail worth modelling."""
    files = {}
    for index, view in enumerate(_views(width, height, stops)):
        image = Image.fromarray(expose(view, _CAMERA, np.random.default_rng(index)))
        image = image.convert(mode)
        small = thumbnail and _saved(thumbnail(image), quality=90, subsampling=1, comment="sample " * 100)
        exif = exif_block(_CAMERA, stops[index], _CAMERA.started + timedelta(seconds=index), small)
        files[f"sample-{index + 1}.jpg"] = _saved(image, quality=quality, exif=exif, **options)
    return files


def tiffs(width: int, height: int, bits: int = 16, step: int = 1, **options: Any) -> Files:
    """Values are multiples of `step`. `options` are tifffile's."""
    files = {}
    for index, view in enumerate(_views(width, height, (-1, 0))):
        shown = _CAMERA.curve(sense(view, _CAMERA, np.random.default_rng(index)) / 65535)
        samples = (np.rint(shown * 257 / step) * step).astype(np.uint16)
        samples = samples if bits == 16 else (samples >> 8).astype(np.uint8)
        if options.get("planarconfig") == "separate":
            samples = samples.transpose(2, 0, 1)
        file = io.BytesIO()
        tifffile.imwrite(file, samples, photometric="rgb", metadata=None, software="CES", **options)
        files[f"sample-{index + 1}.tif"] = file.getvalue()
    return files


def packed_mosaics(width: int, height: int) -> Files:
    """Twelve bits to a sample, with a few hot photosites."""
    files = {}
    for name, data in dngs(width, height).items():
        with tifffile.TiffFile(io.BytesIO(data)) as tiff:
            page = tiff.pages.first
            samples, start = page.asarray() >> 2, page.dataoffsets[0]
            fields = {code: page.tags[code].valueoffset for code in (258, 279)}
        samples[5::11, 7::97] = 4095
        bits = np.unpackbits(samples.astype(">u2")[..., None].view(np.uint8), axis=2)[..., 4:]
        rows = np.packbits(bits.reshape(height, -1), axis=1).tobytes()
        file = bytearray(data[:start] + rows)
        struct.pack_into("<H", file, fields[258], 12)  # BitsPerSample
        struct.pack_into("<I", file, fields[279], len(rows))  # StripByteCounts
        files[name] = bytes(file)
    return files


def with_oddities(files: Files, scan: int, oddities: Oddities) -> Files:
    """The same coefficients, as an unusual encoder would have written them."""

    def rewritten(data: bytes) -> bytes:
        image, skeleton = split(data)
        body, record = detach_record(skeleton)
        return join(attach_record(body, [*record[:scan], oddities, *record[scan + 1 :]]), image) + b"trailer"

    return {name: rewritten(data) for name, data in files.items()}


def with_trailers(files: Files) -> Files:
    """More noise than one chunk holds, the same in each file but at another place."""
    noise = np.random.default_rng(0).bytes(66_000)
    return {name: data + bytes(100 * index) + noise for index, (name, data) in enumerate(files.items())}


def without_end_markers(files: Files) -> Files:
    """As Samsung's panoramas are. The trailer holds what looks like a segment that is cut short."""
    return {
        name: data[:-2] + b"\0\0\x01\x0aImage_UTC_Data\xff\xe1\xff\xf0SEFT" for name, data in files.items()
    }


def progressive_cover() -> Files:
    """Large enough that the pack keeps the cover's own scans. The other frame is small, to be quick."""
    (small,), (large,) = jpegs(16, 16, (-1,)).values(), jpegs(256, 192, (0,), progressive=True).values()
    return {"sample-1.jpg": small, "sample-2.jpg": large}


def recoded(files: Files, *arguments: str) -> Files:
    """By libjpeg's `cjpeg`, for the forms that Pillow does not write."""

    def recode(data: bytes) -> bytes:
        pixels = io.BytesIO()
        Image.open(io.BytesIO(data)).save(pixels, "PPM")
        return subprocess.check_output(["cjpeg", *arguments], input=pixels.getvalue())

    return {name: recode(data) for name, data in files.items()}


def unrelated() -> Files:
    """Two sizes, and exposures so far apart that the prediction is of no use."""
    (dark,), (bright,) = jpegs(24, 16, (-6,), quality=100).values(), jpegs(40, 32, (3,), quality=100).values()
    return {"sample-1.jpg": dark, "sample-2.jpg": bright}


def dngs(width: int, height: int) -> Files:
    return dng_bracket(light(width, height), (-1, 0))


def sidecars() -> Files:
    rating = '<rdf:Description xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmp:Rating="{}"/>\n'
    packet = (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/">\n'
        '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">\n{}</rdf:RDF>\n</x:xmpmeta>\n'
    )
    return {f"sample-{n}.xmp": packet.format(rating.format(n) * 4).encode() for n in (1, 2)}


def with_gain_maps(files: Files) -> Files:
    """As a phone writes them."""
    with tempfile.TemporaryDirectory() as folder:
        for name, data in files.items():
            Path(folder, name).write_bytes(data)
            expand(Path(folder, name), Path(folder, f"hdr-{name}"))
        return {name: Path(folder, f"hdr-{name}").read_bytes() for name in files}
