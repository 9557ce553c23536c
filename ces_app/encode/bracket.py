"""A bracket's files to payloads: each by the best method that takes it."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial

from ces_app.analysis.bracket import Analysis
from ces_app.base.errors import UnsupportedJpeg
from ces_app.base.job import Job
from ces_app.base.threads import parallel_map
from ces_app.encode.compact.file import CompactSource, encode_compact
from ces_app.encode.jpeg.coefficients import encode_picture
from ces_app.encode.jpeg.resample_fit import fit_shrinking
from ces_app.encode.jpeg.shell import ShellEncoder
from ces_app.encode.plan import chain, link_between
from ces_app.encode.settings import DEFAULT_QUALITY, Settings
from ces_app.format.entropy import byte_compression
from ces_app.format.jpeg.identity import filler_blocks
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.jpeg.split import split
from ces_app.format.methods.decoded_file import DecodedFile, inherited, release
from ces_app.format.methods.table import Coded, Method, Restored
from ces_app.format.model.initial_models import Origin
from ces_app.format.predict.prediction import Reference, can_predict
from ces_app.format.predict.subsampling import is_regular
from ces_app.photos.fidelity import psnr, ssim
from ces_app.photos.metadata.lossy_mark import LossyMark

Result = tuple[Coded, DecodedFile]
StandIns = Callable[[int], CompactSource | None]  # for a frame that is no ordinary JPEG

# Exact can beat Compact only where Compact saves little, so it is not tried below this share of a large file.
_SMALL_SHARE, _LARGE_FILE = 0.35, 500_000
_LARGE_FRAME = 8_000_000  # pixels; beyond this, a second reference is not worth its time at normal effort


class _Encoder:
    def __init__(
        self, files: Sequence[bytes], analysis: Analysis, settings: Settings, stand_ins: StandIns
    ) -> None:
        self.decoded: dict[int, DecodedFile] = {}
        self._files, self._analysis, self._settings, self._stand_ins = files, analysis, settings, stand_ins
        self._origin = Origin.LARGE if settings.effort == "max" else Origin.SMALL
        self._shells = ShellEncoder(
            self._origin, None if "preview prediction" in settings.without else fit_shrinking
        )

    def cover(self, index: int, job: Job) -> Result:
        data = self._files[index]
        image, skeleton = split(data)
        before, after, shell, learnt = self._shells.encode(skeleton, image, [], job)
        coded = Coded(Method.COVER, (), before + byte_compression.compress(filler_blocks(image)) + after)
        return coded, DecodedFile(data, data, shell, [[], *learnt], image)

    def hidden(self, index: int, candidates: tuple[int, ...], job: Job) -> Result:
        mode = self._settings.mode if index < len(self._analysis.frames) else "exact"
        if mode == "classic" and candidates and (result := self._classic(index, candidates[0])):
            return result
        if mode == "compact" and (result := self._compact(index, candidates, job)):
            size = len(self._files[index])
            if size > _LARGE_FILE and len(result[0].payload) < _SMALL_SHARE * size:
                return result
            exact = self._exact(index, candidates, job.part(1, 1))
            return min(exact, result, key=lambda each: len(each[0].payload))
        return self._exact(index, candidates, job)

    def _exact(self, index: int, candidates: tuple[int, ...], job: Job) -> Result:
        with suppress(UnsupportedJpeg):
            return self._jpeg(index, candidates, job)
        return self._samples(index, candidates, job) or _stored(self._files[index])

    def _references(self, index: int, image: JpegImage, candidates: tuple[int, ...]) -> dict[int, Reference]:
        def reference(other: int) -> Reference:
            pictures = (image, self.decoded[other].image)
            return Reference(
                pictures[1], link_between(self._analysis, (index, other), pictures, self._settings.without)
            )

        if (
            self._settings.mode == "exact"
            and self._origin is Origin.SMALL
            and image.width * image.height > _LARGE_FRAME
        ):
            candidates = candidates[:1]
        modelled = [other for other in candidates if self.decoded[other].jpeg is not None]
        usable = [other for other in modelled if can_predict(image, self.decoded[other].image)]
        return dict(zip(usable, parallel_map(reference, usable), strict=True))

    def _jpeg(self, index: int, candidates: tuple[int, ...], job: Job) -> Result:
        data = self._files[index]
        image, skeleton = split(data)
        references = self._references(index, image, candidates)
        needs = [self.decoded[other] for other in references]
        progress = partial(job.report, doing="Packing")
        with ThreadPoolExecutor(1, "ces-shell") as helper:
            rest = helper.submit(self._shells.encode, skeleton, image, needs, job)
            picture, learnt = encode_picture(
                image, list(references.values()), inherited(needs, 0), self._origin, progress
            )
            before, after, shell, previews_learnt = rest.result()
        coded = Coded(Method.JPEG, tuple(references), before + picture + after)
        return coded, DecodedFile(data, data, shell, [learnt, *previews_learnt], image)

    def _samples(self, index: int, candidates: tuple[int, ...], job: Job) -> Result | None:
        from ces_app.encode.samples import payload as samples

        data = self._files[index]
        needs = tuple(other for other in candidates[:1] if self.decoded[other].data is self._files[other])
        reference = self._files[needs[0]] if needs else None
        homography = self._analysis.between(needs[0], index) if needs else None
        if (payload := samples.encode(data, reference, homography, job)) is None:
            return None
        needs = needs if samples.needs_reference(payload) else ()
        return Coded(Method.SAMPLES, needs, payload), DecodedFile(data)

    def _compact(self, index: int, candidates: tuple[int, ...], job: Job) -> Result | None:
        source = self._stand_ins(index) or CompactSource(self._files[index], self._files[index])
        quality = DEFAULT_QUALITY["compact"] if self._settings.quality is None else self._settings.quality
        try:
            image, skeleton = split(source.jpeg)
            if not is_regular(image):
                return None
            references = self._references(index, image, candidates)
            needs = [self.decoded[other] for other in references]
            found = encode_compact(
                source, (image, skeleton), list(references.values()), needs, self._shells, quality, job
            )
        except UnsupportedJpeg:
            return None
        return found and (Coded(Method.COMPACT, tuple(references), found[0], found[1]), found[2])

    def _classic(self, index: int, other: int) -> Result | None:
        from ces_app.classic import equations, frame_coder

        frame, neighbour = parallel_map(frame_coder.open_frame, (self._files[index], self._files[other]))
        if frame is None or neighbour is None:
            return None
        decoded_neighbour = self.decoded[other].state or neighbour
        neighbour = replace(neighbour, metadata=decoded_neighbour.metadata)
        found, settings = self._analysis.frames[index], self._settings
        quality = round(DEFAULT_QUALITY["classic"] if settings.quality is None else settings.quality)
        using = equations.Parameters(self._analysis.response, found.ratio)
        payload = frame_coder.encode(
            frame, neighbour, found.shift, using, None if settings.lossless else quality
        )
        if payload is None:
            return None
        rebuilt = frame_coder.decode(payload, decoded_neighbour)
        pixels = (frame_coder.open_frame(rebuilt.to_jpeg()) or rebuilt).pixels
        mark = LossyMark.for_copy_of(self._files[index], "Classic", psnr(frame.pixels, pixels))
        rebuilt = replace(rebuilt, metadata=mark.in_segments(frame.metadata))
        payload = frame_coder.with_other_metadata(payload, frame.metadata, rebuilt.metadata, neighbour)
        data = rebuilt.to_jpeg()
        restored = Restored(len(data), None, mark.psnr, ssim(frame.pixels, pixels))
        return Coded(Method.CLASSIC, (other,), payload, restored), DecodedFile(data, state=rebuilt)


def _stored(data: bytes) -> Result:
    return Coded(Method.STORED, (), byte_compression.compress(data)), DecodedFile(data)


def encode_bracket(
    files: Sequence[bytes],
    analysis: Analysis | None,
    cover: int | None,
    settings: Settings,
    job: Job,
    stand_ins: StandIns = lambda _: None,
) -> list[Coded]:
    """The analysed frames come first in `files`, then their companions. `cover` is the visible one."""
    if analysis is None:
        return [_stored(data)[0] for data in files]
    steps = chain(list(analysis.order), analysis.reference if cover is None else cover)
    if "second reference" in settings.without:
        steps = [(index, candidates[:1]) for index, candidates in steps]
    steps += [(index, ()) for index in range(len(steps), len(files))]
    encoder, coded = _Encoder(files, analysis, settings, stand_ins), {}
    for done, (index, candidates) in enumerate(steps):
        part = job.part(done / len(steps), (done + 1) / len(steps))
        part.report(0, "Packing")
        release(encoder.decoded, [later for _, later in steps[done:]])
        result = encoder.cover(index, part) if index == cover else encoder.hidden(index, candidates, part)
        coded[index], encoder.decoded[index] = result
    return [coded[index] for index in range(len(files))]
