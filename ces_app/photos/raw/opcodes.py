"""A DNG's opcode lists (chapter 7 of the specification), and the lens shading that they describe."""

import struct
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import cv2
import numpy as np

from ces_app.photos.regions import Size

WARP_RECTILINEAR, WARP_FISHEYE, FIX_VIGNETTE_RADIAL, GAIN_MAP = 1, 2, 3, 9

_HEADER = struct.Struct(">4I")  # identifier, DNG version, flags, bytes of parameters
_GAIN_MAP = struct.Struct(">10I4dI")
_MOST_OPCODES = 64
_MAP_SHAPE = (128, 128)  # lens shading is smooth, so a map this small is enlarged to any size
_MOST_GAIN = 64.0


class Opcode(NamedTuple):
    identifier: int
    version: int
    flags: int
    parameters: bytes


def read_opcodes(data: bytes) -> list[Opcode]:
    """The opcodes of one list, up to any damage."""
    opcodes, position = [], 4
    with suppress(struct.error):
        for _ in range(min(int.from_bytes(data[:4]), _MOST_OPCODES)):
            identifier, version, flags, size = _HEADER.unpack_from(data, position)
            (parameters,) = struct.unpack_from(f"{size}s", data, position + _HEADER.size)
            opcodes.append(Opcode(identifier, version, flags, parameters))
            position += _HEADER.size + size
    return opcodes


def opcode_list(opcodes: Sequence[Opcode]) -> bytes:
    packed = (_HEADER.pack(*opcode[:3], len(opcode.parameters)) + opcode.parameters for opcode in opcodes)
    return len(opcodes).to_bytes(4) + b"".join(packed)


def shading_gains(opcodes: Sequence[Opcode], size: Size, pattern: np.ndarray | None) -> np.ndarray | None:
    """A small (h, w, 3) float32 map of the gains that undo lens shading; None if no opcode gives any.

    `pattern` is that of the mosaic which the opcodes act on, or None if they act on RGB.
    """
    gains = None
    for opcode in opcodes:
        # A damaged opcode is skipped, as it is by readers that know no opcodes.
        with suppress(struct.error, ValueError, ArithmeticError), np.errstate(all="raise", under="ignore"):
            if opcode.identifier == GAIN_MAP:
                found = _gain_map(opcode.parameters, size, pattern)
            elif opcode.identifier == FIX_VIGNETTE_RADIAL:
                found = _radial_gain(opcode.parameters, size)
            else:
                continue
            if np.isfinite(found).all() and found.min() > 0:
                gains = np.clip(found if gains is None else gains * found, 1 / _MOST_GAIN, _MOST_GAIN)
    return None if gains is None else gains.astype(np.float32)


def _map_positions() -> tuple[np.ndarray, np.ndarray]:
    """The y and x of the centre of each cell of the map, in fractions of the picture."""
    rows, columns = np.indices(_MAP_SHAPE) + 0.5
    return rows / _MAP_SHAPE[0], columns / _MAP_SHAPE[1]


def _gain_map(parameters: bytes, size: Size, pattern: np.ndarray | None) -> np.ndarray:
    fields = _GAIN_MAP.unpack_from(parameters)
    top, left, bottom, right, first_plane, planes, row_pitch, column_pitch = fields[:8]
    rows, columns, row_spacing, column_spacing, row_origin, column_origin, map_planes = fields[8:]
    count = rows * columns * map_planes
    if not count or not row_pitch or not column_pitch or max(rows, columns) > 4096:
        raise ValueError("not a usable map")
    points = np.frombuffer(parameters, ">f4", count, _GAIN_MAP.size).reshape(rows, columns, map_planes)
    y, x = _map_positions()
    inside = (top - row_pitch < y * size[1]) & (y * size[1] < bottom + row_pitch)
    inside &= (left - column_pitch < x * size[0]) & (x * size[0] < right + column_pitch)
    inside |= bottom <= top or right <= left  # an empty area stands for the whole picture
    down = np.clip((y - row_origin) / (row_spacing or 1), 0, rows - 1).astype(np.float32)
    across = np.clip((x - column_origin) / (column_spacing or 1), 0, columns - 1).astype(np.float32)

    def gain(plane: int) -> np.ndarray:
        grid = points[..., min(plane, map_planes - 1)].astype(np.float32)
        return np.where(
            inside, cv2.remap(grid, across, down, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE), 1
        )

    if pattern is None:
        return np.dstack([gain(c) ** (first_plane <= c < first_plane + planes) for c in range(3)])
    # A map acts on some cells of the pattern. A colour with several cells gets their geometric mean.
    cell_rows, cell_columns = np.indices(pattern.shape)
    chosen = ((cell_rows - top) % row_pitch == 0) & ((cell_columns - left) % column_pitch == 0)
    return gain(0)[..., None] ** np.array([chosen[pattern == colour].mean() for colour in range(3)])


def _radial_gain(parameters: bytes, size: Size) -> np.ndarray:
    """1 + k₀r² + … + k₄r¹⁰, where r is 1 at the corner farthest from the optical centre."""
    *coefficients, centre_x, centre_y = struct.unpack_from(">7d", parameters)
    y, x = _map_positions()
    farthest = (max(centre_x, 1 - centre_x) * size[0]) ** 2 + (max(centre_y, 1 - centre_y) * size[1]) ** 2
    squared = (((x - centre_x) * size[0]) ** 2 + ((y - centre_y) * size[1]) ** 2) / farthest
    return np.dstack([np.polyval([*reversed(coefficients), 1.0], squared)] * 3)
