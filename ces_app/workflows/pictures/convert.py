"""Any image that CES reads, as any that it writes."""

from dataclasses import dataclass, replace
from pathlib import Path

from ces_app.base.errors import naming
from ces_app.base.files import StrPath, check_free, read_steady, write_new
from ces_app.base.job import Job
from ces_app.hdr.files.export import FORMATS, ExportSettings, export
from ces_app.hdr.files.read import read_hdr
from ces_app.hdr.radiance import Radiance
from ces_app.hdr.render.renderer import Renderer
from ces_app.photos.photo import Kind, Photo


@dataclass(frozen=True)
class ExportReport:
    output: Path
    size: int  # bytes
    notes: tuple[str, ...] = ()


def read_radiance(path: StrPath) -> Radiance:
    """An HDR file, or an ordinary photo in linear light with its white at 1.0."""
    source = read_image(Path(path))
    return source if isinstance(source, Radiance) else Radiance.from_photo(source)


def read_image(path: Path) -> Radiance | Photo:
    """Radiance for an HDR file of any kind, else the photo, not yet decoded."""
    data, _ = read_steady(path)
    return read_hdr(data, str(path)) or Photo.from_bytes(str(path), data)


def convert(
    source: StrPath, output: StrPath, settings: ExportSettings | None = None, job: Job | None = None
) -> ExportReport:
    """Unless the settings ask for a picture, a TIFF gets floats, so that none of the range is lost.

    An ordinary photo is already rendered, and keeps its look unless a rendering is named.
    """
    output, settings, job = Path(output), settings or ExportSettings(), job or Job()
    wants_picture = settings.rendering is not None or settings.adapted
    if settings.bits is None and not wants_picture and 32 in FORMATS.get(output.suffix.lower(), ()):
        settings = replace(settings, bits=32)
    check_output(output, settings)
    job.report(0.0, "Reading")
    image = read_image(Path(source))
    if isinstance(image, Radiance):
        return save(image, output, settings, job=job.part(0.4, 1.0))
    keeps_look = settings.rendering is None and image.kind is not Kind.RAW
    notes = () if image.kind is Kind.RAW else ("This is an ordinary photo: it holds nothing above white.",)
    radiance = replace(Radiance.from_photo(image), notes=notes)
    return save(radiance, output, settings, Renderer(1.0) if keeps_look else None, job.part(0.4, 1.0))


def check_output(output: Path, settings: ExportSettings) -> None:
    """Fail before the work, if `save` would."""
    with naming(output):
        settings.bits_for(output.suffix)
    check_free(output)


def save(
    radiance: Radiance,
    output: Path,
    settings: ExportSettings,
    renderer: Renderer | None = None,
    job: Job | None = None,
) -> ExportReport:
    """Write a new file, in the format that its extension names."""
    job = job or Job()
    job.report(0.0, "Writing")
    with naming(output):
        data = export(radiance, output.suffix, settings, renderer)
    notes = radiance.notes
    del radiance  # the file is read back, and needs the room
    job.check()
    write_new(output, data)
    return ExportReport(output, len(data), notes)
