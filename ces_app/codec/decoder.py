"""Payloads back to a bracket's files."""

from collections.abc import Callable, Iterator, Sequence

from ces_app.codec import general
from ces_app.codec.coded import Coded, Method
from ces_app.codec.jpeg_file import ShellDecoder
from ces_app.codec.known import Known, inherited, release
from ces_app.codec.models import Models
from ces_app.codec.picture import decode_picture
from ces_app.codec.stripes import Progress, block_count
from ces_app.codec.wire import Reader
from ces_app.errors import Cancelled, CesError, CoverEdited, DamagedPack, InputError
from ces_app.job import Job
from ces_app.jpeg.identity import with_filler_blocks
from ces_app.jpeg.image import JpegImage

PictureDecoder = Callable[[Reader, JpegImage, Sequence[JpegImage], Sequence[Models], Progress], list[Models]]

_MOST_COMPACT_BYTES = 1 << 30


def _order(coded: Sequence[Coded | None]) -> list[int]:
    """Files after those that they need, following one chain at a time. Files in a cycle come last."""
    order: list[int] = []
    waiting = {index: item.needs if item else () for index, item in enumerate(coded)}
    while ready := [index for index, needs in waiting.items() if set(needs).issubset(order)]:
        order.append(max(ready, key=lambda index: max(map(order.index, waiting[index]), default=-1)))
        del waiting[order[-1]]
    return order + list(waiting)


def _cover(reader: Reader, size: int, visible: JpegImage | None, job: Job) -> Known:
    if visible is None:
        raise CoverEdited
    shell = ShellDecoder(reader, size, [])
    shapes = [[each.blocks.shape for each in image.components] for image in (shell.blank_image(), visible)]
    if shapes[0] != shapes[1]:
        raise DamagedPack("the cover's header does not fit the visible picture")
    filler = general.decompress(reader, 128 * block_count(visible))
    return shell.finish(with_filler_blocks(visible, filler), [], job)


def _jpeg(reader: Reader, size: int, needs: Sequence[Known], job: Job, decode: PictureDecoder) -> Known:
    shell = ShellDecoder(reader, size, needs)
    image, sources = shell.blank_image(), [each.image for each in needs]
    learnt = decode(reader, image, sources, inherited(needs, 0), lambda done: job.report(done, "Unpacking"))
    return shell.finish(image, learnt, job)


def _compact(reader: Reader, needs: Sequence[Known], job: Job) -> Known:
    from ces_app.codec.compact.quantised import decode_compact
    from ces_app.codec.compact.wrapper import TiffWrapper

    size, is_tiff = reader.unsigned(_MOST_COMPACT_BYTES), reader.unsigned(1)
    known = _jpeg(reader, size, needs, job, decode_compact)
    if is_tiff:
        known.data = TiffWrapper.read(reader, known.image).file(known.image)
    return known


def _classic(payload: bytes, needs: Sequence[Known]) -> Known:
    from ces_app.codec import classic_frames

    neighbour = (needs[0].classic or classic_frames.open_frame(needs[0].data)) if needs else None
    if neighbour is None:
        raise DamagedPack("a photo's neighbour is no ordinary JPEG")
    frame = classic_frames.decode(payload, neighbour)
    return Known(frame.to_jpeg(), classic=frame)


def _decode(item: Coded, size: int, needs: Sequence[Known], cover: JpegImage | None, job: Job) -> Known:
    reader = Reader(item.payload)
    match item.method:
        case Method.STORED:
            return Known(general.decompress(reader, size))
        case Method.COVER:
            return _cover(reader, size, cover, job)
        case Method.JPEG:
            return _jpeg(reader, size, needs, job, decode_picture)
        case Method.SAMPLES:
            from ces_app.codec.samples import payload as samples

            return Known(samples.decode(item.payload, needs[0].data if needs else None, size, job))
        case Method.COMPACT:
            return _compact(reader, needs, job)
        case Method.CLASSIC:
            return _classic(item.payload, needs)


def decode_bracket(
    coded: Sequence[Coded | None], sizes: Sequence[int], cover: JpegImage | None, job: Job
) -> Iterator[tuple[int, bytes | CesError]]:
    """One result for each file. None is a lost payload; it costs only the files that need it."""
    order = _order(coded)
    waiting = [item.needs if (item := coded[index]) else () for index in order]
    known: dict[int, Known] = {}
    failed: dict[int, CesError] = {}
    for done, index in enumerate(order):
        part = job.part(done / len(order), (done + 1) / len(order))
        part.report(0, "Unpacking")
        release(known, waiting[done:])
        try:
            if (item := coded[index]) is None:
                raise DamagedPack("its data is lost")
            for other in set(item.needs) - known.keys():
                edited = isinstance(failed.get(other), CoverEdited)
                raise CoverEdited() if edited else DamagedPack("a photo that this one is built from is lost")
            known[index] = _decode(item, sizes[index], [known[other] for other in item.needs], cover, part)
        except Cancelled:
            raise
        except CesError as error:
            failed[index] = DamagedPack(error.cause) if isinstance(error, InputError) else error
        yield index, failed.get(index) or known[index].data
