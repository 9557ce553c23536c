"""Uncompressed TIFF and DNG under the sample model, against xz -9 and lossless JPEG XL.

Rewrites the table in docs/development/benchmarks/samples.md:  python -m benchmarks.samples
"""

import io
import lzma
import time
from collections.abc import Callable, Iterator

import cv2
import imagecodecs
import numpy as np
import tifffile

from benchmarks.pages import PHOTOS, bracket_paths, fill_page, table
from ces_app.analysis.bracket import analyse
from ces_app.encode.samples.payload import encode
from ces_app.encode.samples.tiff import find_raster
from ces_app.format.samples.payload import decode
from ces_app.format.samples.raster import read_planes
from ces_app.photos.photo import Photo, read_photo
from ces_app.photos.read import pixels
from ces_app.sample.dng import dng_bracket
from ces_app.sample.scene import render_scene


def as_tiffs(
    bracket: str, frames: slice, develop: Callable[[np.ndarray], np.ndarray] = np.asarray
) -> list[bytes]:
    files = []
    for path in bracket_paths(bracket)[frames]:
        stream = io.BytesIO()
        tifffile.imwrite(stream, develop(pixels.decode(read_photo(path))), photometric="rgb")
        files.append(stream.getvalue())
    return files


def sixteen_bits(image: np.ndarray) -> np.ndarray:
    """Averaging fills the low bits, and hides the JPEG's blocks."""
    return cv2.resize(image * np.uint16(257), None, fx=0.37, fy=0.37, interpolation=cv2.INTER_AREA)


def cases() -> Iterator[tuple[str, list[bytes]]]:
    yield "colorchart.dng, 14-bit packed Bayer, alone", [(PHOTOS / "raw" / "colorchart.dng").read_bytes()]
    yield "Rendered DNG bracket, Bayer", list(dng_bracket(render_scene(1500, 1000)).values())
    yield "memorial-png-16 (5 frames) as 8-bit TIFF", as_tiffs("memorial-png-16", slice(3, 8))
    yield "handheld-3 as 8-bit TIFF", as_tiffs("handheld-3", slice(3))
    yield "sony-6mp-5 (3 frames), reduced to 16-bit TIFF", as_tiffs("sony-6mp-5", slice(3), sixteen_bits)


def jpeg_xl_bytes(data: bytes) -> int:
    """The samples only. A Bayer mosaic goes in as its four planes side by side."""
    raster = find_raster(data)
    planes = read_planes(data, raster).astype(np.uint8 if raster.bits == 8 else np.uint16)
    image = np.hstack(planes) if raster.mosaic else np.dstack(planes)
    return len(imagecodecs.jpegxl_encode(np.ascontiguousarray(image), lossless=True, effort=7))


def measure(files: list[bytes]) -> list[str]:
    analysis = analyse([Photo.from_bytes(str(index), data) for index, data in enumerate(files)])
    ours = encoding = decoding = 0
    for index, (data, frame) in enumerate(zip(files, analysis.frames, strict=True)):
        alone = frame.neighbour is None
        reference = None if alone else files[frame.neighbour]
        start = time.process_time()
        payload = encode(data, reference, None if alone else analysis.between(frame.neighbour, index))
        middle = time.process_time()
        if decode(payload, reference, len(data)) != data:
            raise SystemExit(f"frame {index} did not come back")
        encoding, decoding = encoding + middle - start, decoding + time.process_time() - middle
        ours += len(payload)
    whole = sum(map(len, files))
    xz = sum(len(lzma.compress(data, preset=9)) for data in files)
    sizes = xz, sum(map(jpeg_xl_bytes, files)), sum(len(encode(data)) for data in files), ours
    speeds = f"{whole / 1e6 / encoding:.0f} / {whole / 1e6 / decoding:.0f}"
    return [f"{whole / 1e6:.1f}", *(f"{size / whole:.3f}" for size in sizes), f"**{ours / xz:.2f}**", speeds]


def main() -> None:
    small = as_tiffs("memorial-png-16", slice(1))[0]
    encode(small, small)  # load the kernels
    heading = ["Files", "MB", "xz -9", "JPEG XL", "CES, no neighbour", "CES", "CES ÷ xz", "MB/s in / out"]
    fill_page("samples", sizes=table(heading, [[name, *measure(files)] for name, files in cases()]))


if __name__ == "__main__":
    main()
