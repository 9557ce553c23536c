"""Where numba caches a bundle's kernels.

Left alone, it ties the cache to the bundle's path and to the running program. Then the window and the command
line discard each other's kernels on Windows, and macOS, which runs a download from a random path, compiles at
every launch. launch.py names the folder after the build, so neither matters.
"""

import sys
from collections.abc import Callable
from typing import Any

from numba.core.caching import UserProvidedCacheLocator


class Locator(UserProvidedCacheLocator):
    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> Any:
        return super().from_function(py_func, sys.executable)  # numba wants a file that exists

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return ""

    def get_source_stamp(self) -> int:
        return 0
