"""How fast JPEGs come apart and go back together. Rewrites the table in docs/development/benchmarks/jpeg.md.

python -m benchmarks.jpeg
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from statistics import median

from benchmarks.pages import PHOTOS, fill_page, table
from ces_app.format.jpeg.identity import coefficient_hash
from ces_app.format.jpeg.optimise import with_image
from ces_app.format.jpeg.split import join, split

FILES = {
    "Baseline, 18 MP": "brackets/canon-18mp-3/IMG_6539.JPG",
    "Baseline with restart markers": "jpeg-forms/flower_restart_420.jpg",
    "Progressive": "jpeg-forms/flower_progressive_420.jpg",
}
FIRST_USE = """
import pathlib, sys, time
from ces_app.format.jpeg.split import join, split
start = time.process_time()
image, skeleton = split(pathlib.Path(sys.argv[1]).read_bytes())
join(skeleton, image)
print(time.process_time() - start)
"""


def milliseconds(work: Callable[[], object]) -> int:
    times = []
    for _ in range(9):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return round(1000 * median(times))


def measure(name: str) -> list[object]:
    with tempfile.TemporaryDirectory() as empty:
        command = [sys.executable, "-c", FIRST_USE, PHOTOS / name]
        first_use = float(subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": empty}))
    data = (PHOTOS / name).read_bytes()
    image, skeleton = split(data)
    return [
        f"{len(data) / 1e6:.1f}",
        milliseconds(lambda: split(data)),
        milliseconds(lambda: join(skeleton, image)),
        milliseconds(lambda: with_image(skeleton, image)),
        milliseconds(lambda: coefficient_hash(image)),
        f"{first_use:.1f}",
    ]


if __name__ == "__main__":
    heading = ["File", "MB", "Split, ms", "Join, ms", "Optimise, ms", "Hash, ms", "First use, s"]
    fill_page("jpeg", times=table(heading, [[label, *measure(name)] for label, name in FILES.items()]))
