"""CES: a whole exposure bracket in one JPEG.

The names in `__all__` are the public API, and docs/cli.md describes them. Everything else may change.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ces_app.base.errors import (
    Cancelled,
    CesError,
    CoverEdited,
    DamagedPack,
    InputError,
    NewerVersion,
    NotAPack,
    TargetExists,
)

if sys.platform == "win32":
    from ces_app.base.windows import load_cpp_runtime

    load_cpp_runtime()

if TYPE_CHECKING:
    from ces_app.api import analyse, demo, info, merge, pack, repair, scan, unpack, verify

__all__ = [
    "Cancelled",
    "CesError",
    "CoverEdited",
    "DamagedPack",
    "InputError",
    "NewerVersion",
    "NotAPack",
    "TargetExists",
    "analyse",
    "demo",
    "info",
    "merge",
    "pack",
    "repair",
    "scan",
    "unpack",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(import_module("ces_app.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
