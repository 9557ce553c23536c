"""Finding the files that a pack was made from."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ces_app.base.errors import CesError
from ces_app.base.files import read_steady
from ces_app.format.container.names import safe_name
from ces_app.workflows.reports import PackInfo


def originals_beside(pack: PackInfo, places: Sequence[Path]) -> tuple[Path, ...]:
    """The files, at `places` or in their folders, whose very bytes the pack gives back."""
    folders = {pack.path.parent, *(place.parent for place in places)}
    held = []
    for file in pack.files:
        for path in sorted(folder / safe_name(file.name) for folder in folders):
            with suppress(CesError):
                if file.exact and hashlib.sha256(read_steady(path)[0]).hexdigest() == file.sha256:
                    held.append(path)
                    break
    return tuple(dict.fromkeys(held))
