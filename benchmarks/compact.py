"""Compact mode beside other lossy codecs. Rewrites docs/development/benchmarks/compact.md and its chart.

python -m benchmarks.compact [PART…] [--folder FOLDER] [--only BRACKET…]
"""

from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from benchmarks.avif_at_psnr import avif_at
from benchmarks.compact_curves import our_curves, peer_curves
from benchmarks.compact_page import FLOOR, write_page
from benchmarks.lossy_peers import pixels_of
from benchmarks.parts import Study
from benchmarks.processes import through_ces
from ces_app.analysis.bracket import analyse
from ces_app.photos.fidelity import psnr
from ces_app.photos.photo import read_photo

PARTS = ("compact", "avif", "untuned", "times", "peers", "curves")
REPEATS = 3


def fidelity(paths: Sequence[Path], folder: Path) -> dict[str, float]:
    """The PSNR of each file that unpacking wrote, under another suffix if need be."""
    written = {path.stem: path for path in folder.iterdir()}
    return {
        path.name: psnr(pixels_of(path.read_bytes()), pixels_of(written[path.stem].read_bytes()))
        for path in paths
    }


def lossy(paths: list[Path], *flags: object) -> dict:
    result = through_ces(paths, *flags, check=fidelity)
    scores = [score for name, score in result["checked"].items() if name != result["cover"]]
    return result | {"least": min(scores), "mean": fmean(scores)}


def avif_bytes(paths: list[Path], tune: str | None) -> dict:
    cover = paths[analyse([read_photo(path) for path in paths], quick=True).reference]
    return {
        "cover": cover.name,
        "hidden": sum(avif_at(path, FLOOR, tune)[0] for path in paths if path != cover),
    }


def best_times(paths: list[Path]) -> dict:
    """Compact's and Exact's seconds. They take turns, so that a slow spell of the machine falls on both."""
    rounds = [
        [through_ces(paths, "--mode", mode, check=lambda *_: None) for mode in ("compact", "exact")]
        for _ in range(REPEATS)
    ]
    by_mode = list(zip(*rounds, strict=True))
    return {
        step: [min(each[step].seconds for each in runs) for runs in by_mode] for step in ("pack", "unpack")
    }


def main() -> None:
    study = Study("compact", __doc__, PARTS)
    study.measure("compact", lambda paths: lossy(paths, "--mode", "compact", "--quality", FLOOR), study.suite)
    study.measure("avif", lambda paths: avif_bytes(paths, "psnr"), study.suite)
    study.measure("untuned", lambda paths: avif_bytes(paths, None), study.suite)
    study.measure("times", best_times, study.timed)
    study.measure("peers", peer_curves, study.suite)
    study.measure("curves", our_curves, study.suite)
    write_page(study)


if __name__ == "__main__":
    main()
