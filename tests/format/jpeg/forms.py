"""JPEGs for the tests: made by libjpeg's tools, or bit by bit to give them an encoder's odd habits."""

import io
import shutil
import struct
import subprocess

import numpy as np
import pytest
from PIL import Image

from ces_app.format.jpeg.segments import DHT, DQT, DRI, SOF0, SOF2, SOS, make_segment


def picture(width=67, height=45, seed=0):
    random = np.random.default_rng(seed)
    y, x = np.mgrid[:height, :width]
    waves = np.stack([np.sin(x / 5 + seed), np.cos(y / 7), np.sin((x + y) / 11)], axis=-1)
    noise = random.normal(0, 25, waves.shape) * (x > width // 2)[..., None]
    return Image.fromarray(np.clip(128 + 100 * waves + noise, 0, 255).astype(np.uint8))


def saved(image=None, kind="JPEG", **options):
    stream = io.BytesIO()
    (image or picture()).save(stream, kind, **options)
    return stream.getvalue()


def pixels(data):
    return np.asarray(Image.open(io.BytesIO(data)))


def tool(name, *arguments, data):
    if shutil.which(name) is None:
        pytest.skip(f"{name} is not installed")
    return subprocess.run([name, *map(str, arguments)], input=data, capture_output=True, check=True).stdout


def cjpeg(*arguments, image=None):
    return tool("cjpeg", *arguments, data=saved(image, "PPM"))


# In hand-made files, the code of a symbol is its place in these lists, in four bits.
DC_SYMBOLS = bytes(range(13))
AC_SYMBOLS = bytes([0x00, 0xF0, 0x01, 0x02, 0x10, 0x20, 0x11, 0x0B, 0x0C, 0x01, 0xE1])


def entropy(bits, padding="1111111"):
    bits = bits.replace(" ", "")
    bits += padding[: -len(bits) % 8]
    return int(bits, 2).to_bytes(len(bits) // 8, "big").replace(b"\xff", b"\xff\0")


def scan(data, first=0, last=63, high=0, low=0):
    return make_segment(SOS, bytes([1, 1, 0, first, last, high << 4 | low])) + data


def grey_file(*scans, blocks=1, height=8, restart=0, progressive=False):
    tables = b"".join(
        bytes([kind, 0, 0, 0, len(symbols), *bytes(12)]) + symbols
        for kind, symbols in ((0x00, DC_SYMBOLS), (0x10, AC_SYMBOLS))
    )
    frame = struct.pack(">BHH4B", 8, height, 8 * blocks, 1, 1, 0x11, 0)
    return b"".join(
        [
            b"\xff\xd8",
            make_segment(DQT, bytes([0, *[1] * 64])),
            make_segment(SOF2 if progressive else SOF0, frame),
            make_segment(DHT, tables),
            make_segment(DRI, restart.to_bytes(2, "big")),
            *scans,
            b"\xff\xd9",
        ]
    )
