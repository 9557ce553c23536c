import os
import random
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from ces_app.format.container.names import safe_name


@pytest.mark.parametrize("name", ["IMG 1.JPG", "夜景.jpg", ".hidden", "a:b\\c?.jpg", "con.jpg", "x" * 255])
def test_what_posix_allows_is_unchanged(name):
    assert safe_name(name, windows=False) == name


@pytest.mark.parametrize(
    ("stored", "wanted"),
    [
        ("..\\..\\a.jpg", "_.._a.jpg"),
        ("C:a.jpg", "C_a.jpg"),
        ("a.jpg:stream", "a.jpg_stream"),
        ("NUL.jpg", "_NUL.jpg"),
        ("com1", "_com1"),
        ("console.jpg", "console.jpg"),
        ("a.", "a_"),
    ],
)
def test_windows_has_more_rules(stored, wanted):
    assert safe_name(stored, windows=True) == wanted


def test_a_long_name_keeps_its_extension():
    name = safe_name("夜" * 300 + ".jpg", windows=False)
    assert name.endswith("夜.jpg") and len(os.fsencode(name)) <= 255


@pytest.mark.parametrize("kind", [PurePosixPath, PureWindowsPath])
def test_no_name_leaves_its_folder(kind):
    chance = random.Random(0)
    for _ in range(2000):
        stored = "".join(
            chance.choices(["..", ".", "/", "\\", "C:", "a", "\0", " ", "\ud800"], k=chance.randrange(5))
        )
        path = kind("out") / safe_name(stored, windows=kind is PureWindowsPath)
        assert path.parent == kind("out") and path.name != ".." and "\0" not in path.name
