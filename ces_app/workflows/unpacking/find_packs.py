"""Finding packs in folders. Nothing heavy is imported here."""

from collections.abc import Sequence
from pathlib import Path

from ces_app.base.errors import InputError
from ces_app.base.files import StrPath
from ces_app.format.container.probe import is_pack
from ces_app.photos.grouping.folder import files_under, is_apple_double, real_place
from ces_app.workflows.options import PACK_SUFFIX


def packs_under(folder: Path) -> list[Path]:
    """Packs at any depth, and files that are named as packs, which may have been stripped.

    A folder that cannot be read is listed too, so that whoever opens it says so.
    """
    closed: list[Path] = []
    files = files_under(folder, lambda error: closed.append(Path(error.subject or folder)))
    return [path for path in files if path.name.lower().endswith(PACK_SUFFIX) or is_pack(path)] + closed


def find_packs(paths: Sequence[StrPath]) -> list[Path]:
    """Files as they are given, and each folder's packs. Raises if that leaves none."""
    found = [file for path in map(Path, paths) for file in (packs_under(path) if path.is_dir() else [path])]
    if not found:
        raise InputError("holds no packs", paths[0] if paths else None)
    places: dict[Path, Path] = {}
    for path in [path for path in found if not is_apple_double(path)] or found:
        places.setdefault(real_place(path), path)
    return list(places.values())
