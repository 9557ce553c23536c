"""A picture too large to hold as floats, which is made a strip at a time while it is written."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ces_app.base.job import Job
from ces_app.hdr.radiance import Radiance
from ces_app.photos.read.pixels import as_stored
from ces_app.photos.regions import Region, Size

_ROWS = 256  # a whole tile of the dither's noise, so that strips join without a trace


@dataclass(frozen=True)
class Strips:
    size: Size
    overview: Radiance  # the whole picture, reduced: what renderings measure, with the metadata
    part: Callable[[Region], Radiance] = field(repr=False)
    job: Job = field(default_factory=Job)  # hears the progress of `assembled`

    @property
    def notes(self) -> tuple[str, ...]:
        return self.overview.notes

    @property
    def orientation(self) -> int:
        return self.overview.orientation

    def assembled(self, draw: Callable[[Radiance], np.ndarray]) -> np.ndarray:
        """What `draw` makes of every strip, as one upright array."""
        width, height = self.size
        picture = None
        for top in range(0, height, _ROWS):
            self.job.report(top / height, "Merging")
            drawn = draw(self.part(Region(0, top, width, _ROWS)))
            if picture is None:
                picture = np.empty(
                    (width, height, 3) if self.orientation > 4 else (height, width, 3), drawn.dtype
                )
            as_stored(picture, self.orientation)[top : top + _ROWS] = drawn
        assert picture is not None
        return picture
