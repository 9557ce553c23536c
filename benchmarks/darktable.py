"""darktable as an outside reader of DNG files, for the benchmark and the tests."""

from pathlib import Path
from subprocess import run

import numpy as np
import tifffile

_SETTINGS = (
    "plugins/darkroom/workflow=none",
    "plugins/darkroom/chromatic-adaptation=legacy",
    "plugins/imageio/format/tiff/bpp=32",
)


def by_darktable(program: str, path: Path) -> np.ndarray:
    """Developed as shot with no tone curve, as linear Rec. 709 floats. It writes only beside `path`."""
    output = path.with_suffix(".tif")
    places = ["--configdir", path.parent, "--cachedir", path.parent, "--library", ":memory:"]
    settings = [word for setting in _SETTINGS for word in ("--conf", setting)]
    command = [program, path, output, "--icc-type", "LIN_REC709", "--core", *places, *settings]
    run(list(map(str, command)), check=True, capture_output=True)
    return tifffile.imread(output)[..., :3]
