"""Proof that the kernels which were compiled on this machine decode the frozen format.

Encoder and decoder share their kernels, so a wrong build would pass its own verification and write packs
that no other build can read. Small packs from a sound build catch that. A pass is remembered beside the
kernel cache, until the sources, the compiler, the processor or the cached machine code change.
"""

import io
import json
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np
from numba.core.registry import cpu_target

from ces_app.base.errors import Cancelled, CesError
from ces_app.base.job import Job
from ces_app.base.kernels import cache_folder, cache_root, compiler
from ces_app.base.source_digest import PACKAGE, source_digest
from ces_app.classic.method import start_classic
from ces_app.format.container.contents import decoded_files
from ces_app.format.container.manifest import Manifest
from ces_app.format.container.reader import open_pack
from ces_app.format.methods.table import Method

# Beside its methods, a pack may use the large model of `--effort max`, and progressive scans.
Feature = Method | Literal["large model", "progressive"]
OPTIONAL_FEATURES: tuple[Feature, ...] = ("large model", "progressive")

FOLDER = PACKAGE / "format" / "known_answers"
# Copies of golden packs, and the features that call for each. Their own manifests hold the answers.
KNOWN_ANSWERS: dict[str, set[Feature]] = {
    "exact-companions": {Method.STORED, Method.COVER},
    "exact-tall": {Method.JPEG},
    "exact-stripes": {Method.JPEG},
    "exact-black-bars": {Method.COVER, Method.JPEG},
    "exact-odd-sequential": {Method.COVER, Method.JPEG},
    "exact-max": {"large model"},
    "exact-odd-progressive": {"progressive"},
    "samples-dng": {Method.SAMPLES},
    "samples-planar": {Method.SAMPLES},
    "compact-jpeg": {Method.COMPACT},
    "compact-tiff": {Method.COMPACT},
    "classic-jpeg": {Method.CLASSIC},
    "raw-previews": {Method.RAW},
    "raw-long": {Method.RAW},
    "raw-dng-tiles": {Method.RAW},
    "raw-nef-split": {Method.RAW},
    "raw-arw-compressed": {Method.RAW},
    "raw-unknown": {Method.PREVIEWS},
}
_PROGRESSIVE_HEADER = re.compile(rb"\xff\xc2\x00[\x0b\x11\x14]\x08")  # SOF2 of 1, 3 or 4 components
_CLASSIC_TOLERANCE = 0.5  # mean code values: Classic passes through libjpeg and floats, and has no hash

_passed: set[Path] = set()  # for a cache that cannot be written


def require_sound_build(features: Iterable[Feature], consequence: str, job: Job) -> None:
    """Raises unless the known answers for these features come out. `consequence` completes "so …"."""
    wanted = set(features)
    if Method.PREVIEWS in wanted:
        wanted.add(Method.RAW)  # its thumbnails take the sensor model
    for name, covered in KNOWN_ANSWERS.items():
        if covered & wanted and not _has_passed(name) and not check(name, job):
            raise wrong_build(consequence)


def features_used(manifest: Manifest, effort: str, files: Iterable[bytes]) -> set[Feature]:
    """What a new pack of these files uses, so that no other kernels are compiled for the check."""
    features: set[Feature] = {Method.COVER, *(entry.method for entry in manifest.entries)}
    if effort == "max":
        features.update(OPTIONAL_FEATURES)
    elif any(_PROGRESSIVE_HEADER.search(data) for data in files):
        features.add("progressive")
    return features


def features_possible(methods: Iterable[Method]) -> set[Feature]:
    """What a stored pack may use. Its manifest names only the methods."""
    return {*methods, *OPTIONAL_FEATURES}


def wrong_build(consequence: str) -> CesError:
    return CesError(
        f"this installation of CES decodes its own test packs wrongly, so {consequence}; "
        f"delete the folder {cache_root()}, reinstall CES, and run ces doctor"
    )


def check(name: str, job: Job) -> bool:
    """Decode one known answer now, and remember the result."""
    record = _record(name)
    _passed.discard(record)
    with suppress(OSError):
        record.unlink()
    try:
        if not _decodes(name, Job(cancel=job.cancel)):
            return False
    except (Cancelled, MemoryError):
        raise
    except Exception:  # wrong machine code, or a missing file, can fail in any way
        return False
    _passed.add(record)
    with suppress(OSError):
        record.parent.mkdir(parents=True, exist_ok=True)
        record.write_text(json.dumps(_stamps(_machine_code())), "utf-8")
    return True


def _decodes(name: str, job: Job) -> bool:
    pack = open_pack((FOLDER / f"{name}.ces.jpg").read_bytes())
    outcomes = {each.index: each for each in decoded_files(pack, job, start_classic)}
    if any(each.error for each in outcomes.values()):
        return False
    if Method.CLASSIC not in KNOWN_ANSWERS[name]:
        return True
    from PIL import Image

    pixels = np.asarray(Image.open(io.BytesIO(outcomes[0].data or b"")), int)
    return bool(np.abs(pixels - np.load(FOLDER / f"{name}-sample-1.npy")).mean() <= _CLASSIC_TOLERANCE)


def _has_passed(name: str) -> bool:
    record = _record(name)
    if record not in _passed:
        with suppress(OSError, ValueError, TypeError):
            remembered = json.loads(record.read_text("utf-8"))
            if remembered and remembered == _stamps(map(Path, remembered)):
                _passed.add(record)
    return record in _passed


def processor() -> tuple[str, ...]:
    """The platform, the processor's name and its features, as numba compiles for them."""
    return tuple(cpu_target.target_context.codegen().magic_tuple())


@cache
def _build() -> str:
    sources = [path for package in ("format", "classic") for path in (PACKAGE / package).rglob("*.py")]
    # The place is part of it, because numba keeps machine code apart for each copy of the sources.
    place = "" if getattr(sys, "frozen", False) else ascii(PACKAGE)
    return source_digest(*sources, salt=f"{compiler()} {np.__version__} {processor()} {place}")


def _record(name: str) -> Path:
    return cache_root() / f"checked-{_build()}" / f"{name}.json"


def _machine_code() -> list[Path]:
    loaded = [module for name, module in list(sys.modules.items()) if name.startswith("ces_app.format.")]
    sources = [Path(module.__file__) for module in loaded if module.__file__ and hasattr(module, "kernel")]
    return [path for source in sources for path in cache_folder(source).rglob("*.nb[ic]")]


def _stamps(paths: Iterable[Path]) -> dict[str, list[int]]:
    return {str(path): [(status := path.stat()).st_size, status.st_mtime_ns] for path in paths}
