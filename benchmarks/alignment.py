"""How well and how quickly brackets are analysed.

Rewrites the tables in docs/development/benchmarks/alignment.md:  python -m benchmarks.alignment [known]
[real] [speed]
"""

import time
import tracemalloc
from collections.abc import Callable, Iterator
from itertools import cycle, islice

import cv2
import numpy as np

from benchmarks.pages import PHOTOS, bracket_paths, fill_parts, table
from ces_app.analysis.bracket import analyse
from ces_app.analysis.geometry import corner_distance, is_identity, pull_back, translation
from ces_app.photos.photo import Photo, read_photo
from ces_app.photos.read.pixels import decode_grey
from ces_app.sample.bracket import render_bracket
from ces_app.sample.camera import shake, shoot_bracket
from ces_app.sample.scene import render_scene
from ces_app.workflows.brackets.scan import scan
from ces_app.workflows.pictures.convert import read_radiance

STOPS = (-4, -2, 0, 2, 4)
TRIALS = 3


def scenes() -> Iterator[tuple[str, np.ndarray]]:
    """Real scenes are exposed so that a tenth of the picture clips at 0 stops."""
    yield "The sample", render_scene(1800, 1200)
    for path in sorted((PHOTOS / "hdr").iterdir()):
        pixels = read_radiance(path).pixels
        yield path.name, pixels / np.quantile(pixels.max(axis=2), 0.9).astype(np.float32)


def known_motion(name: str, radiance: np.ndarray) -> list[str]:
    height, width = radiance.shape[:2]
    errors, quick_errors = [], []
    for trial in range(TRIALS):
        moves = np.random.default_rng(trial).uniform((-60, -60, -1), (60, 60, 1), (len(STOPS), 3))
        truth = [
            shake(width, height, *move) if stops else np.eye(3)
            for stops, move in zip(STOPS, moves, strict=True)
        ]
        photos = shoot_bracket(radiance, STOPS, homographies=truth, seed=trial).photos()
        for found, quick in ((errors, False), (quick_errors, True)):
            frames = analyse(photos, reference=STOPS.index(0), quick=quick).frames
            found += [
                corner_distance(frame.homography, true, width, height)
                for frame, true in zip(frames, truth, strict=True)
                if frame.neighbour is not None
            ]
    tripod = shoot_bracket(radiance, STOPS, handheld=False)
    analysis = analyse(tripod.photos(), reference=STOPS.index(0))
    still = sum(is_identity(frame.homography) for frame in analysis.frames) - 1
    response = np.log2(analysis.response[:, 8:251] / tripod.response[:, 8:251]).std()
    ev = max(abs(frame.measured_ev - stops) for frame, stops in zip(analysis.frames, STOPS, strict=True))
    figures = [np.median(errors), max(errors), max(quick_errors), response, ev]
    return [
        name,
        f"{width} × {height}",
        *(f"{figure:.3f}" for figure in figures),
        f"{still} of {len(STOPS) - 1}",
    ]


def difference(source: np.ndarray, target: np.ndarray, homography: np.ndarray) -> np.ndarray:
    """`target` less `source`, moved and matched in tone, without a rim of 3%. Both are blurred already."""
    moved = pull_back(source, np.linalg.inv(homography), target.shape[::-1], cv2.INTER_LANCZOS4)
    rim = max(target.shape) * 3 // 100
    moved, target = moved[rim:-rim:2, rim:-rim:2], target[rim:-rim:2, rim:-rim:2]
    levels = np.rint(moved.clip(0, 255) * 4).astype(np.intp)
    means = np.bincount(levels.ravel(), target.ravel()) / np.maximum(np.bincount(levels.ravel()), 1)
    error = (target - means[levels]).astype(np.float32)
    return error - cv2.blur(error, (9, 9))  # smooth errors are of colour and lighting, not of motion


def blurred(photo: Photo) -> np.ndarray:
    """Else resampling would be rewarded for smoothing the noise."""
    return cv2.GaussianBlur(decode_grey(photo).astype(np.float32), (0, 0), 1.0)


def real_residuals(name: str) -> list[str]:
    photos = [read_photo(path) for path in bracket_paths(name)]
    analysis, quick = analyse(photos), analyse(photos, quick=True)
    residuals = []
    for index, frame in enumerate(analysis.frames):
        if frame.neighbour is not None:
            source, target = blurred(photos[frame.neighbour]), blurred(photos[index])
            ours = analysis.between(frame.neighbour, index)
            motions = [np.eye(3), translation(*frame.shift), quick.between(frame.neighbour, index), ours]
            residuals.append([np.abs(difference(source, target, motion)).mean() for motion in motions])
    lowest = min(frame.confidence for frame in analysis.frames)
    return [name, *(f"{value:.3f}" for value in np.mean(residuals, axis=0)), f"{lowest:.2f}"]


def timed(name: str, work: Callable[[], object]) -> list[str]:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [name, f"{min(times):.2f}", f"{peak / 1e6:.0f}"]


def speeds() -> Iterator[list[str]]:
    canon, nikon = (
        [read_photo(path) for path in bracket_paths(name)]
        for name in ("canon-18mp-3", "nikon-36mp-rotated-5")
    )
    yield timed("canon-18mp-3", lambda: analyse(canon))
    yield timed("canon-18mp-3, ten times over (30 frames)", lambda: analyse(list(islice(cycle(canon), 30))))
    yield timed("nikon-36mp-rotated-5", lambda: analyse(nikon))
    yield timed("nikon-36mp-rotated-5, quick", lambda: analyse(nikon, quick=True))
    yield timed("Rendering the sample", render_bracket)
    folders = [PHOTOS / name for name in ("brackets", "card", "jpeg-forms", "raw")]
    report = scan(folders)
    count = len(report.singles) + sum(len(bracket.frames) for bracket in report.brackets)
    yield timed(f"Scan of {count} photos, {len(report.brackets)} brackets", lambda: scan(folders))


def known() -> dict[str, str]:
    heading = ["Scene", "Size", "Median", "Worst", "Worst, quick", "Response", "Exposure", "Tripod"]
    return {"known": table(heading, [known_motion(*scene) for scene in scenes()])}


def real() -> dict[str, str]:
    names = sorted(path.name for path in (PHOTOS / "brackets").iterdir())
    heading = ["Bracket", "None", "MTB", "Quick", "Full", "Lowest confidence"]
    return {"real": table(heading, map(real_residuals, names))}


def speed() -> dict[str, str]:
    return {"speed": table(["Work", "Seconds", "Peak MB"], speeds())}


if __name__ == "__main__":
    fill_parts("alignment", {"known": known, "real": real, "speed": speed})
