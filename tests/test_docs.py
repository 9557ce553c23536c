"""The docs' links and anchors lead somewhere, and the files that they name exist."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FOLDERS = ("ces_app", "ces_reader", "resources", "tests", "tools", "benchmarks", "packaging", ".github")
TREE = [*ROOT.iterdir(), *(path for folder in FOLDERS for path in (ROOT / folder).rglob("*"))]
# A folder that a move left behind may still hold its bytecode.
NAMES = [f"/{path.relative_to(ROOT).as_posix()}" for path in TREE if path.is_file() and path.suffix != ".pyc"]
MADE_BY_A_BUILD = ("dist/", "CES/", "imagecodecs/")

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"(?m)^#+ (.+)$", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """Each relative link as it is written, the file that it names, and its anchor."""
    for link in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        if "://" not in link:
            name, _, anchor = link.partition("#")
            yield link, (page.parent / name).resolve() if name else page, anchor


def broken_links(page):
    return [
        link
        for link, file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]


def missing_sources(page):
    """A page may leave out the start of a path, such as `ces_app/`."""
    text = page.read_text(encoding="utf-8")
    paths = re.findall(r"`([\w./-]*\w(?:/|\.py|\.sh|\.bin|\.toml|\.yml))[` ]", text)
    modules = re.findall(r"-m ((?:benchmarks|tools|tests|ces_\w+)(?:\.[a-z_]+)*)(?![\w.])", text)

    def exists(path):
        return any(f"/{path}" in name if path[-1] == "/" else name.endswith(f"/{path}") for name in NAMES)

    def runs(module):
        return any(f"/{module.replace('.', '/')}{end}" in NAMES for end in (".py", "/__main__.py"))

    missing = [path for path in paths if not path.startswith(MADE_BY_A_BUILD) and not exists(path)]
    return missing + [module for module in modules if not runs(module)]


@each_page
def test_links_and_anchors_exist(page):
    assert broken_links(page) == []


@each_page
def test_named_source_files_exist(page):
    assert missing_sources(page) == []


def test_every_page_and_picture_is_linked_from_another_page():
    linked = {file for page in PAGES for _, file, _ in links(page) if file != page}
    files = [path for path in (ROOT / "docs").rglob("*") if path.suffix in (".md", ".png", ".svg")]
    assert [path for path in files if path.resolve() not in linked] == []


def test_faults_are_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "## `auto`, the default\n[a](#auto-the-default) [b](#auto) [c](page.md) [d](gone.md)\n"
        "`base/job.py` `base/gone.py` `format/` `gone/` `python -m tests.fuzz` `python -m tools.gone`\n"
    )
    assert broken_links(page) == ["#auto", "gone.md"]
    assert missing_sources(page) == ["base/gone.py", "gone/", "tools.gone"]
