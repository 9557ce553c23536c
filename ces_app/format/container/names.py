"""A stored name is untrusted text. This makes it one plain file name on this system."""

import os
import re
import sys

_MOST_BYTES = 240  # of the usual 255, leaving room for a number
_MOST_SUFFIX_LETTERS = 12
_FORBIDDEN = re.compile(r"[/\x00]")
_FORBIDDEN_ON_WINDOWS = re.compile(r'[/\\:*?"<>|\x00-\x1f]|[. ]\Z')
_DEVICES = re.compile(r"(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\.|\Z)", re.IGNORECASE)


def safe_name(stored: str, windows: bool = sys.platform == "win32") -> str:
    """A name that the system could have given is unchanged."""
    name = (_FORBIDDEN_ON_WINDOWS if windows else _FORBIDDEN).sub("_", stored)
    name = "".join(letter if _can_be_written(letter) else "_" for letter in name[:1024])
    if name != stored:
        name = name.lstrip(".")  # "../a.jpg" must not become a hidden file
    if name in ("", ".", "..") or (windows and _DEVICES.match(name)):
        name = f"_{name}"
    # Windows and macOS count letters, and other systems count bytes.
    if (len(name) if windows or sys.platform == "darwin" else len(os.fsencode(name))) <= 255:
        return name
    stem, dot, suffix = name.rpartition(".")
    stem, suffix = (stem, dot + suffix) if dot and len(suffix) <= _MOST_SUFFIX_LETTERS else (name, "")
    while len(os.fsencode(stem + suffix)) > _MOST_BYTES:
        stem = stem[:-1]
    return stem + suffix


def _can_be_written(letter: str) -> bool:
    try:
        os.fsencode(letter)
    except UnicodeEncodeError:
        return False
    return True
