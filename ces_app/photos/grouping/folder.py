"""The files on a card or in a folder, in the order that a person would list them."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from ces_app.base.errors import InputError

# Only to tell a damaged photo, which is reported, from a file that never was one, which is not.
_PHOTO_SUFFIXES = re.compile(
    r"\.(jpe?g?|mpo|png|tiff?|hei[cf]|hif|dng|cr[23w]|nef|nrw|arw|sr[2fw]|raf|orf|rw[2l]|pef|3fr|iiq|kdc|x3f)",
    re.IGNORECASE,
)
_SYSTEM_FOLDERS = ("__macosx", "$recycle.bin", "system volume information", "@eadir")


def is_named_as_photo(path: Path) -> bool:
    return _PHOTO_SUFFIXES.fullmatch(path.suffix) is not None


def is_apple_double(path: Path) -> bool:
    """macOS writes a `._NAME` of Finder data beside every file that it copies to a card."""
    return path.name.startswith("._")


def natural_order(path: Path) -> tuple[list[list[str | int]], str]:
    """A sort key under which 9.jpg comes before 10.jpg, in any letter case."""
    parts = [re.split(r"([0-9]+)", part.casefold()) for part in path.parts]
    pieces = [[int(piece) if place % 2 else piece for place, piece in enumerate(part)] for part in parts]
    return pieces, str(path)


def files_under(folder: Path, on_error: Callable[[InputError], None]) -> list[Path]:
    """Ordinary files at any depth. Hidden ones are left out, and links to folders are not followed."""

    def report(error: OSError) -> None:
        on_error(InputError(f"cannot be read ({error.strerror})", error.filename))

    found = []
    for parent, folders, names in os.walk(folder, onerror=report):
        folders[:] = [name for name in folders if name[0] != "." and name.casefold() not in _SYSTEM_FOLDERS]
        found += [path for name in names if name[0] != "." and (path := Path(parent, name)).is_file()]
    return sorted(found, key=natural_order)
