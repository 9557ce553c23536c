"""Errors as the window words them."""

import re
from pathlib import Path

from ces_app.base.errors import CesError

_VERB = re.compile(r"(is|was|has|holds|does|cannot|would|must|changed|already) ")


def plain_error(error: CesError) -> str:
    """Beside its item a file needs no folder, and its name can begin the sentence."""
    if error.subject is None:
        return str(error)
    name, cause = Path(error.subject).name or error.subject, str(error).removeprefix(f"{error.subject}: ")
    return f"{name} {cause}" if _VERB.match(cause) else f"{name}: {cause}"
