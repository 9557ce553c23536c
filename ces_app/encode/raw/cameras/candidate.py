"""What a format's module finds in a file's headers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ces_app.format.raw.layouts.layout import Codes, Layout

Pattern = NDArray[np.uint8]  # colour numbers 0 to 3, repeating from the first code

BAYER: Pattern = np.array([[0, 1], [2, 3]], np.uint8)  # the two greens count as two colours
LONGEST_PERIOD = 6


class Unsupported(Exception):
    """The sensor data is cut short or damaged, or of a kind that no layout spells."""


class Candidate(NamedTuple):
    name: str  # of the format, for users
    read: Callable[[], tuple[Layout, Codes]]  # the slow part
    pattern: Pattern = BAYER
    channels: int = 1
