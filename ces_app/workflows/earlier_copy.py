"""Recognising what an earlier run wrote, so that repeating a command makes no duplicates."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

from ces_app.base.errors import InputError
from ces_app.base.files import is_taken, read_steady, stamp


def earlier_copy(names: Iterable[Path], data: bytes) -> Path | None:
    """The first of `names` that holds these very bytes. The search ends at a name that is free."""
    for path in takewhile(is_taken, names):
        with suppress(InputError):
            if stamp(path).size == len(data) and read_steady(path)[0] == data:
                return path
    return None
