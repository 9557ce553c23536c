"""The one rule for "already packed", for the command line and the window alike.

A pack stands for a bracket if it lists the very bytes of every file that packing would take, is in the
wanted mode at no lower quality, has the wanted recipe if there is one, and has no damage, not even such as
can be mended. Names and dates play no part.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from ces_app.base.errors import Cancelled, CesError
from ces_app.base.files import read_steady, stamp
from ces_app.base.job import Job
from ces_app.workflows.brackets.sources import choose_files
from ces_app.workflows.options import RENDERED_COVERS, PackOptions
from ces_app.workflows.reports import PackInfo, VerifyReport
from ces_app.workflows.unpacking.verify import verify_checksums


class PackIndex:
    """Narrows many packs down to the few that may hold a bracket, without reading any file."""

    def __init__(self, packs: Iterable[PackInfo]) -> None:
        self._by_size: dict[int, dict[Path, PackInfo]] = defaultdict(dict)
        for pack in packs:
            for file in pack.files:
                self._by_size[file.bytes][pack.path] = pack

    def candidates(self, files: Sequence[Path]) -> tuple[PackInfo, ...]:
        with suppress(CesError):
            return tuple(self._by_size.get(stamp(files[0]).size, {}).values())
        return ()


def already_packed(
    files: Sequence[Path], candidates: Sequence[PackInfo], options: PackOptions, job: Job
) -> PackInfo | None:
    """The pack that makes it needless to pack `files` with these options."""
    suitable = [pack for pack in candidates if _is_as_good(pack, options)]
    reports = packs_holding(files, suitable, job)
    return next((each.info for each in reports if each.sound and _is_as_good(each.info, options)), None)


def packs_holding(files: Sequence[Path], candidates: Sequence[PackInfo], job: Job) -> Iterator[VerifyReport]:
    """The present state of each candidate, of any mode, that lists these files and their sidecars."""
    if not candidates:
        return
    try:
        frames, companions = choose_files(files)
        wanted = {hashlib.sha256(read_steady(path)[0]).hexdigest() for path in frames + companions}
    except CesError:  # packing meets the same error, and reports it
        return
    for candidate in (pack for pack in candidates if wanted <= _hashes(pack)):
        job.check()
        try:
            report = verify_checksums(candidate.path, job)
        except Cancelled:
            raise
        except CesError:
            continue
        if wanted <= _hashes(report.info):  # the file may have been replaced since it was listed
            yield report


def _hashes(pack: PackInfo) -> set[str]:
    return {file.sha256 for file in pack.files}


def _is_as_good(pack: PackInfo, options: PackOptions) -> bool:
    wanted = options.settings()
    if options.recipe not in (None, pack.recipe):
        return False
    if (
        (options.recipe or options.full_size)
        and options.cover in RENDERED_COVERS
        and pack.cover_kind != options.cover
    ):
        return False  # the finished photo is wanted, and this pack shows something else
    if pack.quality is None or wanted.quality is None:  # Exact, or Classic's zlib variant
        return (pack.mode, pack.quality) == (wanted.mode, wanted.quality)
    # A pack records its quality in hundredths.
    return pack.mode == wanted.mode and round(100 * pack.quality) >= round(100 * wanted.quality)
