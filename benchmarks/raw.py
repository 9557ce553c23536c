"""Camera RAW and TIFF beside MiniRaw, lossless JPEG XL and xz.

Rewrites the tables in docs/development/benchmarks/raw.md:  python -m benchmarks.raw [sizes] [packs] [memory]
"""

import io
import lzma
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import cv2
import imagecodecs
import numpy as np
import rawpy
import tifffile

from benchmarks.cache import cached, digest
from benchmarks.pages import PHOTOS, bracket_paths, fill_parts, table
from benchmarks.processes import CES, check_identical, run
from ces_app.analysis.bracket import analyse
from ces_app.base.job import Job
from ces_app.encode.bracket import encode_bracket
from ces_app.encode.plan import Roles
from ces_app.encode.raw.cameras.find import find_sensor
from ces_app.encode.raw.sensor import encode_sensor, mosaic_of
from ces_app.encode.settings import Settings
from ces_app.format.raw.layouts.table import write_layout
from ces_app.photos.photo import Photo, read_photo
from ces_app.photos.read import pixels
from tests.raw_files import FORMS

RAW = PHOTOS / "camera-raw"
BRACKET = sorted((RAW / "nikon-d5000-3").glob("*.dng"))
MINIRAW = shutil.which("miniraw")  # in an environment of its own: beside its SciPy, numba starts more slowly


def as_tiffs(
    bracket: str, frames: slice, develop: Callable[[np.ndarray], np.ndarray] = np.asarray
) -> list[bytes]:
    files = []
    for path in bracket_paths(bracket)[frames]:
        stream = io.BytesIO()
        tifffile.imwrite(stream, develop(pixels.decode(read_photo(path))), photometric="rgb")
        files.append(stream.getvalue())
    return files


def developed(path: Path) -> bytes:
    with rawpy.imread(str(path)) as raw:
        image = raw.postprocess(output_bps=16, use_camera_wb=True, no_auto_bright=True)
    stream = io.BytesIO()
    tifffile.imwrite(stream, image[900:1900, 1400:2900], photometric="rgb")
    return stream.getvalue()


def sixteen_bits(image: np.ndarray) -> np.ndarray:
    """Averaging fills the low bits, and hides the JPEG's blocks."""
    return cv2.resize(image * np.uint16(257), None, fx=0.37, fy=0.37, interpolation=cv2.INTER_AREA)


def cases() -> Iterator[tuple[str, list[bytes]]]:
    yield "nikon-d5000-3: lossless-JPEG DNG", [path.read_bytes() for path in BRACKET]
    yield "Sony A7R III: compressed ARW", [(RAW / "sony_a7r3_compressed.ARW").read_bytes()]
    yield "Nikon D1: packed NEF", [(RAW / "nikon_d1_packed.NEF").read_bytes()]
    yield "colorchart.dng: packed DNG", [(PHOTOS / "raw" / "colorchart.dng").read_bytes()]
    yield "nikon-d5000-3, developed and cropped, as 16-bit TIFF", [developed(path) for path in BRACKET]
    yield "memorial-png-16, 5 frames as 8-bit TIFF", as_tiffs("memorial-png-16", slice(3, 8))
    yield "handheld-3 as 8-bit TIFF", as_tiffs("handheld-3", slice(3))
    yield "sony-6mp-5, 3 frames reduced to 16-bit TIFF", as_tiffs("sony-6mp-5", slice(3), sixteen_bits)


def peer_bytes(data: bytes) -> list[int]:
    """xz of the file, and JPEG XL of its codes. A Bayer mosaic goes in as its four planes side by side."""
    sensor = find_sensor(data)
    codes = sensor.codes.astype(np.uint8 if sensor.codes.max() < 256 else np.uint16)
    if sensor.channels == 1:
        image = np.hstack([codes[y::2, x::2] for y, x in np.ndindex(2, 2)])
    else:
        image = codes.reshape(len(codes), -1, sensor.channels)
    jpeg_xl = imagecodecs.jpegxl_encode(np.ascontiguousarray(image), lossless=True, effort=7)
    return [len(lzma.compress(data)), len(jpeg_xl)]


def codes_alone(data: bytes) -> int:
    sensor = find_sensor(data)
    mosaic, grid = mosaic_of(sensor), sensor.layout.grid()
    return len(
        write_layout(sensor.layout) + encode_sensor(mosaic, sensor.channels, grid, None, "normal", Job())
    )


def size_row(files: list[bytes]) -> list[str]:
    photos = [Photo.from_bytes(str(index), data) for index, data in enumerate(files)]
    roles = Roles([(photo.width, photo.height) for photo in photos])
    coded = encode_bracket(files, analyse(photos), None, Settings(), Job(), roles=roles)
    whole, alone = sum(map(len, files)), np.array([codes_alone(data) for data in files])
    xz, jpeg_xl = np.transpose([cached(digest("raw", data), partial(peer_bytes, data)) for data in files])
    ours = sum(len(item.payload) for item in coded)
    shares = [f"{size / whole:.3f}" for size in (xz.sum(), jpeg_xl.sum(), alone.sum())]
    return [f"{whole / 1e6:.1f}", f"**{ours / whole:.3f}**", *shares, f"{(alone / jpeg_xl).max():.3f}"]


def sizes() -> dict[str, str]:
    heading = ["Files", "MB", "CES", "xz", "Codes: JPEG XL", "Codes: CES, alone", "Worst frame ÷ JPEG XL"]
    return {"sizes": table(heading, [[name, *size_row(files)] for name, files in cases()])}


def round_trip(paths: list[Path], folder: Path) -> tuple:
    packing = run(*CES, "pack", *paths, "--output", folder / "a.ces.jpg")
    unpacking = run(*CES, "unpack", folder / "a.ces.jpg", "--output", folder / "back")
    check_identical(paths, folder / "back")
    return (folder / "a.ces.jpg").stat().st_size, [packing], [unpacking]


def through_miniraw(paths: list[Path], folder: Path) -> tuple:
    packing = [run(MINIRAW, "encode", path, folder / f"{path.stem}.mraw") for path in paths]
    unpacking = [run(MINIRAW, "decode", folder / f"{path.stem}.mraw", folder / path.name) for path in paths]
    check_identical(paths, folder)
    return sum(path.stat().st_size for path in folder.glob("*.mraw")), packing, unpacking


def run_row(program: Callable[[list[Path], Path], tuple], paths: list[Path]) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        size, *stages = program(paths, Path(folder))
    seconds = [f"{sum(each.seconds for each in runs):.1f} s" for runs in stages]
    memory = [f"{max(each.memory for each in runs) / 1e9:.2f} GB" for runs in stages]
    return [f"{size / sum(path.stat().st_size for path in paths):.3f}", *seconds, *memory]


_RUN_HEADING = ["", "Size", "Pack", "Unpack", "Pack's peak", "Unpack's peak"]


def packs() -> dict[str, str]:
    if MINIRAW is None:
        sys.exit("Put miniraw on the PATH, for example with: pipx install miniraw")
    run_row(round_trip, BRACKET)  # compiles the kernels, if need be
    rows = [["CES", *run_row(round_trip, BRACKET)], ["MiniRaw", *run_row(through_miniraw, BRACKET)]]
    return {"packs": table(_RUN_HEADING, rows)}


def memory() -> dict[str, str]:
    """Five frames of 45 megapixels: the real bracket's codes, tiled, as uncompressed 16-bit DNG."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{index}.dng") for index in range(5)]
        for index, path in enumerate(paths):
            codes = np.tile(find_sensor(BRACKET[index % 3].read_bytes()).codes, (2, 2))[:5504, :8256]
            grain = np.random.default_rng(index).integers(0, 16, codes.shape, np.uint16)
            path.write_bytes(FORMS["dng-16"](codes * 4 + grain, strip=0))
        return {"memory": table(["", *_RUN_HEADING[-2:]], [["5 × 45 MP", *run_row(round_trip, paths)[-2:]]])}


if __name__ == "__main__":
    fill_parts("raw", {"sizes": sizes, "packs": packs, "memory": memory})
