"""Phrases that the command line and the window share."""

from collections.abc import Sequence

from ces_app.base.errors import CesError

COMPILING = "Compiling for this computer (on first use)"
EDITOR_WARNING = "Re-saving a pack in a photo editor destroys the photos hidden inside it."


def size_text(size: int) -> str:
    if size < 1000:
        return f"{size} bytes"
    if size < 999_500:
        return f"{size / 1e3:.0f} kB"
    return f"{size / 1e6:.1f} MB" if size < 999_950_000 else f"{size / 1e9:.2f} GB"


def shutter_text(seconds: float) -> str:
    return f"1/{1 / seconds:.0f}" if seconds < 0.29 else f"{round(seconds, 1):g} s"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def some(names: Sequence[str]) -> str:
    """`listed`, for where the reader need not know every name."""
    return listed(names if len(names) <= 3 else [*names[:2], f"{len(names) - 2} others"])


def unexpected(error: BaseException) -> CesError:
    """Any failure as one of ours, so that it can be shown as a sentence."""
    if isinstance(error, CesError):
        return error
    if isinstance(error, MemoryError):
        return CesError("there is not enough memory")
    if isinstance(error, OSError) and error.strerror:
        return CesError(error.strerror, error.filename)
    return CesError(f"something unexpected went wrong ({type(error).__name__}: {error})")
