"""Other HDR codecs, for benchmarks.hdr_jpeg. Each gives a file's size and the image that it decodes to."""

import subprocess
import tempfile
from pathlib import Path

import imagecodecs
import numpy as np

from ces_app.hdr.metrics import mpsnr_stops

Result = tuple[int, np.ndarray]


def jpeg_xt(pixels: np.ndarray, quality: int, residual_quality: int, *options: str) -> Result:
    """The reference software, which Debian packages as libjpeg-tools."""
    height, width, _ = pixels.shape
    with tempfile.TemporaryDirectory() as folder:
        source, coded, back = (Path(folder, name) for name in ("in.pfm", "xt.jpg", "out.pfm"))
        source.write_bytes(b"PF\n%d %d\n1.0\n" % (width, height) + pixels.astype(">f4").tobytes())
        qualities = "-q", str(quality), "-Q", str(residual_quality)
        subprocess.run(
            ["jpeg", "-r", "-h", *qualities, *options, source, coded], check=True, capture_output=True
        )
        subprocess.run(["jpeg", coded, back], check=True, capture_output=True)
        decoded = np.frombuffer(back.read_bytes()[-pixels.nbytes :], ">f4").reshape(pixels.shape)
        return coded.stat().st_size, decoded.astype(np.float32)


def tuned_jpeg_xt(pixels: np.ndarray, quality: int, residual_quality: int) -> Result:
    """With flat tables and optimised quantisation."""
    return jpeg_xt(pixels, quality, residual_quality, "-qt", "1", "-rqt", "1", "-oz")


def ultra_hdr(pixels: np.ndarray, quality: int, highlights: float) -> Result:
    """libultrahdr, with the image exposed so that its brightest tones lie `highlights` × above white."""
    gain = np.float32(highlights * 2.0 ** mpsnr_stops(pixels)[0])
    rgba = np.dstack([np.minimum(pixels * gain, 10_000 / 203), np.ones(pixels.shape[:2])]).astype(np.float16)
    data = imagecodecs.ultrahdr_encode(rgba, level=quality, gamut=imagecodecs.ULTRAHDR.CG.BT_709)
    return len(data), imagecodecs.ultrahdr_decode(data)[..., :3].astype(np.float32) / gain


def log_jpeg_2000(pixels: np.ndarray, error: float) -> Result:
    """Xu et al.: each channel's logarithm in 16 bits. `error` is the one to aim at, in stops."""
    stops = np.log2(np.maximum(pixels, np.float32(2.0 ** -(mpsnr_stops(pixels)[-1] + 3))))
    low, span = stops.min(axis=(0, 1)), np.ptp(stops, axis=(0, 1))
    codes = np.rint((stops - low) / span * 65535).astype(np.uint16)
    data = imagecodecs.jpeg2k_encode(
        codes, 20 * np.log10(span.mean() / error), codecformat="j2k", reversible=False
    )
    decoded = np.exp2(imagecodecs.jpeg2k_decode(data) / np.float32(65535) * span + low)
    return len(data) + low.nbytes + span.nbytes, decoded
