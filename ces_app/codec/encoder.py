"""A bracket's files to payloads."""

from collections.abc import Sequence
from contextlib import suppress

from ces_app.analysis.bracket import Analysis
from ces_app.codec import general
from ces_app.codec.coded import Coded, Method, Settings
from ces_app.codec.jpeg_file import ShellEncoder
from ces_app.codec.known import Known, inherited, release
from ces_app.codec.picture import encode_picture, learning_for
from ces_app.codec.plan import chain, link_between
from ces_app.codec.prediction import can_predict
from ces_app.codec.resample_fit import fit_shrinking
from ces_app.codec.stripe import Reference
from ces_app.errors import UnsupportedJpeg
from ces_app.job import Job
from ces_app.jpeg.identity import filler_blocks
from ces_app.jpeg.split import split
from ces_app.threads import parallel_map


class _Encoder:
    def __init__(self, files: Sequence[bytes], analysis: Analysis | None, settings: Settings) -> None:
        self.known: dict[int, Known] = {}
        self._files, self._analysis, self._settings = files, analysis, settings
        fit = None if "preview prediction" in settings.without else fit_shrinking
        self._shells = ShellEncoder(lambda image: learning_for(image, settings.effort), fit)

    def cover(self, index: int, job: Job) -> Coded:
        image, skeleton = split(self._files[index])
        before, after, shell, learnt = self._shells.encode(skeleton, image, [], job)
        self.known[index] = Known(self._files[index], shell, [[], *learnt], image)
        return Coded(Method.COVER, (), before + general.compress(filler_blocks(image)) + after)

    def hidden(self, index: int, candidates: tuple[int, ...], job: Job) -> Coded:
        with suppress(UnsupportedJpeg):
            return self._jpeg(index, candidates, job)
        self.known[index] = Known(self._files[index])
        return Coded(Method.STORED, (), general.compress(self._files[index]))

    def _jpeg(self, index: int, candidates: tuple[int, ...], job: Job) -> Coded:
        image, skeleton = split(self._files[index])
        modelled = [other for other in candidates if self.known[other].shell is not None]
        indices = tuple(other for other in modelled if can_predict(image, self.known[other].image))
        needs = [self.known[other] for other in indices]

        def reference(other: int) -> Reference:
            assert self._analysis is not None
            source = self.known[other].image
            return Reference(
                source, link_between(self._analysis, (index, other), (image, source), self._settings.without)
            )

        references = parallel_map(reference, indices)
        learning = learning_for(image, self._settings.effort)
        picture, learnt = encode_picture(
            image, references, inherited(needs, 0), learning, lambda done: job.report(done, "Packing")
        )
        before, after, shell, previews_learnt = self._shells.encode(skeleton, image, needs, job)
        self.known[index] = Known(self._files[index], shell, [learnt, *previews_learnt], image)
        return Coded(Method.JPEG, indices, before + picture + after)


def encode_bracket(
    files: Sequence[bytes], analysis: Analysis | None, cover: int | None, settings: Settings, job: Job
) -> list[Coded]:
    """The analysed frames come first in `files`, then their companions. `cover` is the visible file, if any."""
    steps = (
        []
        if analysis is None
        else chain(list(analysis.order), analysis.reference if cover is None else cover)
    )
    if "second reference" in settings.without:
        steps = [(index, candidates[:1]) for index, candidates in steps]
    steps += [(index, ()) for index in range(len(steps), len(files))]
    encoder, coded = _Encoder(files, analysis, settings), {}
    for done, (index, candidates) in enumerate(steps):
        part = job.part(done / len(steps), (done + 1) / len(steps))
        part.report(0, "Packing")
        release(encoder.known, [later for _, later in steps[done:]])
        coded[index] = (
            encoder.cover(index, part) if index == cover else encoder.hidden(index, candidates, part)
        )
    return [coded[index] for index in range(len(files))]
