"""A decoded file, with everything that the files predicted from it will need."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ces_app.base.errors import DamagedPack
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.jpeg.split import read_image
from ces_app.format.model.initial_models import Models


@dataclass
class DecodedFile:
    """The encoder keeps these too, so that it predicts from exactly what the decoder will have."""

    data: bytes  # what unpacking gives
    jpeg: bytes | None = None  # the file whose coefficients predict others; None where there is none
    shell: bytes = b""  # its headers, which help to compress the next file's
    learnt: list[list[Models]] = field(default_factory=list)  # main picture first, then each embedded one
    loaded: JpegImage | None = None  # the coefficients of `jpeg`, while they are in memory
    state: Any = None  # what its method keeps for a file of the same method that is predicted from it
    # Set if the visible picture is lost, and `data` has zeros where its previews were.
    sha256_without_previews: bytes | None = None

    @property
    def image(self) -> JpegImage:
        if self.jpeg is None:
            raise DamagedPack("a photo is said to follow from a file that has no coefficients")
        if self.loaded is None:
            self.loaded = read_image(self.jpeg)
        return self.loaded


def inherited(needs: Sequence[DecodedFile], picture: int) -> list[Models]:
    """The models that a picture starts from: those of the first needed file that coded such a picture."""
    return next(
        (each.learnt[picture] for each in needs if picture < len(each.learnt) and each.learnt[picture]), []
    )


def release(decoded: dict[int, DecodedFile], waiting: Sequence[Iterable[int]]) -> None:
    """Drop the files that no later one needs, and the coefficients that the next one does not need.

    `waiting` has the needs of each file that is still to come, the next one first.
    """
    wanted = {index for needs in waiting for index in needs}
    for index in list(decoded):
        if index not in wanted:
            del decoded[index]
        elif index not in waiting[0]:
            decoded[index].loaded = None  # reading it again is quick
