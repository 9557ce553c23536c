"""How numba kernels are compiled and cached.

Numba's cache does not notice a change to a function inlined from another file. So each package's
kernels are cached in a folder named after a digest of all the kernel sources beside them.
"""

import hashlib
import inspect
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any, TypeVar, cast

import numba
from numba.core import config
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

_settings = cast(Any, config)  # numba fills this module in at run time
_settings_lock = Lock()


@cache
def cache_folder(package: Path) -> Path:
    digest = hashlib.sha256(f"{numba.__version__} {_settings.BOUNDSCHECK}".encode())
    # A nested package inlines from its parent too.
    folders = (package,) if package.parent == Path(__file__).parent else (package, package.parent)
    for source in sorted(source for folder in folders for source in folder.glob("*.py")):
        text = source.read_bytes()
        if b"ces_app.base.kernels" in text or b"numba" in text:
            digest.update(text)
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("ces", appauthor=False) / "kernels"
    return Path(root) / f"{package.name}-{digest.hexdigest()[:16]}"


def kernel(function: Function) -> Function:
    """Compile a function that Python calls: serial, without the GIL, cached per user."""
    # The module's path, because a bundle's functions know only a relative one.
    package = Path(inspect.getfile(sys.modules[function.__module__])).parent
    with _settings_lock:
        usual = _settings.CACHE_DIR
        _settings.CACHE_DIR = str(cache_folder(package))
        try:
            return cast(Function, numba.njit(nogil=True, cache=True, error_model="numpy")(function))
        except RuntimeError:  # nowhere to write a cache: compile on every run
            return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))
        finally:
            _settings.CACHE_DIR = usual


def _internal(function: Function, inlined: bool) -> Function:
    # Such a function cannot allocate, so it need not count references to the arrays that it is given.
    options = {"forceinline": inlined, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, cast(Any, numba.njit)(error_model="numpy", **options)(function))


def inline(function: Function) -> Function:
    """Compile a small function that only kernels call, into each of its callers."""
    return _internal(function, inlined=True)


def subroutine(function: Function) -> Function:
    """Compile a larger function that only kernels call."""
    return _internal(function, inlined=False)
