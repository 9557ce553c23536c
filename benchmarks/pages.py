"""What the benchmarks share: the real photos, and the tables in their pages."""

import os
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# The real photos, for the tests too. docs/development/testing.md has the folder's layout.
PHOTOS = Path(os.environ.get("CES_PHOTOS") or ROOT.parent / "shared" / "photos").resolve()
SIZE_SUITE = (
    "canon-18mp-3",
    "sony-6mp-5",
    "panasonic-4mp-9",
    "canon-night-4",
    "samsung-12mp-5",
    "handheld-3",
    "walking-people-3",
    "room-7",
)


def bracket_names() -> list[str]:
    return sorted(path.name for path in (PHOTOS / "brackets").iterdir() if path.is_dir())


def bracket_paths(name: str) -> list[Path]:
    return sorted(path for path in (PHOTOS / "brackets" / name).iterdir() if path.suffix != ".txt")


def table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def fill_page(topic: str, **parts: str) -> None:
    """Print each part, and put it between `<!-- name -->` and `<!-- /name -->` in the topic's page."""
    page = ROOT / "docs" / "development" / "benchmarks" / f"{topic}.md"
    text = page.read_text(encoding="utf-8")
    for name, part in parts.items():
        before, _, after = re.split(f"<!-- /?{name} -->", text)
        text = f"{before}<!-- {name} -->\n{part}\n<!-- /{name} -->{after}"
        print(part, end="\n\n")
    page.write_text(text, encoding="utf-8")


def fill_parts(topic: str, parts: Mapping[str, Callable[[], Mapping[str, str]]]) -> None:
    """Measure the parts that the command line names, or else all. Each gives its tables by name."""
    if unknown := set(sys.argv[1:]) - parts.keys():
        sys.exit(f"There is no part called {min(unknown)}; choose from {', '.join(parts)}.")
    for name in sys.argv[1:] or parts:
        fill_page(topic, **parts[name]())
