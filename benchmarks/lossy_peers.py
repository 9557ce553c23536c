"""The lossy codecs that Compact is compared with, each tuned for PSNR where it can be."""

import io
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import imagecodecs
import numpy as np
from PIL import Image

Decoded = tuple[int, np.ndarray]  # bytes, and the RGB pixels that they give
SUBSAMPLINGS = ("4:4:4", "4:2:0")
_TO_YCBCR = np.array([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]])
_CENTRE = np.array([0, 128, 128])


def pixels_of(data: bytes) -> np.ndarray:
    if imagecodecs.jpegxl_check(data):
        return imagecodecs.jpegxl_decode(data, numthreads=1)
    return np.asarray(Image.open(io.BytesIO(data)).convert("RGB"))


def _through_pillow(pixels: np.ndarray, kind: str, **settings: object) -> bytes:
    stream = io.BytesIO()
    Image.fromarray(pixels).save(stream, kind, **settings)
    return stream.getvalue()


def avif(pixels: np.ndarray, quality: int, subsampling: str, tune: str | None = "psnr") -> bytes:
    """`tune=None` is libavif's default, which aims at the eye and needs more bytes for a given PSNR."""
    settings = {"advanced": {"tune": tune} if tune else {}, "speed": 6, "max_threads": 1, "autotiling": False}
    return _through_pillow(pixels, "AVIF", quality=quality, subsampling=subsampling, **settings)


def jpeg(pixels: np.ndarray, quality: int, subsampling: str) -> bytes:
    return _through_pillow(pixels, "JPEG", quality=quality, subsampling=subsampling, optimize=True)


def jpeg_xl(pixels: np.ndarray, distance: float) -> bytes:
    return bytes(imagecodecs.jpegxl_encode(pixels, distance=distance, lossless=False, effort=7, numthreads=1))


def x265(frames: Sequence[np.ndarray], quantiser: int) -> list[Decoded]:
    """The frames after the first, as 4:4:4 P-frames. The first is the cover: almost lossless, and free."""
    height, width = frames[0].shape[:2]
    planes = np.rint(np.array(frames) @ _TO_YCBCR.T + _CENTRE).clip(0, 255).astype(np.uint8)
    with tempfile.TemporaryDirectory() as folder:
        source, types, stream, result = (Path(folder, name) for name in ("a.yuv", "qp", "b.hevc", "c.yuv"))
        planes.transpose(0, 3, 1, 2).tofile(source)
        types.write_text("0 I 4\n" + "".join(f"{n} P {quantiser}\n" for n in range(1, len(frames))))
        settings = (
            f"--input-res {width}x{height} --input-csp i444 --fps 1 --range full --preset medium --tune psnr "
            f"--qp {quantiser} --bframes 0 --no-scenecut --weightp --no-info --aud --pools none --no-wpp -F 1"
        )
        files = ["--input", source, "--qpfile", types, "--output", stream, "--recon", result]
        subprocess.run(["x265", *settings.split(), *files], check=True, capture_output=True)
        units = stream.read_bytes().split(b"\0\0\1\x46\1")[-len(frames) :]  # at access unit delimiters
        planes = np.fromfile(result, np.uint8).reshape(-1, 3, height, width).transpose(0, 2, 3, 1)
    decoded = np.rint((planes - _CENTRE) @ np.linalg.inv(_TO_YCBCR).T).clip(0, 255).astype(np.uint8)
    return list(zip(map(len, units), decoded, strict=True))[1:]
