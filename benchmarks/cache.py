"""Results that take long and do not depend on CES, kept in the user's cache folder."""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

CACHE = user_cache_path("ces", appauthor=False) / "benchmarks"


def digest(*parts: Any) -> str:
    """Of buffers, such as files and pixels, and of plain settings."""
    total = hashlib.sha256()
    for part in parts:
        total.update(repr(part).encode() if isinstance(part, str | int | float | tuple) else part)
    return total.hexdigest()[:32]


def store(path: Path, data: bytes) -> None:
    """An interrupted run leaves no half-written entry."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".part")
    draft.write_bytes(data)
    draft.replace(path)


def cached_bytes(key: str, make: Callable[[], bytes]) -> bytes:
    path = CACHE / "peers" / key
    if not path.exists():
        store(path, make())
    return path.read_bytes()


def cached(key: str, measure: Callable[[], Any]) -> Any:
    return json.loads(cached_bytes(key, lambda: json.dumps(measure()).encode()))
