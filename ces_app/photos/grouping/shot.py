"""A photo on disk, known by its header alone, so that a whole card can be looked over quickly."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

from ces_app.base.errors import InputError
from ces_app.base.system import reachable
from ces_app.photos.read.header import Header, read_header


@dataclass(frozen=True)
class Shot:
    """One press of the shutter. `companions` are its RAW twin and its sidecars."""

    path: Path
    header: Header
    companions: tuple[Path, ...] = ()
    is_copy: bool = False  # an editor made it from another shot, so it is no exposure

    def __hash__(self) -> int:
        return hash(self.path)


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """Whatever goes wrong while the file is open becomes an `InputError` that names it."""
    if reachable(path).is_dir():
        raise InputError("is a folder, not a photo", path)
    try:
        with reachable(path).open("rb") as file:
            yield file
    except InputError as error:
        error.about(path)
        raise
    except FileNotFoundError as error:
        raise InputError("does not exist", path) from error
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})", path) from error


def read_shot(path: Path) -> Shot:
    with opened(path) as file:
        header = read_header(file, path.name)
    # A card holds thousands of these, and the two blocks are most of their size.
    return Shot(path, replace(header, metadata=replace(header.metadata, exif=None, icc=None)))
