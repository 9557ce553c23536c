"""Every real bracket in each look, beside enfuse, to be judged by eye.

python -m benchmarks.contact_sheet FOLDER [BRACKET…]

Each sheet has a row for each bracket: at fit, or the middle of the picture at 100%. enfuse runs with its
defaults, on frames that CES has aligned.
"""

import subprocess
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import cv2
import numpy as np
from PIL import Image

from benchmarks.pages import bracket_names, bracket_paths
from ces_app.hdr.finish.grade import Grade, finished
from ces_app.hdr.finish.looks import LOOKS
from ces_app.hdr.finish.masks import Masks
from ces_app.hdr.finish.white_balance import colour_cast
from ces_app.hdr.merge.merging import merge
from ces_app.hdr.merge.plan import MergePlan, plan_merge
from ces_app.hdr.render.renderings import DEFAULT, prepare
from ces_app.photos.colour import SRGB
from ces_app.photos.read.pixels import reduction_for, upright_pixels
from ces_app.photos.regions import Region
from ces_app.workflows.brackets.analyse import analyse

CELL = (320, 240)
ROWS = 4  # to a sheet
CROP = 960  # pixels that enfuse is given at 100%, so that its pyramid has room


def enfused(plan: MergePlan, frames: Sequence[np.ndarray], reduce: int, region: Region) -> np.ndarray:
    with TemporaryDirectory() as folder:
        paths = [Path(folder) / f"{frame.index}.tif" for frame in plan.frames]
        for frame, path in zip(plan.frames, paths, strict=True):
            Image.fromarray(frame.placement.motion.aligned(frames[frame.index], reduce, region)).save(path)
        subprocess.run(["enfuse", "-o", f"{folder}/out.tif", *paths], check=True, capture_output=True)
        return np.asarray(Image.open(f"{folder}/out.tif").convert("RGB"))


def rows_of(name: str) -> Iterator[np.ndarray]:
    """The row at fit, then the one at 100%."""
    bracket = analyse(bracket_paths(name))
    photos, plan = bracket.photos, plan_merge(bracket.photos, bracket.analysis)
    for zoomed, reduce in enumerate((reduction_for(photos[0], 900), 1)):
        frames = [plan.pixels(photos, index, reduce) for index in range(len(photos))]
        height, width = frames[plan.reference].shape[:2]
        across, down = (min(side, CROP) if zoomed else side for side in (width, height))
        region = Region((width - across) // 2, (height - down) // 2, across, down)
        radiance = merge(plan, frames.__getitem__, region)
        if not zoomed:
            plain = prepare(DEFAULT, radiance)
            grade = Grade(LOOKS["natural"].adjustments, colour_cast(radiance), Masks.of(plain, radiance))
        pictures = {"enfuse": enfused(plan, frames, reduce, region)} | {
            label: finished(plain, replace(grade, adjustments=look.adjustments)).render(
                radiance, look.exposure, SRGB
            )
            for label, look in LOOKS.items()
        }
        yield np.hstack(
            [cell(upright_pixels(each, plan.orientation), label, zoomed) for label, each in pictures.items()]
        )


def cell(picture: np.ndarray, label: str, zoomed: int) -> np.ndarray:
    image = Image.fromarray(picture)
    if not zoomed:
        image.thumbnail(CELL, Image.Resampling.LANCZOS)
    backing = Image.new("RGB", CELL, (32, 32, 32))
    backing.paste(image, ((CELL[0] - image.width) // 2, (CELL[1] - image.height) // 2))
    framed = np.pad(np.asarray(backing), ((16, 0), (0, 3), (0, 0)))
    return cv2.putText(framed, label, (2, 12), cv2.FONT_HERSHEY_SIMPLEX, 0.4, (220, 220, 220), 1, cv2.LINE_AA)


def main() -> None:
    folder, names = Path(sys.argv[1]), sys.argv[2:] or bracket_names()
    folder.mkdir(parents=True, exist_ok=True)
    for first in range(0, len(names), ROWS):
        rows = [list(rows_of(name)) for name in names[first : first + ROWS]]
        for zoom, sheet in zip(("fit", "100"), zip(*rows, strict=True), strict=True):
            path = folder / f"{names[first]}-{zoom}.png"
            Image.fromarray(np.vstack(sheet)).save(path)
            print(path)


if __name__ == "__main__":
    main()
