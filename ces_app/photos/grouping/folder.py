"""The files on a card or in a folder, in the order that a person would list them."""

import os
import re
from collections import deque
from collections.abc import Callable
from pathlib import Path

from ces_app.base.errors import InputError
from ces_app.base.system import reachable

# Only to tell a damaged photo, which is reported, from a file that never was one, which is not.
_PHOTO_SUFFIXES = re.compile(
    r"\.(jpe?g?|mpo|png|tiff?|hei[cf]|hif|dng|cr[23w]|nef|nrw|arw|sr[2fw]|raf|orf|rw[2l]|pef|3fr|iiq|kdc|x3f)",
    re.IGNORECASE,
)
_SYSTEM_FOLDERS = ("__macosx", "system volume information", "@eadir", "#snapshot", "@recently-snapshot")
# Folders whose files another program moves, counts on or erases.
_MANAGED_FOLDERS = re.compile(
    r"""
      .*\.(photoslibrary|(migrated)?(photo|ap)library|apvault) | iphoto[ ]library  # Photos, iPhoto, Aperture
    | .*\.(lrlibrary|lrdata|lrcat-data)                        # Lightroom
    | .*\.cocatalog                                            # Capture One
    | \$recycle\.bin | recycler | \.trash(es|-[0-9]+)?         # the bins of Windows, macOS and Linux
    | [#@]recycle                                              # and of Synology and QNAP
    """,
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)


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


def managed_folder(folder: Path) -> Path | None:
    """The photo library or recycle bin that `folder` is, or lies in, once links are resolved."""
    real = real_path(folder)
    return next((place for place in (real, *real.parents) if _MANAGED_FOLDERS.fullmatch(place.name)), None)


def inside(folder: Path) -> list[Path]:
    """`Path.iterdir`, for a path of any length."""
    return [folder / path.name for path in reachable(folder).iterdir()]


def files_under(folder: Path, on_error: Callable[[InputError], None]) -> list[Path]:
    """Ordinary files at any depth, except hidden ones and those in photo libraries and recycle bins.

    `folder` itself may be such a place, or lie in one. Links to folders are followed, but no folder is
    searched twice, and one that can be reached without a link is listed under its own name.
    """
    found: list[Path] = []
    allowed = (None, managed_folder(folder))
    seen = set(real_path(folder).parents)  # a link upwards must not widen the search
    waiting = deque([folder])
    while waiting:
        parent = waiting.popleft()
        if (real := real_path(parent)) in seen or managed_folder(real) not in allowed:
            continue
        seen.add(real)
        try:
            names = sorted(path.name for path in inside(parent))
        except OSError as error:
            on_error(InputError(f"cannot be read ({error.strerror})", parent))
            continue
        for path in (parent / name for name in names if name[0] != "."):
            try:
                if reachable(path).is_file():
                    found.append(path)
                elif reachable(path).is_dir() and path.name.casefold() not in _SYSTEM_FOLDERS:
                    (waiting.append if reachable(path).is_symlink() else waiting.appendleft)(path)
            except OSError as error:
                on_error(InputError(f"cannot be read ({error.strerror})", path))
    return sorted(found, key=natural_order)


def real_place(path: Path) -> Path:
    """The same for every route to one name in one folder. A link to a file stays a file of its own."""
    return real_path(path.parent) / path.name


def real_path(path: Path) -> Path:
    """`Path.resolve`, which raises for a loop of links, and on Windows for some virtual drives."""
    try:
        return Path(os.path.realpath(path))
    except OSError:
        return Path(os.path.abspath(path))  # noqa: PTH100
