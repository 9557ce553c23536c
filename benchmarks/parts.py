"""A benchmark made of parts that can run one at a time. Their results merge in the user's cache folder."""

import argparse
import json
import os
import platform
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from benchmarks.cache import CACHE, digest, store
from benchmarks.pages import PHOTOS, SIZE_SUITE, table

NOT_MEASURED = "Not measured yet."
TIMED = ("canon-18mp-3", "samsung-12mp-5")


def jpegs_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.suffix.lower() in (".jpg", ".jpeg"))


class Study:
    """The command line, the brackets that it chooses, and the results so far."""

    def __init__(self, topic: str, description: str | None, parts: Sequence[str]) -> None:
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument(
            "parts", nargs="*", help=f"of {', '.join(parts)} (default: all); page only writes"
        )
        parser.add_argument(
            "--folder", type=Path, default=PHOTOS / "brackets", help="a bracket to a subfolder"
        )
        parser.add_argument("--only", nargs="+", metavar="BRACKET", help="measure only these brackets")
        parser.add_argument("--skip", nargs="+", default=(), choices=parts, help="leave out these parts")
        parser.add_argument("--fresh", action="store_true", help="first forget the results of earlier runs")
        options = parser.parse_args()
        if unknown := set(options.parts) - {*parts, "page"}:
            parser.error(f"there is no part called {min(unknown)}")
        folder = options.folder.resolve()
        if not folder.is_dir():
            parser.error(f"{folder} is not a folder; give --folder, or set CES_PHOTOS")
        found = {each.name: jpegs_in(each) for each in sorted(folder.iterdir()) if each.is_dir()}
        self.brackets = {name: paths for name, paths in found.items() if len(paths) > 1}
        if not self.brackets:
            parser.error(f"no subfolder of {folder} holds a bracket of JPEGs")
        if unknown := set(options.only or ()) - set(self.brackets):
            parser.error(f"{folder} has no bracket of JPEGs called {min(unknown)}")
        self.suite = list(SIZE_SUITE if set(SIZE_SUITE) <= set(self.brackets) else self.brackets)
        self.others = [name for name in self.brackets if name not in self.suite]
        self.timed = options.only or [name for name in TIMED if name in self.brackets] or self.suite[:2]
        self._parts = set(options.parts or parts) - set(options.skip)
        self._only = options.only
        self._path = CACHE / f"{topic}-{digest(str(folder))[:8]}.json"
        if options.fresh:
            self._path.unlink(missing_ok=True)
        self._saved = json.loads(self._path.read_bytes()) if self._path.exists() else {}

    def measure(self, part: str, work: Callable[[list[Path]], Any], names: Iterable[str]) -> None:
        for name in names:
            if not self._only or name in self._only:
                self.measure_once(part, name, lambda name=name: work(self.brackets[name]))

    def measure_once(self, part: str, name: str, work: Callable[[], Any]) -> None:
        if part in self._parts:
            print(f"{part}: {name}", flush=True)
            result = json.loads(json.dumps(work()))
            if self._path.exists():  # another part may be running beside this one
                self._saved = json.loads(self._path.read_bytes())
            self._saved.setdefault(part, {})[name] = {"result": result}
            store(self._path, json.dumps(self._saved).encode())

    def results(self, part: str) -> dict[str, Any]:
        saved = self._saved.get(part, {})
        return {name: saved[name]["result"] for name in dict.fromkeys([*self.suite, *saved]) if name in saved}

    def provenance(self) -> str:
        machine = f"{os.cpu_count()} cores, {platform.machine()}, {platform.system()}"
        return f"Measured on {machine}, Python {platform.python_version()}."


def table_or_note(heading: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    return table(heading, rows) if rows else NOT_MEASURED


def ratio_table(heading: Sequence[str], rows: dict[str, Sequence[float | None]]) -> str:
    """Ends with each column's geometric mean, where the column is complete."""
    if not rows:
        return NOT_MEASURED
    means = [
        None if None in column else geometric_mean(column) for column in zip(*rows.values(), strict=True)
    ]
    cells = [
        [name, *("–" if value is None else f"{value:.3f}" for value in row)]
        for name, row in (rows | {"**geometric mean**": means}).items()
    ]
    return table(["Bracket", *heading], cells)
