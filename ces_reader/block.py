"""A block while it is decoded (model.md, Decoding a coefficient). Arrays are in zigzag order."""

from collections.abc import Sequence
from copy import copy

from .dct import inverse
from .fields import clamp, w16, w32
from .image import ZIGZAG

FREQUENCY = [divmod(n, 8) for n in ZIGZAG]
POSITION = {frequency: k for k, frequency in enumerate(FREQUENCY)}
OFFSETS = (-1, 0), (0, -1), (-1, -1), (-2, 0), (0, -2), (1, 0), (0, 1)
NEAR = [
    [POSITION.get((v + dv, u + du), POSITION.get((v + du, u + dv), k)) for dv, du in OFFSETS]
    for k, (v, u) in enumerate(FREQUENCY)
]
D = [[(w, 64 * w * w // (w * w - u * u)) for w in range(8) if (u + w) % 2] for u in range(8)]
V = 256, 382, 432, 487, 512, 479, 375, 206
L = 0, 54, 196, 372, 512, 556, 473, 272
RUN_SHIFTS = 2, 4, 4, 3, 3, 3, 3, 3, 3, 3


def sat(x: int) -> int:
    return clamp(x, -32768, 32767)


def log_of(y: int) -> int:
    coarse = (min(y, 512) >> 1) + (min(y, 2048) >> 3) + (min(y, 8191) >> 5)
    return w16(32 * min(y, 8) + 8 * min(y, 32) + 2 * min(y, 128) + coarse)


LOGS = [log_of(y) for y in range(8192)]


def log(x: int) -> int:
    return LOGS[x] if 0 <= x < 8192 else log_of(sat(w32(x)))


class Trail:
    """What a decoded block leaves for its neighbours below and to the right."""

    def __init__(self) -> None:
        self.residual, self.error, self.size = [0] * 64, [0] * 64, [0] * 64
        self.usual_error, self.usual_residual, self.usual_prediction = [0] * 64, [0] * 64, [0] * 64
        self.bottom, self.right = [[0] * 4 for _ in range(8)], [[0] * 4 for _ in range(8)]
        self.plus, self.minus = [0] * 6, [0] * 6


class Block(Trail):
    def __init__(
        self, sides: Sequence[list[int] | None], q: list[int], end: int, up: Trail | None, left: Trail | None
    ) -> None:
        """`sides` are P, S, G0 and G1 in natural order. They, `up` and `left` are None where absent."""
        super().__init__()
        self.p, self.s, self.g0, self.g1 = ([side[n] if side else 0 for n in ZIGZAG] for side in sides)
        self.detail, self.second, self.q, self.end = [0, *self.p[1:]], int(sides[1] is not None), q, end
        self.has_up, self.has_left = int(up is not None), int(left is not None)
        self.up, self.left = up or Trail(), left or Trail()
        self.up_bottom = list(map(copy, self.up.bottom))
        self.left_right = list(map(copy, self.left.right))
        for name in ("usual_error", "usual_residual", "usual_prediction", "plus", "minus"):
            both = zip(getattr(self.up, name), getattr(self.left, name), strict=True)
            setattr(self, name, [w32(3 * (a + b)) >> 3 for a, b in both])
        self.runs = [0] * 10  # in the order of the page's table: down its left half, then its right
        self.energy_p, self.energy_g = (sum(map(abs, side[1:end])) >> 3 for side in (self.p, self.g0))
        self.brightness = (self.p[0] * q[0]) >> 5
        self.scaled = {frequency: self.p[k] * q[k] for k, frequency in enumerate(FREQUENCY)}

    def terms(self, k: int) -> tuple[list[int], int]:
        """The 19 terms, and the guess."""
        (v, u), (_, _, _, above2, before2, _, _) = FREQUENCY[k], NEAR[k]
        p, factor = self.p[k], inverse(self.q[k])

        def steps(x: int) -> int:
            return w32((w32(x) >> 8) * factor) >> 14

        up = [steps(x) * self.has_up for x in self.up_bottom[u]]
        left = [steps(x) * self.has_left for x in self.left_right[v]]
        t = [self.detail[k], (self.s[k] - p) * self.second, self.g0[k], self.g1[k]]
        t.append(steps(sum(self.scaled[v, w] * d for w, d in D[u])))
        t.append(steps(sum(self.scaled[w, u] * d for w, d in D[v])))
        t += (up[0] - p) * self.has_up, (left[0] - p) * self.has_left, up[2], left[2]
        t += self.up.residual[k], self.left.residual[k], up[1], left[1], up[3], left[3]
        t.append(clamp(self.detail[k], -16, 16))
        t.append(self.residual[above2] if v > 1 and above2 else 0)
        t.append(self.residual[before2] if u > 1 and before2 else 0)
        if k:
            return t, p
        shift = (t[8] + t[9]) >> (self.has_up * self.has_left)
        for j in range(6, 12):
            t[j] = (t[j] - shift) * (self.has_left if j % 2 else self.has_up)
        return t, p + shift

    def inputs(self, k: int, terms: list[int]) -> tuple[list[int], int]:
        """All 56 inputs, and the level."""
        above, before, diagonal, above2, before2, below, after = NEAR[k]
        fast, slow, near, size, residual, prediction, second, luma, chroma, spread = self.runs
        error, usual, up, left, t = self.error, self.usual_error, self.up, self.left, list(map(abs, terms))

        def ahead(values: list[int]) -> int:
            return abs(values[below]) + abs(values[after])

        def behind(values: list[int]) -> int:
            return abs(values[above]) + abs(values[before])

        level = log((usual[k] + behind(error) + (fast >> 1)) >> 1)
        b = clamp(self.brightness, -600, 600)
        pairs = zip(self.plus, self.minus, strict=True)
        inputs = [sat(2 * (log((plus >> 4) + 4) - log((minus >> 4) + 4))) for plus, minus in pairs]
        inputs += sat(level - 512), 256, b, 4 * max(abs(b) - 384, 0)
        inputs += log(8 * self.q[k]) - 512, log(2 * (self.end - k)) - 512, sat(spread), 256 * self.second
        x = [error[above], error[before], fast, slow, near, usual[k]]
        x += ahead(up.error) + ahead(left.error), behind(up.error) + behind(left.error)
        x += behind(self.size), up.size[k] + left.size[k], size, residual, prediction, t[0]
        x += self.usual_residual[k], self.usual_prediction[k], self.energy_p, self.energy_g
        x += t[1], second, t[2], t[3], ahead(self.g0), ahead(self.g1), *t[6:10]
        x += error[diagonal], error[above2] + error[before2], up.error[k], left.error[k]
        x += ahead(self.p), behind(self.detail), luma, chroma, t[4], t[5], t[14], t[15]
        x += abs(terms[8] + terms[9]), ahead(usual) >> 1
        return inputs + [w16(log(value) - level) for value in x], level

    def remember(self, k: int, x: int, e: int, spread: int, t: list[int], outputs: list[int]) -> None:
        (v, u), r, d = FREQUENCY[k], x - self.p[k], k > 0
        self.residual[k], self.error[k], self.size[k] = r, abs(e), d * abs(x)
        ys = [abs(e), abs(e), self.usual_error[k] >> 2, d * abs(x), d * abs(r)]
        ys += abs(t[0]), d * abs(r - t[1]), abs(t[2]), abs(t[3]), (spread >> 1) - 48
        self.runs = [run + ((4 * y - run) >> n) for run, y, n in zip(self.runs, ys, RUN_SHIFTS, strict=True)]
        self.usual_error[k] += abs(e)
        self.usual_residual[k] += d * abs(r)
        self.usual_prediction[k] += abs(t[0])
        for j in range(6):
            w = e + (w32(t[j] * outputs[j]) >> 12) if j else d * r
            self.plus[j] += abs(w + t[j])
            self.minus[j] += abs(w - t[j])
        edges = (self.up_bottom[u], self.bottom[u], v), (self.left_right[v], self.right[v], u)
        for i, y in ((0, x * self.q[k]), (2, r * self.q[k])):
            for theirs, ours, f in edges:
                theirs[i] -= y * V[f]
                theirs[i + 1] += y * L[f]
                ours[i] += (-1) ** f * y * V[f]
                ours[i + 1] += (-1) ** f * y * L[f]
        if k == 0:
            self.brightness = (x * self.q[0]) >> 5
