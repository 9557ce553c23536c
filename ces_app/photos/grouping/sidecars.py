"""Files that are not photos, and belong to one by their name: edits, a Live Photo's movie, a voice memo."""

import re
from collections.abc import Iterator
from pathlib import Path
from unicodedata import normalize

_EDIT_SUFFIXES = (".xmp", ".aae", ".pp3", ".dop")
_MOVIE_SUFFIXES = (".mov", ".mp4")
_ATTACHMENT_SUFFIXES = (*_MOVIE_SUFFIXES, ".wav", ".json")  # most such files belong to no photo
NO_PHOTO_OF_ITS_NAME = "is not a photo that CES can read, nor the short movie, memo or notes of one"

# A suffix, the name before it, and the name of the photo.
_OTHER_NAMES = (
    (".xmp", re.compile(r"(.+)_[0-9]{2}(\.\w+)"), r"\1\2"),  # darktable's duplicates: IMG_1_01.JPG.xmp
    (".aae", re.compile(r"img_o([0-9]{4})"), r"img_\1"),  # an iPhone's, for the unedited photo
    # Google Takeout, which cuts long names short: IMG_1.JPG.supplemental-metad(1).json is of IMG_1(1).JPG.
    (".json", re.compile(r"(.+?)(\.\w{3,4})(?:\.s[a-z-]*)?(\([0-9]+\))?"), r"\1\3\2"),
)


def is_sidecar(path: Path) -> bool:
    return path.suffix.lower() in _EDIT_SUFFIXES or is_attachment(path)


def is_attachment(path: Path) -> bool:
    """A sidecar only if a photo has its name."""
    return path.suffix.lower() in _ATTACHMENT_SUFFIXES


def is_sidecar_of(sidecar: Path, file: Path) -> bool:
    """By their names alone: IMG.xmp describes every IMG.*, and IMG.CR2.xmp only that file."""
    names = {folded(file.stem), folded(file.name)}
    edited_movie = file.suffix.lower() in _MOVIE_SUFFIXES and not is_attachment(sidecar)
    return not names.isdisjoint(names_described(sidecar)) and (edited_movie or not is_sidecar(file))


def names_described(sidecar: Path) -> Iterator[str]:
    """The `folded` names that its photo may have, with or without an extension, the likeliest first."""
    yield (stem := folded(sidecar.stem))
    for suffix, pattern, photo in _OTHER_NAMES:
        if sidecar.suffix.lower() == suffix and (found := pattern.fullmatch(stem)):
            yield found.expand(photo)


def folded(name: str) -> str:
    """The same for names that Windows or macOS takes for the same."""
    return normalize("NFC", name).casefold()
