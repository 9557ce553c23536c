"""`ces compress` and back on a large merge: python -m benchmarks.hdr_jpeg_speed"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from benchmarks.pages import bracket_paths, fill_page, table
from ces_app.cli.app import run
from ces_app.hdr.files.read import read_hdr
from ces_app.workflows.pictures.compress import CompressSettings, encode
from ces_app.workflows.pictures.convert import read_radiance

Result = TypeVar("Result")
REQUESTS = {"default": CompressSettings(), "`--bpp 1.5`": CompressSettings(bpp=1.5)}


def timed(work: Callable[..., Result], *arguments: object) -> tuple[Result, str]:
    wall, processor = time.perf_counter(), time.process_time()
    result = work(*arguments)
    return result, f"{time.perf_counter() - wall:.1f} s ({time.process_time() - processor:.1f} s)"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        merged = Path(folder, "merged.exr")
        run(["merge", *map(str, bracket_paths("canon-18mp-3")), "-o", str(merged)])
        image, exr_size = read_radiance(merged), merged.stat().st_size
    encode(image.reduced(256))  # compiles the kernels
    rows = []
    for label, settings in REQUESTS.items():
        result, encoding = timed(encode, image, settings)
        _, decoding = timed(read_hdr, result.data, label)
        size = f"{result.size / 1e6:.1f} MB, {result.size / exr_size:.0%} of the EXR"
        rows.append([label, size, f"{result.mpsnr:.1f} dB", encoding, decoding])
    fill_page("hdr-jpeg", speed=table(["Request", "Size", "mPSNR", "Encode and check", "Decode"], rows))


if __name__ == "__main__":
    main()
