"""Land in the lake: the far forest, a wooded point with a cabin, and the near bank."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from ces_app.sample.canvas import ASPECT, Canvas, Colour, Field, ramp, spread, tint
from ces_app.sample.trees import draw_spruce

POINT_WATERLINE = 0.665
_FINE = 2  # layers are drawn at this many times the size, then averaged


@dataclass(frozen=True)
class Layer:
    """Light, already multiplied by `cover`, for the rows from `top` and the columns from `left`."""

    top: int
    left: int
    light: Field
    cover: Field

    def lay_on(self, picture: Field, top: int | None = None) -> None:
        top = self.top if top is None else top
        under = picture[top : top + len(self.cover), self.left : self.left + self.cover.shape[1]]
        under *= 1 - spread(self.cover)[: len(under)]
        under += self.light[: len(under)]

    def reflect_in(self, water: Field, canvas: Canvas) -> None:
        """Add the layer's reflection to the water, mirrored about its last row."""
        mirrored = Layer(0, self.left, self.light[::-1], self.cover[::-1])
        mirrored.lay_on(water, self.top + len(self.cover) - canvas.shore)


class _Sheet:
    """Part of the picture to draw on, in the scene's coordinates."""

    def __init__(self, canvas: Canvas, left: float, top: float, right: float, bottom: float) -> None:
        self._canvas = canvas
        self._left, self._top = int(left * canvas.width), int(top * canvas.height)
        self._size = (
            max(round(right * canvas.width) - self._left, 1),
            max(round(bottom * canvas.height) - self._top, 1),
        )
        self.shape = (self._size[1] * _FINE, self._size[0] * _FINE)
        self.x = (np.arange(self.shape[1], dtype=np.float32)[None] / _FINE + self._left) / canvas.width
        self.y = (np.arange(self.shape[0], dtype=np.float32)[:, None] / _FINE + self._top) / canvas.height
        self.light = np.zeros((*self.shape, 3), np.float32)
        self.cover = np.zeros(self.shape, np.uint8)

    def place(self, x: float, y: float) -> tuple[float, float]:
        return (x * self._canvas.width - self._left) * _FINE, (y * self._canvas.height - self._top) * _FINE

    def paint(self, where: Field, light: Field) -> None:
        mask = where.astype(np.uint8)
        cv2.copyTo(light, mask, self.light)
        self.cover |= mask

    def plant(
        self, trees: Sequence[tuple[float, float, float]], key: int, colour: Colour, haze: Colour
    ) -> None:
        """Draw trees, each given by the position of its foot and its height."""
        needles = np.zeros(self.shape, np.uint8)
        for index, (x, y, height) in enumerate(trees):
            random = self._canvas.random(key, index)
            draw_spruce(
                needles,
                self.place(x, y),
                height * self._canvas.height * _FINE,
                random.uniform(120, 255),
                random,
            )
        shades = (np.linspace(0, 1, 256)[:, None] ** 2 * colour + haze).astype(np.float32)
        self.paint(needles > 0, cv2.LUT(cv2.cvtColor(needles, cv2.COLOR_GRAY2RGB), shades[None]))

    def polygon(self, corners: Sequence[tuple[float, float]], colour: Colour) -> None:
        points = np.rint(np.array([self.place(*corner) for corner in corners]) * 16).astype(np.int32)
        cv2.fillPoly(self.light, [points], colour, shift=4)
        cv2.fillPoly(self.cover, [points], 1, shift=4)

    def boulder(self, x: float, y: float, radius: float, stone: Field, brightness: float) -> None:
        """A dome standing on (x, y), dented by the noise `stone`."""
        (left, top), (right, bottom) = (
            self.place(x - 1.3 * radius, y - 1.3 * radius),
            self.place(x + 1.3 * radius, y + 0.4 * radius),
        )
        box = np.s_[max(int(top), 0) : max(int(bottom), 0), max(int(left), 0) : max(int(right), 0)]
        dents = stone[box]
        if min(dents.shape) < 2:
            return
        across, up = (self.x[:, box[1]] - x) / radius, (y - self.y[box[0]]) / (radius * ASPECT * 0.62)
        inside = 1 - np.abs(across) ** 2.4 - np.where(up > 0, up, -4 * up) ** 2.2 + 0.2 * dents
        bulge = np.sqrt(np.maximum(inside, 0)) + 0.05 * dents
        rise, lean = (slope * radius * self._canvas.height * _FINE for slope in np.gradient(bulge))
        length = np.sqrt(1 + rise**2 + lean**2)
        skyward, sunward = (
            0.5 + 0.5 * rise / length,
            np.maximum((0.6 * rise + 0.8 * lean * np.sign(x - 0.63)) / length, 0),
        )
        light = tint(skyward**3 + 0.02, (0.022, 0.024, 0.036)) + tint(sunward**6, (0.085, 0.032, 0.014))
        light *= spread(brightness * (0.15 + 0.85 * ramp(up, -0.1, 0.5)))
        self.light[box][inside > 0] = light[inside > 0]
        self.cover[box] |= inside > 0

    def finish(self) -> Layer:
        light, cover = (
            cv2.resize(part, self._size, interpolation=cv2.INTER_AREA)
            for part in (self.light, self.cover.astype(np.float32))
        )
        return Layer(self._top, self._left, light, cover)


def far_forest(canvas: Canvas) -> Layer:
    waterline = 0.607
    sheet = _Sheet(canvas, 0.66, 0.52, 1.0, waterline)
    random = canvas.random(10)
    places = random.uniform(0.70, 1.0, min(canvas.width // 7, 240))
    trees = [
        (
            x,
            waterline - (x - 0.7) * random.uniform(0, 0.07),
            random.uniform(0.6, 1) * (0.014 + (x - 0.7) * 0.12),
        )
        for x in places
    ]
    haze = (0.03, 0.022, 0.028)
    sheet.paint(
        sheet.y > waterline - 0.001 - (sheet.x - 0.69) * 0.085, tint(np.ones(sheet.shape, np.float32), haze)
    )
    sheet.plant(trees, 11, (0.012, 0.012, 0.008), haze)
    return sheet.finish()


def wooded_point(canvas: Canvas) -> Layer:
    sheet = _Sheet(canvas, 0.0, 0.33, 0.46, POINT_WATERLINE)
    random = canvas.random(12)

    def ground(x: Field | float) -> Any:
        return POINT_WATERLINE - np.interp(
            x, (0, 0.2, 0.33, 0.39, 0.42), (0.035, 0.024, 0.017, 0.008, -0.002)
        )

    def stand(count: int, end: float, tallest: float) -> list[tuple[float, float, float]]:
        return [
            (x, float(ground(x)) + 0.006, random.uniform(0.5, 1) * tallest * (1 - 1.6 * x))
            for x in random.uniform(0, end, count)
        ]

    sheet.plant(stand(60, 0.31, 0.2), 13, (0.008, 0.011, 0.008), (0.009, 0.010, 0.015))
    stone = canvas.fractal(14, sheet.shape, (30, 40), 0.6)
    turf = canvas.fractal(15, sheet.shape, (60, 60), 0.9)
    sheet.paint(sheet.y > ground(sheet.x) + 0.0012 * turf, tint(np.exp(0.5 * turf), (0.008, 0.010, 0.005)))
    sheet.plant(
        [*stand(15, 0.22, 0.29), (0.352, 0.655, 0.085), (0.367, 0.657, 0.055)],
        16,
        (0.010, 0.015, 0.008),
        (0.002, 0.003, 0.004),
    )
    for x in random.uniform(0, 0.43, 70):
        sheet.boulder(x, POINT_WATERLINE - random.uniform(0, 0.004), random.uniform(0.003, 0.008), stone, 0.9)
    _build_cabin(sheet, 0.262, 0.648)
    return sheet.finish()


def _build_cabin(sheet: _Sheet, left: float, floor: float) -> None:
    def shape(corners: Sequence[tuple[float, float]], colour: Colour) -> None:
        sheet.polygon([(left + x / 1000, floor - y / 1000) for x, y in corners], colour)

    def box(x: float, y: float, width: float, height: float, colour: Colour) -> None:
        shape([(x, y), (x + width, y), (x + width, y + height), (x, y + height)], colour)

    spill = np.exp(-np.hypot((sheet.x - left - 0.035) / 0.03, (sheet.y - floor - 0.004) / 0.008))
    sheet.light *= 1 + tint(spill, (26.0, 8.0, 1.5))
    box(0, -2, 66, 3, (0.008, 0.007, 0.008))
    box(0, 1, 38, 26, (0.024, 0.007, 0.006))
    shape([(38, 1), (66, 1), (66, 27), (52, 47), (38, 27)], (0.05, 0.011, 0.007))
    for x in np.arange(2, 66, 2.6):
        box(x, 1, 0.1, 26 + max(19 - abs(x - 52) * 1.43, 0), (0.02, 0.005, 0.004))
    shape([(-3, 25), (36, 25), (52, 49), (11, 49)], (0.022, 0.024, 0.036))
    box(19, 42, 4.5, 13, (0.012, 0.010, 0.012))
    trim = (0.06, 0.05, 0.06)
    shape([(35, 24), (52, 49), (69, 24), (68, 23), (52, 46.6), (36, 23)], trim)
    for x in (0, 37.5, 65):
        box(x, 1, 0.8, 24, trim)
    for x, y, width, height in ((6, 9, 8, 11), (22, 9, 8, 11), (45, 8, 14, 13), (49.5, 29, 5, 7)):
        box(x - 0.8, y - 1.2, width + 1.6, height + 2.4, (0.11, 0.055, 0.03))
        box(x, y, width, height, (1.1, 0.38, 0.06))
        box(x, y + height * 0.45, width, height * 0.55, (1.9, 0.8, 0.16))
        box(x + width / 2 - 0.2, y, 0.4, height, (0.05, 0.015, 0.005))
        box(x, y + height * 0.6, width, 0.4, (0.05, 0.015, 0.005))


def near_bank(canvas: Canvas) -> list[Layer]:
    random = canvas.random(17)
    bank = _Sheet(canvas, 0.58, 0.8, 1.0, 1.0)
    stone = canvas.fractal(18, bank.shape, (5, 13), 0.47)
    bank.polygon([(0.70, 1.01), (0.9, 0.94), (1.01, 0.91), (1.01, 1.01)], (0.0008, 0.0008, 0.001))
    places = [(random.uniform(0.68, 1.02), random.uniform(0, 1)) for _ in range(34)]
    for y, x in sorted((1.02 - share * (x - 0.64) * 0.38, x) for x, share in places):
        bank.boulder(x, y, random.uniform(0.016, 0.045), stone, random.uniform(0.5, 1.1))
    grove = _Sheet(canvas, 0.78, 0.1, 1.0, 1.0)
    grove.plant(
        [(0.915, 0.945, 0.44), (0.985, 0.99, 0.86)], 19, (0.010, 0.014, 0.007), (0.0006, 0.0008, 0.0008)
    )
    return [bank.finish(), grove.finish()]
