"""Telling an editor's copy, or another program's merge, from an exposure. Both inherit a frame's tags."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ces_app.photos.grouping.shot import Shot
from ces_app.photos.metadata.camera import Metadata

_EDITORS = re.compile(
    r"photoshop|lightroom|camera raw|gimp|darktable|rawtherapee|capture one|affinity|luminar|pixelmator|dxo"
    r"|snapseed|picasa|paintshop|editor|photomatix|aurora|easyhdr|sns-hdr|hdr efex|luminance|hdrmerge|enfuse",
    re.IGNORECASE,
)
_TELLING_END = re.compile(
    r"(?<![a-z])((edit|edited|copy)[-_ (]*[0-9]{0,2}\)?|hdr|merged?|fused|tonemapped|enhanced(-nr)?|pano)$"
)
_SUFFIX_START = re.compile(r"(?<=[^\W_])[\W_]|(?<=[0-9])[^\W0-9]")
_RENAMED = re.compile(r"^copy of |(?<=^img_)e(?=[0-9]{4})")  # by Google Drive; by an iPhone's editor
_ROUNDING = 1.1  # marked settings are this far from exact ones


def marking_copies(shots: Sequence[Shot]) -> list[Shot]:
    """The same shots, with `is_copy` set on those that were made from another in their folder."""
    by_name = {(shot.path.parent, shot.path.stem.casefold()): shot for shot in shots}
    by_moment: dict[tuple[Path, object], list[Shot]] = defaultdict(list)
    for shot in shots:
        if second := second_of(shot):
            by_moment[shot.path.parent, second].append(shot)
    marked = []
    for shot in shots:
        folder, stem = shot.path.parent, shot.path.stem.casefold()
        namesakes = [by_name[folder, name] for name in _shorter_names(stem) if (folder, name) in by_name]
        same_second = by_moment.get((folder, second_of(shot)), [])
        marked.append(replace(shot, is_copy=True) if _is_copy(shot, namesakes, same_second) else shot)
    return marked


def is_edited(shot: Shot) -> bool:
    """By its own account. A whole bracket may have been through an editor, so this alone makes no copy."""
    software, stem = shot.header.metadata.software, shot.path.stem.casefold()
    return bool(_EDITORS.search(software) or _TELLING_END.search(stem))


def second_of(shot: Shot) -> object:
    taken = shot.header.metadata.taken
    return taken and taken.replace(microsecond=0)


def differ(first: float | None, second: float | None) -> bool:
    """Of two settings. One that is not recorded differs from none."""
    return first is not None and second is not None and max(first, second) > min(first, second) * _ROUNDING


def _is_copy(shot: Shot, namesakes: Sequence[Shot], same_second: Sequence[Shot]) -> bool:
    """`namesakes` are the shots whose name its own name extends."""
    metadata, stem = shot.header.metadata, shot.path.stem.casefold()
    if not namesakes and not is_edited(shot):
        return False
    if namesakes and _TELLING_END.search(stem):
        return True
    if metadata.taken is None:
        return any(other.header.metadata.taken for other in namesakes)
    return any(
        _same_exposure(metadata, other.header.metadata)
        and other.path.stem.casefold() != stem  # that is itself, or its twin
        and (not is_edited(other) or (is_edited(shot) and other in namesakes))
        for other in same_second
    )


def _shorter_names(stem: str) -> Iterator[str]:
    yield from (stem[: found.start()] for found in _SUFFIX_START.finditer(stem))
    if (original := _RENAMED.sub("", stem)) != stem:
        yield original


def _same_exposure(first: Metadata, second: Metadata) -> bool:
    """Of two shots in one second. Editors may drop the fraction, and some of the settings."""
    fractions = {tags.taken.microsecond for tags in (first, second) if tags.taken} - {0}
    settings = ((tags.exposure_time, tags.iso, tags.aperture) for tags in (first, second))
    return len(fractions) < 2 and not any(map(differ, *settings))
