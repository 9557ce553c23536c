"""Payloads back to a bracket's files."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

from ces_app.base.errors import Cancelled, CesError, CoverEdited, DamagedPack, InputError
from ces_app.base.job import Job
from ces_app.format.entropy import byte_compression
from ces_app.format.entropy.varint import Reader
from ces_app.format.jpeg.identity import with_filler_blocks
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.methods.decoded_file import DecodedFile, inherited, release
from ces_app.format.methods.jpeg_shell import ShellDecoder
from ces_app.format.methods.table import Coded, Method
from ces_app.format.model.coefficients import decode_picture
from ces_app.format.model.initial_models import Models
from ces_app.format.model.picture_stripes import Progress, block_count

PictureDecoder = Callable[[Reader, JpegImage, Sequence[JpegImage], Sequence[Models], Progress], list[Models]]
Started = tuple[DecodedFile, Callable[[], None]]  # and what remains to be done before its bytes are known
Results = Iterator[tuple[int, bytes | CesError]]

_MOST_COMPACT_BYTES = 1 << 30


def _order(coded: Sequence[Coded | None]) -> list[int]:
    """Files after those that they need, following one chain at a time. Files in a cycle come last."""
    order: list[int] = []
    waiting = {index: item.needs if item else () for index, item in enumerate(coded)}
    while ready := [index for index, needs in waiting.items() if set(needs).issubset(order)]:
        order.append(max(ready, key=lambda index: max(map(order.index, waiting[index]), default=-1)))
        del waiting[order[-1]]
    return order + list(waiting)


def _cover(reader: Reader, size: int, visible: JpegImage | None, job: Job) -> Started:
    if visible is None:
        raise CoverEdited
    shell = ShellDecoder(reader, size, [])
    shapes = [[each.blocks.shape for each in image.components] for image in (shell.blank_image(), visible)]
    if shapes[0] != shapes[1]:
        raise DamagedPack("the cover's header does not fit the visible picture")
    image = with_filler_blocks(visible, byte_compression.decompress(reader, 128 * block_count(visible)))
    known = shell.known(image, [])
    return known, partial(shell.finish, known, image, job)


def _jpeg(
    reader: Reader, size: int, needs: Sequence[DecodedFile], job: Job, decode: PictureDecoder
) -> Started:
    shell = ShellDecoder(reader, size, needs)
    image, sources = shell.blank_image(), [each.image for each in needs]
    learnt = decode(reader, image, sources, inherited(needs, 0), lambda done: job.report(done, "Unpacking"))
    known = shell.known(image, learnt)
    return known, partial(shell.finish, known, image, job)


def _compact(reader: Reader, needs: Sequence[DecodedFile], job: Job) -> Started:
    from ces_app.format.compact.quantised import decode_compact
    from ces_app.format.compact.tiff_wrapper import TiffWrapper

    size, is_tiff = reader.unsigned(_MOST_COMPACT_BYTES), reader.unsigned(1)
    known, finish_jpeg = _jpeg(reader, size, needs, job, decode_compact)
    image = known.image

    def finish_tiff() -> None:
        finish_jpeg()
        known.data = TiffWrapper.read(reader, image).file(image)

    return known, finish_tiff if is_tiff else finish_jpeg


def _classic(payload: bytes, needs: Sequence[DecodedFile]) -> DecodedFile:
    from ces_app.classic import frame_coder

    neighbour = (needs[0].classic or frame_coder.open_frame(needs[0].data)) if needs else None
    if neighbour is None:
        raise DamagedPack("a photo's neighbour is no ordinary JPEG")
    frame = frame_coder.decode(payload, neighbour)
    return DecodedFile(frame.to_jpeg(), classic=frame)


def _start(
    item: Coded, size: int, needs: Sequence[DecodedFile], cover: JpegImage | None, job: Job
) -> Started:
    reader = Reader(item.payload)
    match item.method:
        case Method.COVER:
            return _cover(reader, size, cover, job)
        case Method.JPEG:
            return _jpeg(reader, size, needs, job, decode_picture)
        case Method.COMPACT:
            return _compact(reader, needs, job)
        case Method.STORED:
            known = DecodedFile(byte_compression.decompress(reader, size))
        case Method.SAMPLES:
            from ces_app.format.samples import payload as samples

            known = DecodedFile(samples.decode(item.payload, needs[0].data if needs else None, size, job))
        case Method.CLASSIC:
            known = _classic(item.payload, needs)
    return known, lambda: None


class _Decoder:
    """A thread finishes one file's previews and Huffman coding while the next file's picture is decoded."""

    def __init__(self, finisher: Executor) -> None:
        self.known: dict[int, DecodedFile] = {}
        self._finisher = finisher
        self._failed: dict[int, CesError] = {}
        self._finishing: deque[tuple[int, DecodedFile, Future[None]]] = deque()

    @contextmanager
    def _blaming(self, index: int) -> Iterator[None]:
        try:
            yield
        except Cancelled:
            raise
        except CesError as error:
            self._failed[index] = DamagedPack(error.cause) if isinstance(error, InputError) else error
            self.known.pop(index, None)

    def start(self, index: int, item: Coded | None, size: int, cover: JpegImage | None, job: Job) -> Results:
        with self._blaming(index):
            if item is None:
                raise DamagedPack("its data is lost")
            for other in set(item.needs) - self.known.keys():
                edited = isinstance(self._failed.get(other), CoverEdited)
                raise CoverEdited() if edited else DamagedPack("a photo that this one is built from is lost")
            self.known[index], finish = _start(
                item, size, [self.known[other] for other in item.needs], cover, job
            )
            self._finishing.append((index, self.known[index], self._finisher.submit(finish)))
        if index in self._failed:
            yield from self.finished()  # only the file just before may ever be unfinished
            yield index, self._failed[index]

    def finished(self, leaving: int = 0) -> Results:
        while len(self._finishing) > leaving:
            index, known, future = self._finishing.popleft()
            with self._blaming(index):
                future.result()
            yield index, self._failed.get(index) or known.data


def decode_bracket(
    coded: Sequence[Coded | None], sizes: Sequence[int], cover: JpegImage | None, job: Job
) -> Results:
    """One result for each file. None is a lost payload; it costs only the files that need it."""
    order = _order(coded)
    waiting = [item.needs if (item := coded[index]) else () for index in order]
    with ThreadPoolExecutor(1, "ces-finish") as finisher:
        decoder = _Decoder(finisher)
        for done, index in enumerate(order):
            item, part = coded[index], job.part(done / len(order), (done + 1) / len(order))
            part.report(0, "Unpacking")
            needs_only_pictures = item is not None and item.method in (Method.JPEG, Method.COMPACT)
            yield from decoder.finished(leaving=int(needs_only_pictures))
            release(decoder.known, waiting[done:])
            yield from decoder.start(index, item, sizes[index], cover, part)
        yield from decoder.finished()
