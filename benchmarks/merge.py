"""The merge beside OpenCV's, and our gain-map reader beside libultrahdr. Fills
docs/development/benchmarks/merge.md.

python -m benchmarks.merge [accuracy] [movers] [speed] [large] [gain-maps]
"""

import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

import cv2
import imagecodecs
import numpy as np

from benchmarks.merge_opencv import merge_with_opencv
from benchmarks.pages import PHOTOS, bracket_paths, fill_parts, table
from benchmarks.processes import CES, run
from ces_app.analysis.bracket import analyse
from ces_app.format.jpeg.segments import APP2, make_segment
from ces_app.hdr.files.read import read_hdr
from ces_app.hdr.gain_map.container import attach_gain_map, find_gain_map
from ces_app.hdr.gain_map.metadata import read_gain_map_metadata
from ces_app.hdr.merge.calibration import RESPONSES
from ces_app.hdr.merge.merging import merge_photos
from ces_app.hdr.merge.plan import MergeSettings, plan_merge
from ces_app.hdr.metrics import log2_rmse, matching_scale
from ces_app.hdr.radiance import Radiance
from ces_app.hdr.render.renderings import RENDERINGS, prepare
from ces_app.photos.colour import SRGB
from ces_app.photos.metadata.export_metadata import Carried
from ces_app.photos.photo import read_photo
from ces_app.photos.read.pixels import decode
from ces_app.photos.write.jpeg import write_jpeg
from ces_app.sample.camera import shoot_bracket
from ces_app.workflows.options import PackOptions
from ces_app.workflows.packing.pack import pack
from ces_app.workflows.pictures.convert import read_radiance
from ces_app.workflows.pictures.merge import ExportSettings, MergeOptions, merge_files
from tests.hdr.movers import BRACKETS, wrong_footprints

STOPS = (-4, -2, 0, 2, 4)
MEDIAN_LIGHT = 0.09
RECORDABLE = (2.0**-12, 2.0**4)  # from 8 stops under the brightest frame's white to the darkest frame's
INSIDE = np.s_[12:-12, 12:-12]  # what every hand-held frame saw
TIMED = "canon-18mp-3"
RUNS = 2
MOVER_SCENES = 12
LARGE = (13416, 8944)  # 120 megapixels


def error(truth: np.ndarray, merged: np.ndarray, recordable_only: bool = True) -> float:
    truth, merged = truth[INSIDE], np.nan_to_num(merged[INSIDE])
    if recordable_only:
        scored = ((truth > RECORDABLE[0]) & (truth < RECORDABLE[1])).all(axis=2)
        truth, merged = truth[scored][:, None], merged[scored][:, None]
    return log2_rmse(truth, merged * np.float32(matching_scale(truth, merged)))


def exposed(scene: Radiance) -> np.ndarray:
    return scene.pixels * np.float32(MEDIAN_LIGHT / np.median(scene.luminance()))


def errors(scene: Radiance, handheld: bool) -> dict[str, float]:
    truth = exposed(scene)
    photos = shoot_bracket(truth, STOPS, handheld=handheld).photos()
    analysis = analyse(photos)
    files, times = [photo.data for photo in photos], [2.0**stop for stop in STOPS]
    merges = {"opencv": merge_with_opencv(files, times)[..., ::-1]}
    for response in RESPONSES[:1] if handheld else RESPONSES:
        plan = plan_merge(photos, analysis, MergeSettings(response=response))
        merges[response] = merge_photos(photos, plan).pixels
    if not handheld:
        merges["unaligned"] = merge_with_opencv(files, times, align=False)[..., ::-1]
    found = {name: error(truth, merged) for name, merged in merges.items()}
    return found | {f"{name}, all": error(truth, merges[name], False) for name in ("auto", "opencv")}


def accuracy() -> dict[str, str]:
    scenes = {path.name: read_radiance(path) for path in sorted((PHOTOS / "hdr").iterdir())}
    columns = {"CES": ("auto", None), "OpenCV": ("opencv", None), "**CES ÷ OpenCV**": ("auto", "opencv")}
    columns["The same, all pixels"] = "auto, all", "opencv, all"
    on_a_tripod = {
        "CES ÷ OpenCV without AlignMTB": ("auto", "unaligned"),
        "CES, Debevec": ("debevec", None),
        "CES, Robertson": ("robertson", None),
    }
    tables = {}
    for part, handheld, shown in (("tripod", False, columns | on_a_tripod), ("handheld", True, columns)):
        rows = {}
        for name, scene in scenes.items():
            found = errors(scene, handheld)
            rows[name] = [found[top] / (found[bottom] if bottom else 1) for top, bottom in shown.values()]
        rows["**geometric mean**"] = [geometric_mean(column) for column in zip(*rows.values(), strict=True)]
        lines = ([name, *(f"{value:.2f}" for value in row)] for name, row in rows.items())
        tables[part] = table(["Scene", *shown], lines)
    return tables


def movers() -> dict[str, str]:
    rows = []
    for stops in BRACKETS:
        found = np.array([wrong_footprints(stops, seed) for seed in range(100, 100 + MOVER_SCENES)])
        wrong, counted = found.sum(axis=0).T
        shares = wrong[0] / counted[0], (found[:, 0, 0] / found[:, 0, 1]).max(), wrong[1] / counted[1]
        rows.append([", ".join(map(str, stops)).replace("-", "−"), *(f"{share:.1%}" for share in shares)])
    return {"movers": table(["Bracket, EV", "**Off**", "In the worst scene", "With clipped people"], rows)}


def large() -> dict[str, str]:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, path.name) for path in bracket_paths(TIMED)]
        for source, path in zip(bracket_paths(TIMED), paths, strict=True):
            photo = read_photo(source)
            pixels = cv2.resize(decode(photo), LARGE, interpolation=cv2.INTER_CUBIC)
            path.write_bytes(write_jpeg(pixels, None, Carried.of(photo), 92))
        for name, *flags in (
            ["a.jpg"],
            ["b.jpg", "--gain-map"],
            ["a.png"],
            ["a.tif"],
            ["a.hdr"],
            ["a.exr"],
            ["a.dng"],
        ):
            memory = run(*CES, "merge", *paths, "-o", Path(folder, name), *flags).memory
            Path(folder, name).unlink()
            rows.append([" ".join([Path(name).suffix, *flags]), f"{memory / 1e9:.2f}"])
    return {"large": table(["To", "Peak GB"], rows)}


def best_run(command: list[str], output: Path) -> tuple[float, float]:
    """The least seconds and the least peak megabytes of a whole process."""
    runs = []
    for _ in range(RUNS):
        output.unlink(missing_ok=True)
        runs.append(run(sys.executable, "-m", *command))
    return min(each.seconds for each in runs), min(each.memory for each in runs) / 1e6


def speed() -> dict[str, str]:
    paths = list(map(str, bracket_paths(TIMED)))
    times = ",".join(str(read_photo(path).metadata.exposure_time) for path in paths)
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "merged.hdr"
        runs = {"OpenCV, to .hdr": best_run(["benchmarks.merge_opencv", str(output), times, *paths], output)}
        for extension in (".hdr", ".exr", ".jpg"):
            output = output.with_suffix(extension)
            runs[f"`ces merge`, to {extension}"] = best_run(
                ["ces_app", "merge", *paths, "-o", str(output)], output
            )
        screen = read_radiance(output.with_suffix(".exr")).resized((2560, 1440))
    peer = runs["OpenCV, to .hdr"]
    rows = (
        [name, f"{seconds:.2f}", f"{seconds / peer[0]:.2f}", f"{memory:.0f}", f"{memory / peer[1]:.2f}"]
        for name, (seconds, memory) in runs.items()
    )
    heading = ["Process", "Seconds", "÷ OpenCV", "Peak MB", "÷ OpenCV"]
    return {"speed": table(heading, rows), "renderings": rendering_times(screen)}


def rendering_times(screen: Radiance) -> str:
    rows = []
    for name in RENDERINGS:
        start = time.perf_counter()
        renderer = prepare(name, screen)
        adapted = renderer.adapt(screen)
        prepared = time.perf_counter() - start
        steps = []
        for stops in np.linspace(-2, 2, 9):
            start = time.perf_counter()
            renderer.expose(adapted, stops, SRGB)
            steps.append(time.perf_counter() - start)
        rows.append([name, f"{1e3 * prepared:.0f}", f"{1e3 * np.median(steps):.0f}"])
    return table(["Rendering", "Once for each picture, ms", "Slider step, ms"], rows)


def gain_maps() -> dict[str, str]:
    pixel = (PHOTOS / "gain-maps" / "pixel6pro_ultrahdr_05.jpg").read_bytes()
    adobe = (PHOTOS / "gain-maps" / "seine_sdr_gainmap_srgb.jpg").read_bytes()
    image = find_gain_map(adobe) or b""
    with_iso = attach_gain_map(
        adobe, image[:2] + make_segment(APP2, read_gain_map_metadata(image).to_iso()) + image[2:]
    )
    files = {"Pixel 6 Pro sample": (pixel, pixel), "Adobe sample": (adobe, with_iso)}
    with tempfile.TemporaryDirectory() as folder:
        for name in ("canon-night-4", "handheld-3"):
            options = MergeOptions(Path(folder) / f"{name}.jpg", export=ExportSettings(gain_map=True))
            data = merge_files(bracket_paths(name), options).output.read_bytes()
            files[f"`ces merge --gain-map`, {name}"] = data, data
            data = pack(bracket_paths(name), PackOptions(Path(folder), gain_map=True)).path.read_bytes()
            files[f"`ces pack --gain-map`, {name}"] = data, data
    rows = []
    for name, (data, for_peer) in files.items():
        ours, theirs = read_hdr(data, name), imagecodecs.ultrahdr_decode(for_peer)[..., :3].astype(np.float32)
        assert ours is not None
        apart = np.abs(ours.pixels - theirs).mean() / theirs.mean()
        rows.append(
            [
                name,
                f"{apart:.2%}",
                f"{np.log2(theirs.max()):.1f}",
                f"{len(find_gain_map(data) or b'') / 1e3:.0f}",
            ]
        )
    return {"gain-maps": table(["File", "Mean difference", "Stops above white", "Map, kB"], rows)}


if __name__ == "__main__":
    fill_parts(
        "merge",
        {"speed": speed, "accuracy": accuracy, "movers": movers, "large": large, "gain-maps": gain_maps},
    )
