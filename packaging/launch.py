"""Where a bundle's programs start."""

import multiprocessing
import os
import sys
from pathlib import Path

from platformdirs import user_cache_path

from ces_app.cli import main


def cache_kernels_by_build() -> None:
    """All programs of one build share one cache, wherever they are moved. No other build uses it."""
    build = Path(__file__).with_name("build.txt").read_text("ascii")
    os.environ["NUMBA_CACHE_DIR"] = str(user_cache_path("ces", appauthor=False) / f"bundle-{build}")
    os.environ["NUMBA_CACHE_LOCATOR_CLASSES"] = "bundle_cache.Locator"


def hide_libraries_from_children() -> None:
    """Show in Folder starts the desktop's file manager, which must load the system's libraries, not ours."""
    os.environ.pop("LD_LIBRARY_PATH", None)
    if usual := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
        os.environ["LD_LIBRARY_PATH"] = usual
    os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"  # so that a child of our own finds ours again


if __name__ == "__main__":
    cache_kernels_by_build()
    multiprocessing.freeze_support()  # the window's compiling child goes no further
    if sys.platform == "linux":
        hide_libraries_from_children()
    main()
