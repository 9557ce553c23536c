"""The peer of benchmarks/merge.py: OpenCV's AlignMTB, CalibrateDebevec and MergeDebevec, at their defaults.

python -m benchmarks.merge_opencv OUTPUT.hdr|- TIME,TIME,… FILE…
"""

import sys
from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np


def merge_with_opencv(files: Sequence[bytes], times: Sequence[float], align: bool = True) -> np.ndarray:
    """BGR radiance on the middle frame's grid. `files` run from dark to bright."""
    frames = [cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR) for data in files]
    if align:
        cv2.createAlignMTB(cut=False).process(frames, frames)
    seconds = np.array(times, np.float32)
    response = cv2.createCalibrateDebevec().process(frames, seconds)
    return cv2.createMergeDebevec().process(frames, seconds, response)


if __name__ == "__main__":
    output, exposures, *paths = sys.argv[1:]
    merged = merge_with_opencv(
        [Path(path).read_bytes() for path in paths], list(map(float, exposures.split(",")))
    )
    if output != "-":
        cv2.imwrite(output, merged)
