"""The models that coding starts from: one each for luma, the first chroma plane and the second.

The files in initial/ are part of the format, and can never change. tools/train_model.py made them.
Specification: model.md, Initial models.
"""

from enum import IntEnum
from functools import cache
from importlib.resources import files
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ces_app.base.kernel_structs import allocate
from ces_app.format.entropy.distribution import fresh_tables
from ces_app.format.entropy.range_coder import SYMBOLS, even_tables
from ces_app.format.model.network import BIAS_FINE_BITS, FINE_BITS, OUTPUTS
from ces_app.format.model.wavefront import MODEL

Models = NDArray[np.void]  # KINDS records of wavefront.MODEL


class Origin(IntEnum):
    """Which file a model started from. The numbers are part of the format."""

    SMALL = 0
    LARGE = 1


KINDS = 3
_BIAS_SHIFT = 8 + BIAS_FINE_BITS
_FIRST_USUAL_GRADIENT = 1 << 14


def _parameters(models: Models) -> list[tuple[NDArray[np.int32], int]]:
    """Views of all that is stored, in order, each with the number of low bits that are left out."""
    network = models["network"]
    views = []
    for layer, (inputs, units) in enumerate(pairwise(network["widths"][0])):
        views.append((network["fine_weights"][:, layer, :units, :inputs], FINE_BITS))
        views.append((network["biases"][:, :, layer, :units], _BIAS_SHIFT))
    return views


def to_bytes(models: Models) -> bytes:
    parts = (np.clip(view >> shift, -32767, 32767) for view, shift in _parameters(models))
    return b"".join(part.astype(">i2").tobytes() for part in (models["network"]["widths"][0, :-1], *parts))


def untrained(widths: tuple[int, ...]) -> Models:
    """`widths` are those of the inputs and of the two hidden layers."""
    models = allocate(MODEL, KINDS)
    models["network"]["widths"] = (*widths, OUTPUTS)
    models["tables"] = fresh_tables()
    models["end_tables"] = even_tables(SYMBOLS)
    models["network"]["usual_gradient"] = _FIRST_USUAL_GRADIENT
    return models


def from_bytes(data: bytes) -> Models:
    widths, values = np.split(np.frombuffer(data, ">i2").astype(np.int32), [3])
    models = untrained(tuple(widths))
    for view, shift in _parameters(models):
        view[:], values = values[: view.size].reshape(view.shape) << shift, values[view.size :]
    return models


@cache
def initial(origin: Origin) -> Models:
    models = from_bytes((files(__package__) / "initial" / f"{origin.name.lower()}.bin").read_bytes())
    models["origin"] = origin
    return models


def copied(models: Models) -> Models:
    copy = allocate(MODEL, KINDS)
    copy.view(np.uint8)[:] = models.view(np.uint8)
    return copy
