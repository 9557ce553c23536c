"""Looks and recipes as text: one `name = value` to a line, and comments after a #.

People edit look files, so any spelling that has one clear meaning is taken, and any other names its line.
"""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from typing import Any

from ces_app.base.errors import InputError
from ces_app.hdr.finish.recipe import LOOK_SETTINGS, SETTINGS, Recipe, read_setting, suggestion

_HEADING = "# A look for CES. Edit it freely: a setting that is left out keeps its default.\n"
_LINE = re.compile(r"([^\W\d][^=:]*?) ?[=:] ?(.*)")
_QUOTES = "\"'‘’“”"
_OTHER_NAMES = {"neutralize": "neutralise", "clarity": "local_contrast", "temp": "temperature"}
_MARKED = (  # UTF-32's mark starts as UTF-16's does
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def write_look(look: Recipe) -> str:
    """Every setting of a look, each with its range as a comment."""
    lines = (
        f"{f'{name} = {setting.write(look[name])}':<24}# {setting.allowed}\n"
        for name, setting in LOOK_SETTINGS.items()
    )
    return _HEADING + "".join(lines)


def read_look(data: bytes) -> Recipe:
    """Raises `InputError` at the first mistake."""
    values: dict[str, Any] = {}
    lines: dict[str, int] = {}
    for number, line in _lines(_decoded(data)):
        try:
            name, text = _split(line)
            if name in SETTINGS and name not in LOOK_SETTINGS:
                raise InputError(f"{name} is an option of the merge, and no part of a look")
            if name not in LOOK_SETTINGS:
                raise InputError(
                    f"there is no setting called {name[:40]!r}; {suggestion(name, LOOK_SETTINGS)}"
                )
            if name in lines:
                raise InputError(f"{name} was already set in line {lines[name]}")
            values[name], lines[name] = read_setting(name, text), number
        except InputError as error:
            raise InputError(f"line {number}: {error.cause}") from None
    if not values:
        raise InputError("has no settings; a look has lines such as: shadows = 30")
    return Recipe().changed(**values)


def write_recipe(recipe: Recipe) -> str:
    """The rendering, and whatever else is not the default: an older CES then misses only what matters."""
    usual = Recipe()
    return "".join(
        f"{name} = {setting.write(recipe[name])}\n"
        for name, setting in SETTINGS.items()
        if name == "rendering" or recipe[name] != usual[name]
    )


def read_recipe(text: str) -> tuple[Recipe, tuple[str, ...]]:
    """A pack's recipe, and a note if some of it was passed over, as a later version's settings are."""
    recipe, skipped = Recipe(), []
    for _, line in _lines(text):
        try:
            name, value = _split(line)
            recipe = recipe.changed(**{name: read_setting(name, value)})
        except (InputError, KeyError):
            skipped.append(line[:40])
    note = f"This version of CES does not understand part of the pack’s settings: {'; '.join(skipped[:3])}."
    return recipe, (note,) if skipped else ()


def _decoded(data: bytes) -> str:
    """Names and values are ASCII, so a wrong guess at a legacy code page can spoil only comments."""
    encoding = next((name for marks, name in _MARKED if data.startswith(marks)), "utf-8")
    if encoding == "utf-8" and data.count(0) > len(data) / 4:
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    if text.startswith("{\\rtf"):
        raise InputError("was saved as rich text; save it as plain text")
    if "\0" in text:
        raise InputError("is not a look, which is a plain text file")
    return text.removesuffix("\x1a")  # DOS's end of file


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that say something, numbered as an editor does, with plain letters and single spaces."""
    for number, line in enumerate(re.split(r"\r*\n|\r", text), 1):
        visible = "".join(letter for letter in line if unicodedata.category(letter) != "Cf")
        words = re.split(r"#|//|(?:^|(?<=\s));|;\s*$", unicodedata.normalize("NFKC", visible))[0].split()
        if words:
            yield number, " ".join(words)


def _split(line: str) -> tuple[str, str]:
    found = _LINE.fullmatch(line)
    if found is None:
        raise InputError(f"{line[:40]!r} is not of the form name = value")
    name = re.sub("[ -]+", "_", found[1].casefold())
    return _OTHER_NAMES.get(name, name), found[2].strip(_QUOTES)
