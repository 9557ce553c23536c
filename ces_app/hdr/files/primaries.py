"""Primaries as EXR and Radiance files give them: x and y of red, green, blue and white."""

from collections.abc import Sequence

import numpy as np

from ces_app.base.errors import InputError
from ces_app.photos.colour import KNOWN_PRIMARIES, Primaries

_SAME = 0.002


def chromaticities(primaries: Primaries) -> tuple[float, ...]:
    return (*primaries.red, *primaries.green, *primaries.blue, *primaries.white)


def primaries_from(numbers: Sequence[float]) -> Primaries:
    for known in KNOWN_PRIMARIES:
        if np.allclose(numbers, chromaticities(known), atol=_SAME):
            return known
    red, green, blue, white = ((float(x), float(y)) for x, y in np.reshape(numbers, (4, 2)))
    area = np.linalg.det([[*red, 1], [*green, 1], [*blue, 1]])
    if not (abs(area) > 1e-3 and 0.1 < white[1] < 0.6 and 0.1 < white[0] < 0.6):
        raise InputError("states primaries that are not those of a colour space")
    return Primaries("RGB", red, green, blue, white)
