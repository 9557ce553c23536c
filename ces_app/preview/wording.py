"""Errors as the window words them."""

import re
from pathlib import Path

from ces_app.base.errors import CesError

_VERB = re.compile(r"(is|was|has|holds|does|cannot|would|must|changed|already) ")


def plain_error(error: CesError) -> str:
    """Word an error as a sentence that begins with the file's name, without its folder."""
    if error.subject is None:
        return str(error)
    name, cause = Path(error.subject).name or error.subject, str(error).removeprefix(f"{error.subject}: ")
    return f"{name} {cause}" if _VERB.match(cause) else f"{name}: {cause}"
