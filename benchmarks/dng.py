"""Merging RAW to DNG, beside HDRMerge. Fills docs/development/benchmarks/dng.md.

python -m benchmarks.dng [speed] [readers] [accuracy]

Needs `hdrmerge` and `darktable-cli` on the path.
"""

import shutil
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory

import cv2
import numpy as np
import rawpy

from benchmarks.darktable import by_darktable
from benchmarks.merge import STOPS, error, exposed
from benchmarks.pages import PHOTOS, fill_parts, table
from benchmarks.processes import CES, Run, run
from ces_app.photos.raw.mosaic import photosites
from ces_app.photos.read.raw import linear_rgb
from ces_app.sample.camera import moved, random_shake
from ces_app.sample.dng import BAYER, dng_bracket
from ces_app.workflows.pictures.convert import read_radiance
from ces_app.workflows.pictures.merge import MergeOptions, merge_files

REAL = PHOTOS / "camera-raw" / "nikon-d5000-3"
RUNS = 3
LENS_BLUR = 0.7  # pixels; without a lens, every demosaicing error would dwarf the merge's
PATCHES = (24, 16)  # across and down, for comparing colours
FARTHEST_CROP = 24  # pixels that HDRMerge may cut from an edge


def tool(name: str) -> str:
    return shutil.which(name) or sys.exit(f"This benchmark needs {name}.")


def hdrmerge(paths: Sequence[Path], output: Path, *flags: str) -> Run:
    return run(tool("hdrmerge"), *flags, "-o", output, *paths, QT_QPA_PLATFORM="offscreen")


def speed() -> dict[str, str]:
    paths = sorted(REAL.iterdir())
    runs: dict[str, list[Run]] = {}
    sizes = {}
    for _ in range(RUNS):  # interleaved, so that a busy moment does not favour either program
        with TemporaryDirectory() as folder:
            outputs = {
                "HDRMerge, to .dng": Path(folder, "peer.dng"),
                "`ces merge`, to .dng": Path(folder, "ours.dng"),
                "`ces merge`, to .jpg": Path(folder, "ours.jpg"),
            }
            for name, output in outputs.items():
                done = (
                    hdrmerge(paths, output)
                    if output.stem == "peer"
                    else run(*CES, "merge", *paths, "-o", output)
                )
                runs.setdefault(name, []).append(done)
                sizes[name] = output.stat().st_size
    best = {name: min(each) for name, each in runs.items()}
    peer = best["HDRMerge, to .dng"].seconds
    rows = (
        [name, f"{seconds:.2f}", f"{seconds / peer:.2f}", f"{memory / 1e6:.0f}", f"{sizes[name] / 1e6:.1f}"]
        for name, (seconds, memory) in best.items()
    )
    return {"speed": table(["Process", "Seconds", "÷ HDRMerge", "Peak MB", "File, MB"], rows)}


def write_bracket(folder: Path, truth: np.ndarray, views: Sequence[np.ndarray] | None) -> list[Path]:
    files = dng_bracket(truth, STOPS, homographies=views)
    for name, data in files.items():
        (folder / name).write_bytes(data)
    return [folder / name for name in files]


def through_lens(path: Path) -> np.ndarray:
    truth = cv2.GaussianBlur(exposed(read_radiance(path)), (0, 0), LENS_BLUR)
    return np.ascontiguousarray(truth[: len(truth) // 2 * 2, : truth.shape[1] // 2 * 2])


def under(whole: np.ndarray, part: np.ndarray) -> np.ndarray:
    """The crop of `whole` that best matches `part`, which is the same view with its edges cut."""
    logarithms = (
        np.log(np.clip(image[..., 1] / np.median(image[..., 1]), 0.05, 20)) for image in (whole, part)
    )
    top, left = divmod(
        int(cv2.matchTemplate(*logarithms, cv2.TM_CCOEFF_NORMED).argmax()), whole.shape[1] - part.shape[1] + 1
    )
    return whole[top : top + part.shape[0], left : left + part.shape[1]]


def photosite_error(truth: np.ndarray, merged: np.ndarray) -> float:
    """The error of the stored mosaic alone. The simulated camera's matrix mixes no colours."""
    return error(*(np.dstack([photosites(image, BAYER)] * 3) for image in (truth, merged)))


def errors(truth: np.ndarray, handheld: bool) -> list[tuple[float, float]]:
    """CES's and HDRMerge's, by each score. The peer gets whichever frame's view and setting suits it best."""
    views = random_shake(truth, STOPS) if handheld else None
    with TemporaryDirectory() as name:
        folder = Path(name)
        paths = write_bracket(folder, truth, views)
        ours = read_radiance(merge_files(paths, MergeOptions(folder / "ours.dng")).output).pixels
        seen, peer = [moved(truth, view) for view in views or [np.eye(3)]], []
        for flags in ((), ("--no-align",)):
            hdrmerge(paths, folder / "peer.dng", *flags)
            merged = read_radiance(folder / "peer.dng").pixels
            peer += [(under(view, merged), merged) for view in seen]
    scores = (error,) if handheld else (error, photosite_error)
    # A mosaic that was cropped by an odd number of pixels no longer starts with red.
    whole = [pair for pair in peer if pair[1].shape == truth.shape]
    return [
        (score(truth, ours), min(score(*pair) for pair in (peer if score is error else whole)))
        for score in scores
    ]


def accuracy() -> dict[str, str]:
    rows: dict[str, dict[str, list[float]]] = {"tripod": {}, "photosites": {}, "handheld": {}}
    for path in sorted((PHOTOS / "hdr").iterdir()):
        truth = through_lens(path)
        for part, (ours, peer) in zip(rows, errors(truth, False) + errors(truth, True), strict=True):
            rows[part][path.name] = [ours, peer, ours / peer]
    tables = {}
    for part, found in rows.items():
        found["**geometric mean**"] = [geometric_mean(column) for column in zip(*found.values(), strict=True)]
        lines = ([name, *(f"{value:.3f}" for value in row)] for name, row in found.items())
        tables[part] = table(["Scene", "CES", "HDRMerge", "**CES ÷ HDRMerge**"], lines)
    return tables


def by_rawpy(path: Path) -> np.ndarray:
    with rawpy.imread(str(path)) as raw:
        return linear_rgb(raw, rawpy.ColorSpace.sRGB, None).astype(np.float32)


def colour_differences(ours: np.ndarray, peer: np.ndarray) -> list[str]:
    """Stops between the means of patches, in each channel, after taking out one common exposure."""
    part = peer[FARTHEST_CROP:-FARTHEST_CROP, FARTHEST_CROP:-FARTHEST_CROP]
    first, second = (
        cv2.resize(image, PATCHES, interpolation=cv2.INTER_AREA) for image in (under(ours, part), part)
    )
    stops = np.log2(first / second)
    apart = np.abs(stops - np.median(stops))
    return [f"{value:.3f}" for value in (np.median(apart), np.percentile(apart, 99), apart.max())]


def readers() -> dict[str, str]:
    rows = []
    with TemporaryDirectory() as name:
        folder = Path(name)
        simulated = write_bracket(folder, through_lens(PHOTOS / "hdr" / "memorial.hdr"), None)[1:-1]
        for label, paths in (("nikon-d5000-3", sorted(REAL.iterdir())), ("memorial.hdr, tripod", simulated)):
            ours, peer = (folder / f"{paths[0].stem}-{who}.dng" for who in ("ours", "peer"))
            merge_files(paths, MergeOptions(ours))
            hdrmerge(paths, peer)
            with rawpy.imread(str(ours)) as raw:
                kind = "mosaic" if raw.raw_type == rawpy.RawType.Flat else "linear"
            for reader, develop in (
                ("rawpy", by_rawpy),
                ("darktable-cli", partial(by_darktable, tool("darktable-cli"))),
            ):
                rows.append([label, kind, reader, *colour_differences(develop(ours), develop(peer))])
    return {"readers": table(["Bracket", "CES's DNG", "Reader", "Median", "99th percentile", "Worst"], rows)}


if __name__ == "__main__":
    fill_parts("dng", {"speed": speed, "readers": readers, "accuracy": accuracy})
