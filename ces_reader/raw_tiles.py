"""Rectangles of the sensor codes (raw-layouts.md, Tiles)."""

from .fields import Fields

Rows = list[list[int]]
Tile = list[int]  # top, left, height, width, step


class Tiles:
    def __init__(self, fields: Fields) -> None:
        self.repeated_rows, self.repeated_columns, self.fill = fields.uint(), fields.uint(), fields.uint()
        self.previous = [0] * 5

    def read(self, fields: Fields) -> Tile:
        self.previous = [number + fields.sint() for number in self.previous]
        return self.previous

    def sample(self, codes: Rows, y: int, x: int) -> int:
        row = _inside(y, len(codes), self.repeated_rows)
        column = _inside(x, len(codes[0]), self.repeated_columns)
        return self.fill if row is None or column is None else codes[row][column]

    def samples(self, codes: Rows, tile: Tile) -> Rows:
        top, left, height, width, step = tile
        return [[self.sample(codes, top + i, left + j * step) for j in range(width)] for i in range(height)]


def _inside(place: int, size: int, repeated: int) -> int | None:
    if place < size:
        return place
    return size - repeated + (place - size) % repeated if repeated else None
