"""Finding packs in folders. Nothing heavy is imported here."""

from collections.abc import Callable, Sequence
from pathlib import Path

from ces_app.base.errors import CesError, InputError
from ces_app.base.files import StrPath, is_folder
from ces_app.base.system import is_in_cloud
from ces_app.format.container.probe import is_pack
from ces_app.photos.grouping.folder import files_under, is_apple_double, real_place
from ces_app.workflows.options import PACK_SUFFIX
from ces_app.workflows.wording import some

Notify = Callable[[str], object]


def may_be_pack(path: Path) -> bool:
    """True also of a file that is only named as a pack, which may have been stripped, and of a JPEG that
    cannot be read, so that whoever opens it says so. A file in the cloud is judged by its name alone.
    """
    if path.name.lower().endswith(PACK_SUFFIX):
        return True
    try:
        return not is_in_cloud(path) and is_pack(path)
    except CesError:
        return _is_named_as_jpeg(path)


def _is_named_as_jpeg(path: Path) -> bool:
    return path.suffix.lower() in (".jpg", ".jpeg")


def packs_under(folder: Path, notify: Notify | None = None) -> list[Path]:
    """What `may_be_pack`, at any depth, and the folders that cannot be read."""
    closed: list[Path] = []
    files = files_under(folder, lambda error: closed.append(Path(error.subject or folder)))
    packs = dict.fromkeys(filter(may_be_pack, files))
    unseen = [
        path.name for path in files if path not in packs and _is_named_as_jpeg(path) and is_in_cloud(path)
    ]
    if unseen and notify is not None:
        notify(f"Not looked at, as only in the cloud and not named as packs: {some(unseen)}.")
    return [*packs, *closed]


def find_packs(paths: Sequence[StrPath], notify: Notify | None = None) -> list[Path]:
    """Files as they are given, and each folder's packs. Raises if that leaves none."""
    found: list[Path] = []
    for path in map(Path, paths):
        found += packs_under(path, notify) if is_folder(path) else [path]
    if not found:
        raise InputError("holds no packs", paths[0] if paths else None)
    places: dict[Path, Path] = {}
    for path in [path for path in found if not is_apple_double(path)] or found:
        places.setdefault(real_place(path), path)
    return list(places.values())
