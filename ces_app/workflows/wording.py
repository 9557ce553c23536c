"""Phrases that the command line and the window share."""

import re
from collections.abc import Sequence

from ces_app.base.errors import CesError, Subject

COMPILING = "Compiling for this computer (on first use)"
EDITOR_WARNING = "Re-saving a pack in a photo editor destroys the photos hidden inside it."


def size_text(size: int, digits: int | None = None) -> str:
    """An estimate is given to a few significant `digits`."""
    if digits is not None:
        return re.sub(r"\.0+ ", " ", size_text(int(float(f"{size:.{digits}g}"))))
    if size < 1000:
        return f"{size} bytes"
    if size < 999_500:
        return f"{size / 1e3:.0f} kB"
    return f"{size / 1e6:.1f} MB" if size < 999_950_000 else f"{size / 1e9:.2f} GB"


def shutter_text(seconds: float) -> str:
    return f"1/{1 / seconds:.0f}" if seconds < 0.29 else f"{round(seconds, 1):g} s"


def duration(seconds: float) -> str:
    if seconds < 55:
        return f"{max(round(seconds) if seconds < 10 else 5 * round(seconds / 5), 1)} s"
    minutes = round(seconds / 60)
    return f"{minutes} min" if minutes < 90 else f"{minutes / 60:.1f} h"


def time_left(seconds: float | None) -> str:
    return "" if seconds is None else f"{duration(seconds)} left"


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


def failure_of(error: Exception, subject: Subject) -> CesError:
    """For a batch to keep. It is a new error, since a traceback would keep the whole bracket in memory."""
    failure = unexpected(error)
    return type(failure)(failure.cause, failure.subject or subject)
