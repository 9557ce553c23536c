"""The size suite as one card, beside Lepton; a small bracket and the first run, beside release 1.

Rewrites the tables in docs/development/benchmarks/card.md:  python -m benchmarks.card [card] [small] [first]
"""

import io
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks.cache import CACHE
from benchmarks.pages import ROOT, SIZE_SUITE, bracket_paths, fill_parts, table
from benchmarks.processes import CES, Run, check_identical, run, warm_kernels
from ces_app.base.threads import thread_count
from ces_app.workflows.unpacking.info import info

RELEASE_1 = "ff03f6f"
LEPTON = (sys.executable, "-m", "benchmarks.exact_peers", "Lepton")


def best(times: int, attempt: Callable[[Path], Run]) -> Run:
    runs = []
    for _ in range(times):
        with tempfile.TemporaryDirectory() as folder:
            runs.append(attempt(Path(folder)))
    return min(runs)


def card() -> dict[str, str]:
    warm_kernels()
    with tempfile.TemporaryDirectory() as folder:
        photos, packs, lepton, back, both = (Path(folder, name) for name in "abcde")
        for place in (lepton, back, both):
            place.mkdir()
        files = []
        for name in SIZE_SUITE:
            (photos / name).mkdir(parents=True)
            files += [
                Path(shutil.copy2(path, photos / name / f"{name}-{path.name}"))
                for path in bracket_paths(name)
            ]
        packing = run(*CES, "pack", photos, "--output", f"{packs}/")
        both_ways = run(*LEPTON, "both", both, *files)
        run(*LEPTON, "pack", lepton, *files)
        unpacking = run(*CES, "unpack", packs, "--output", back)
        decompressing = run(*LEPTON, "unpack", both, *lepton.iterdir())
        check_identical(files, back)
        found = [info(path) for path in packs.iterdir()]
        covers = {pack.cover: pack.frames[pack.reference].bytes for pack in found}
        hidden = sum(pack.bytes for pack in found) - sum(covers.values())
        theirs = sum(path.stat().st_size for path in lepton.iterdir() if path.name not in covers)
    rows = [
        [
            name,
            f"{ours.seconds:.1f} s",
            f"{peer.seconds:.1f} s",
            f"**{ours.seconds / peer.seconds:.2f}**",
            f"{ours.busy / ours.seconds / thread_count():.0%}",
            f"{ours.memory / 1e9:.2f} GB",
        ]
        for name, ours, peer in (
            ("Pack, with its check; Lepton both ways", packing, both_ways),
            ("Unpack", unpacking, decompressing),
        )
    ]
    sizes = f"The {len(found)} packs' hidden bytes are {hidden / theirs:.3f} of Lepton's."
    return {"card": f"{table(['', 'CES', 'Lepton', 'Ratio', 'Cores busy', 'Peak memory'], rows)}\n\n{sizes}"}


def release_1() -> tuple[str, ...]:
    """The command that runs it, with this environment's libraries."""
    tree = CACHE / RELEASE_1
    if not tree.exists():
        archive = subprocess.check_output(["git", "archive", RELEASE_1, "ces_app"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(tree, filter="data")
    return (
        sys.executable,
        "-c",
        f"import sys; sys.path.insert(0, {str(tree)!r}); from ces_app.cli import main; main()",
    )


def beside_release_1(name: str, times: int, is_first_run: bool) -> str:
    def attempt(program: tuple[str, ...]) -> Callable[[Path], Run]:
        def pack(folder: Path) -> Run:
            cache = {"NUMBA_CACHE_DIR": str(folder / "kernels")} if is_first_run else {}
            return run(*program, "pack", *bracket_paths(name), "--output", folder / "a.ces.jpg", **cache)

        return pack

    ours, theirs = (best(times, attempt(program)).seconds for program in (CES, release_1()))
    return table(
        ["", "CES", "Release 1", "Ratio"],
        [[name, f"{ours:.2f} s", f"{theirs:.2f} s", f"**{ours / theirs:.2f}**"]],
    )


if __name__ == "__main__":
    fill_parts(
        "card",
        {
            "card": card,
            "small": lambda: {"small": beside_release_1("handheld-3", 5, is_first_run=False)},
            "first": lambda: {"first": beside_release_1("canon-night-4", 1, is_first_run=True)},
        },
    )
