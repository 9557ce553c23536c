"""The models that coding starts from: one each for luma, the first chroma plane and the second.

`initial_model.bin` is part of the format, and can never change. tools/train_model.py made it.
"""

from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from ces_app.codec.distribution import fresh_tables
from ces_app.codec.network import BIAS_FINE_BITS, FINE_BITS, WIDTHS
from ces_app.codec.range_coder import FASTEST_RATE, SYMBOLS, TABLE_TOTAL
from ces_app.codec.records import allocate
from ces_app.codec.wavefront import MODEL

Models = NDArray[np.void]

KINDS = 3
_BIAS_SHIFT = 8 + BIAS_FINE_BITS
_FIRST_USUAL_GRADIENT = 1 << 14


def _parameters(models: Models) -> list[tuple[NDArray[np.int32], int]]:
    """Views of all that is stored, in order, each with the number of low bits that are left out."""
    network = models["network"]
    views = []
    for layer, (inputs, units) in enumerate(zip(WIDTHS, WIDTHS[1:], strict=False)):
        views.append((network["fine_weights"][:, layer, :units, :inputs], FINE_BITS))
        views.append((network["biases"][:, :, layer, :units], _BIAS_SHIFT))
    return views


def to_bytes(models: Models) -> bytes:
    parts = (np.clip(view >> shift, -32767, 32767) for view, shift in _parameters(models))
    return b"".join(part.astype(">i2").tobytes() for part in parts)


def untrained() -> Models:
    models = allocate(MODEL, KINDS)
    models["tables"] = fresh_tables()
    models["end_tables"]["bounds"] = TABLE_TOTAL // SYMBOLS * np.arange(1, SYMBOLS + 1)
    models["end_tables"]["rate"] = FASTEST_RATE - 2
    models["network"]["usual_gradient"] = _FIRST_USUAL_GRADIENT
    return models


def from_bytes(data: bytes) -> Models:
    models, values = untrained(), np.frombuffer(data, ">i2").astype(np.int32)
    for view, shift in _parameters(models):
        view[:], values = values[: view.size].reshape(view.shape) << shift, values[view.size :]
    return models


@cache
def initial() -> Models:
    return from_bytes(files(__package__).joinpath("initial_model.bin").read_bytes())


def copied(models: Models) -> Models:
    copy = allocate(MODEL, KINDS)
    copy.view(np.uint8)[:] = models.view(np.uint8)
    return copy
