"""What a file that is already decoded offers to the files that follow from it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ces_app.codec.models import Models
from ces_app.jpeg.image import JpegImage
from ces_app.jpeg.split import read_image


@dataclass
class Known:
    data: bytes
    shell: bytes | None = None  # a JPEG's bytes other than scan data; None for a file that is not modelled
    learnt: list[list[Models]] = field(default_factory=list)  # by the main picture, then by each embedded one
    loaded: JpegImage | None = None

    @property
    def image(self) -> JpegImage:
        if self.loaded is None:
            self.loaded = read_image(self.data)
        return self.loaded


def inherited(needs: Sequence[Known], picture: int) -> list[Models]:
    """The models that a file's picture starts from: those of the first needed file that coded such a picture."""
    return next(
        (each.learnt[picture] for each in needs if picture < len(each.learnt) and each.learnt[picture]), []
    )


def release(known: dict[int, Known], waiting: Sequence[Iterable[int]]) -> None:
    """Keep memory flat. `waiting` has the needs of each file that is still to come, the next one first."""
    wanted = {index for needs in waiting for index in needs}
    for index in list(known):
        if index not in wanted:
            del known[index]
        elif index not in waiting[0]:
            known[index].loaded = None  # reading it again is quick
