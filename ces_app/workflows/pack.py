"""Packing one bracket. Input is checked before anything heavy is imported, so that a refusal is quick."""

from collections.abc import Callable, Sequence
from pathlib import Path

from ces_app.errors import CesError, InputError, TargetExists
from ces_app.files import StrPath, check_folder, check_free, numbered, write_new
from ces_app.job import Job
from ces_app.photos.companions import is_sidecar
from ces_app.workflows.info import describe
from ces_app.workflows.notices import notices
from ces_app.workflows.options import MIDDLE, PACK_SUFFIX, RENDERED_COVERS, PackOptions
from ces_app.workflows.reports import PackReport
from ces_app.workflows.sources import Source, choose_files, read_sources


def pack(
    paths: Sequence[StrPath],
    options: PackOptions | None = None,
    job: Job | None = None,
    notify: Callable[[str], object] | None = None,
) -> PackReport:
    """The pack appears only after it was read back, decoded and compared. The originals are not touched.

    `notify` hears the `notices` before the long work starts.
    """
    options, job = options or PackOptions(), job or Job()
    options.settings()
    frames, companions = choose_files(paths)
    reference = _named_cover(frames, options.cover)
    if options.ev is not None and len(options.ev) != len(frames):
        raise InputError(f"{len(options.ev)} exposure values were given for {len(frames)} frames")
    _check_target(
        _target(frames[reference or 0], options), options, is_final=_named_output(options) is not None
    )

    sources = read_sources(frames + companions, job.part(0.0, 0.02))
    photos = [source.photo() for source in sources[: len(frames)]]
    if notify is not None:
        twins = [source.photo() for source in sources[len(frames) :] if not is_sidecar(source.path)]
        for notice in notices(photos, options, twins):
            notify(notice)

    from ces_app.workflows.assembly import assemble, measure
    from ces_app.workflows.compiling import announcing_compilation

    with announcing_compilation(job) as job:
        bracket = measure(sources, photos, reference, options.ev, job.part(0.02, 0.12))
        target = _target(bracket.sources[bracket.reference].path, options)
        _check_target(target, options, is_final=True)
        data, manifest, notes = assemble(bracket, options, job.part(0.12, 0.6))
        path = _publish(data, target, options.keep_both, sources, job.part(0.6, 1.0))
    return PackReport(
        describe(path, len(data), manifest), tuple(source.path for source in bracket.sources), notes
    )


def _named_cover(frames: Sequence[Path], cover: str) -> int | None:
    if cover in (MIDDLE, *RENDERED_COVERS):
        return None
    for matches in (
        [path.absolute() == Path(cover).absolute() for path in frames],
        [path.name == cover for path in frames],
        [cover.casefold() in (path.name.casefold(), path.stem.casefold()) for path in frames],
    ):
        if sum(matches) > 1:
            raise InputError("is the name of more than one frame; give the cover's path", cover)
        if any(matches):
            return matches.index(True)
    raise InputError(
        "is not one of the frames; the cover is a frame's name, middle, optimal or tonemapped", cover
    )


def _named_output(options: PackOptions) -> Path | None:
    return None if options.output is None or options.output.is_dir() else options.output


def _target(cover: Path, options: PackOptions) -> Path:
    folder = options.output or options.folder or cover.parent
    return _named_output(options) or folder / (cover.stem + PACK_SUFFIX)


def _check_target(target: Path, options: PackOptions, is_final: bool) -> None:
    if is_final and not options.keep_both:
        check_free(target)
    check_folder(target.parent)


def _publish(data: bytes, target: Path, keep_both: bool, sources: Sequence[Source], job: Job) -> Path:
    from ces_app.workflows.verify import check_sound

    def check(written: bytes) -> None:
        check_sound(written, target, job)
        for source in sources:
            source.check_unchanged()
        job.report(1.0, "Verifying")

    for path in numbered(target, PACK_SUFFIX if target.name.endswith(PACK_SUFFIX) else None):
        try:
            return write_new(path, data, check)
        except TargetExists:
            if not keep_both:
                raise
    raise CesError("has no free name", target)
