"""Exact mode beside Lepton, JPEG XL and zip. Rewrites docs/development/benchmarks/exact.md and its chart.

python -m benchmarks.exact [PART…] [--folder FOLDER] [--only BRACKET…] [--skip max]
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.crops import write_crops
from benchmarks.exact_page import write_page
from benchmarks.exact_peers import PEERS
from benchmarks.exact_scaling import CASES, measure_case
from benchmarks.parts import Study
from benchmarks.processes import CES, check_identical, run, through_ces, warm_kernels

PARTS = ("sizes", "others", "max", "times", "start", "scaling", "unrelated")
PEER = (sys.executable, "-m", "benchmarks.exact_peers")
REPEATS = 3


def through_peer(peer: str, paths: list[Path], cover: str) -> dict:
    with tempfile.TemporaryDirectory() as packed, tempfile.TemporaryDirectory() as back:
        packing = run(*PEER, peer, "pack", packed, *paths)
        unpacking = run(*PEER, peer, "unpack", back, *Path(packed).iterdir())
        check_identical(paths, Path(back))
        files = {path.name: path.read_bytes() for path in Path(packed).iterdir()}
    whole = sum(map(len, files.values()))
    refused = sum(data.startswith(b"\xff\xd8") for data in files.values())
    sizes = {"whole": whole, "hidden": whole - len(files[cover]), "refused": refused}
    return sizes | {"pack": packing, "unpack": unpacking}


def side_by_side(paths: list[Path], peers: tuple[str, ...] = tuple(PEERS)) -> dict:
    ours = through_ces(paths)
    return {"CES": ours} | {peer: through_peer(peer, paths, ours["cover"]) for peer in peers}


def best_times(paths: list[Path]) -> dict:
    """The two take turns, so that a slow spell of the machine falls on both."""
    rounds = []
    for _ in range(REPEATS):
        ours, lepton = side_by_side(paths, ("Lepton",)).values()
        with tempfile.TemporaryDirectory() as folder:
            both = run(*PEER, "Lepton", "both", folder, *paths)
        rounds.append([each.seconds for each in (ours["pack"], both, ours["unpack"], lepton["unpack"])])
    pack, both, unpack, decompress = map(min, zip(*rounds, strict=True))
    return {"pack": (pack, both), "unpack": (unpack, decompress)}


def starting(paths: list[Path]) -> dict:
    warm_kernels()
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as empty:
        pack = Path(folder, "warm.ces.jpg")
        warm = run(*CES, "pack", *paths, "--output", pack)
        cold = run(*CES, "pack", *paths, "--output", Path(folder, "cold.ces.jpg"), NUMBA_CACHE_DIR=empty)
        return {
            "info": min(run(*CES, "info", pack).seconds for _ in range(REPEATS)),
            "help": min(run(*CES, "--help").seconds for _ in range(REPEATS)),
            "compilation": cold.seconds - warm.seconds,
        }


def unrelated(photos: list[Path], crop: bool) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        if crop:
            return side_by_side(write_crops(photos, folder, (640, 416)), ("Lepton",))
        for number, photo in enumerate(photos):
            Path(folder, f"{number}.jpg").write_bytes(photo.read_bytes())
        return side_by_side(sorted(Path(folder).iterdir()), ("Lepton",))


def main() -> None:
    study = Study("exact", __doc__, PARTS)
    study.measure("sizes", side_by_side, study.suite)
    study.measure("others", side_by_side, study.others)
    study.measure("max", lambda paths: through_ces(paths, "--effort", "max"), study.suite)
    study.measure("times", best_times, study.timed)
    study.measure_once("start", "seconds", lambda: starting(study.brackets[study.timed[0]]))
    for name, case in CASES.items():
        study.measure_once("scaling", name, partial(measure_case, *case))
    if len(photos := [study.brackets[name][1] for name in study.suite]) > 1:
        study.measure_once("unrelated", "Whole photos", partial(unrelated, photos, crop=False))
        study.measure_once("unrelated", "Crops of one size", partial(unrelated, photos, crop=True))
    write_page(study)


if __name__ == "__main__":
    main()
