"""Targets with one known fault each, to show that the fuzzer sees it."""

import os
import time

from ces_app.base.errors import DamagedPack


def _refusal(_mutate):
    raise DamagedPack("as it should")


def _out_of_bounds(_scratch):
    import numba
    import numpy as np

    read = numba.njit("uint8(uint8[:])")(lambda array: array[4])
    return lambda _mutate: read(np.zeros(8, np.uint8)[:4])


TARGETS = {
    "refusal": lambda _: _refusal,
    "exception": lambda _: lambda mutate: mutate(b"")[10**6],
    "crash": lambda _: lambda _mutate: os._exit(0),
    "hang": lambda _: lambda _mutate: time.sleep(600),
    "allocation": lambda _: lambda _mutate: bytes(1 << 29),
    "bounds": _out_of_bounds,
}
