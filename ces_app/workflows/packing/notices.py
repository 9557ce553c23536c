"""What a user should hear before a bracket is packed."""

from collections.abc import Sequence

from ces_app.format.methods.table import METHODS
from ces_app.photos.photo import Kind, Photo
from ces_app.workflows.options import PackOptions
from ces_app.workflows.wording import listed, some


def notices(photos: Sequence[Photo], options: PackOptions, twins: Sequence[Photo] = ()) -> list[str]:
    found = []
    if options.mode != "exact":
        found.append(f"{options.mode.title()} mode does not give the originals back identical.")
    if options.mode == "compact":
        if raw := [photo.name for photo in photos if photo.kind is Kind.RAW]:
            found.append(f"{some(raw)} will come back as developed 16-bit TIFF, not as RAW.")
        if others := [photo.name for photo in photos if photo.kind not in (Kind.JPEG, Kind.RAW)]:
            found.append(f"{some(others)} will come back as 8-bit JPEG.")
    kept = twins if options.mode == "compact" else [*photos, *twins]
    if stored := [photo.name for photo in kept if not _will_shrink(photo)]:
        shrinking = listed([row.shrinks for row in METHODS.values() if row.shrinks])
        found.append(f"{some(stored)} will hardly shrink: CES shrinks {shrinking}.")
    return found


def _will_shrink(photo: Photo) -> bool:
    if photo.kind not in (Kind.TIFF, Kind.RAW):
        return photo.kind is Kind.JPEG
    from ces_app.encode.raw.cameras.find import sensor_format

    return sensor_format(photo.data) is not None
