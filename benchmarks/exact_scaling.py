"""Large brackets, built cheaply by mirroring a small rendered one."""

import io
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.processes import through_ces
from ces_app.sample.bracket import render_bracket

TILE = (768, 512)
# Tiles across, tiles down, frames. The usual case has 6.3 megapixels.
CASES = {"Usual": (4, 4, 3), "Ten times the pixels": (10, 16, 3), "Ten times the frames": (4, 4, 30)}


def measure_case(across: int, down: int, frames: int) -> dict:
    stops = np.linspace(-2, 2, frames).tolist()
    with tempfile.TemporaryDirectory() as folder:
        for name, data in render_bracket(*TILE, stops, handheld=False).files.items():
            tile = Image.open(io.BytesIO(data))
            padding = (0, TILE[1] * (down - 1)), (0, TILE[0] * (across - 1)), (0, 0)
            large = Image.fromarray(np.pad(np.asarray(tile), padding, "symmetric"))
            large.save(Path(folder, name), quality=92, exif=tile.getexif())
        result = through_ces(sorted(Path(folder).iterdir()))
    return result | {"megapixels": across * down * TILE[0] * TILE[1] / 1e6}
