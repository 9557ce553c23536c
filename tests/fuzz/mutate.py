"""Seeded damage."""

_EDGES = [
    *(bytes([byte]) for byte in (0, 1, 2, 4, 0x0F, 0x11, 0x3F, 0x40, 0x44, 0x7F, 0x80, 0xF0, 0xFF)),
    *(bytes([0xFF, marker]) for marker in (0, 0xC0, 0xC2, 0xC4, 0xD0, 0xD8, 0xD9, 0xDA, 0xDD, 0xFF)),
    b"\0\0",
    b"\x3d\0\x3d\0",  # as a JPEG's size, just under the limit
    b"\x7f\xff\xff\xff",
    b"\xff\xff\xff\xff",
]
# The largest variable-length numbers of each length.
_NUMBERS = [b"\xff" * length + b"\x7f" for length in range(1, 9)]


class Mutator:
    def __init__(self, random):
        self.random = random

    def choice(self, options):
        return self.random.choice(list(options))

    def __call__(self, data, landmarks=()):
        """A few changes, most of them near the ends or just after a landmark, where the headers are."""
        result = bytearray(data)
        for _ in range(self.choice([1, 1, 1, 2, 3, 8])):
            self._change(result, self._place(len(result), landmarks))
        return bytes(result)

    def _place(self, size, landmarks):
        near = int(self.random.expovariate(1 / self.choice([6, 40])))
        anywhere = self.random.randrange(size + 1)
        place = self.choice(
            [anywhere, anywhere, near, size - near, *[self.choice([0, *landmarks]) + near] * 3]
        )
        return min(max(place, 0), max(size - 1, 0))

    def _change(self, data, at):
        length = self.choice([1, 1, 2, 4, 16, 200])
        match self.choice(
            ["flip", "flip", "step", "edge", "edge", "number", "noise", "insert", "delete", "copy", "cut"]
        ):
            case "flip" if data:
                data[at] ^= 1 << self.random.randrange(8)
            case "step" if data:
                data[at] = data[at] + self.choice([-2, -1, 1, 2]) & 255
            case "edge":
                edge = self.choice(_EDGES)
                data[at : at + len(edge)] = edge
            case "number":
                data[at : at + 1] = self.choice(_NUMBERS)
            case "noise":
                data[at : at + length] = self.random.randbytes(length)
            case "insert":
                data[at:at] = self.choice(_EDGES)
            case "delete":
                del data[at : at + length]
            case "copy":
                source = self.random.randrange(len(data) + 1)
                data[at:at] = data[source : source + length]
            case "cut":
                del data[at:]
