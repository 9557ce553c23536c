"""Finding, reading and saving looks, and combining one with a command's options."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from platformdirs import user_config_path

from ces_app.base.errors import InputError, naming
from ces_app.base.files import StrPath, numbered, read_steady, write_new
from ces_app.hdr.finish.looks import LOOKS
from ces_app.hdr.finish.recipe import Recipe, read_setting, suggestion
from ces_app.hdr.finish.text import read_look, write_look

LOOK_SUFFIX = ".look"
_MOST_BYTES = 1 << 16


@dataclass(frozen=True)
class RecipeChanges:
    """What a command asks for, on top of a pack's own recipe or of the default one."""

    look: Recipe | None = None
    values: Mapping[str, object] = field(default_factory=dict)  # single settings, which win over the look

    @classmethod
    def of(cls, look: StrPath | None = None, **values: object) -> "RecipeChanges":
        """Raises `InputError` for an unknown look or a value out of range. None leaves a setting alone."""
        given = {name: read_setting(name, str(value)) for name, value in values.items() if value is not None}
        return cls(None if look is None else find_look(look), given)

    def applied(self, recipe: Recipe | None = None) -> Recipe:
        recipe = recipe or Recipe()
        return (recipe if self.look is None else recipe.with_look(self.look)).changed(**self.values)


def looks_folder() -> Path:
    return Path(
        os.environ.get("CES_LOOKS") or user_config_path("ces", appauthor=False, roaming=True) / "looks"
    )


def saved_looks() -> dict[str, Path]:
    """The user's own looks by name. Notepad may have added .txt to one."""
    found: dict[str, Path] = {}
    with suppress(OSError):
        for path in sorted(looks_folder().iterdir(), key=lambda path: path.name.casefold()):
            named = path.with_suffix("") if path.suffix.lower() == ".txt" else path
            if named.suffix.lower() == LOOK_SUFFIX and not path.name.startswith("."):
                found.setdefault(named.stem, path)
    return found


def find_look(name: StrPath) -> Recipe:
    """A built-in look, else a file, else one of `saved_looks`. A `Path` is always a file."""
    if not isinstance(name, str):
        return read_look_file(Path(name))
    if name.casefold() in LOOKS:
        return LOOKS[name.casefold()]
    saved = {label.casefold(): path for label, path in saved_looks().items()}
    is_file = os.path.isfile(name)  # noqa: PTH113  (Path.is_file raises for some unusable names)
    if name.casefold() in saved and not is_file:
        return read_look_file(saved[name.casefold()])
    if is_file or Path(name).suffix or Path(name).name != name:
        return read_look_file(Path(name))
    raise InputError(f"there is no look called {name!r}; {suggestion(name.casefold(), [*LOOKS, *saved])}")


def read_look_file(path: Path) -> Recipe:
    data, _ = read_steady(path, _MOST_BYTES + 1)
    with naming(path):
        if len(data) > _MOST_BYTES:
            raise InputError("is not a look, which is a short text file")
        return read_look(data)


def save_look(look: Recipe, path: Path) -> Path:
    """If the name is taken, the new file gets a number."""
    if path.suffix.lower() != LOOK_SUFFIX:
        path = path.with_name(path.name + LOOK_SUFFIX)
    return write_new(path, write_look(look).encode(), instead=numbered(path))
