import lzma
import random

from ces_app.encode.raw.rest import cut, encode_rest
from ces_app.format.methods.raw import MOST_PIECES, RawParts

HEADER = b"".join(b"tag %d: %d\n" % (n, random.Random(n).getrandbits(30)) for n in range(6000))


def test_incompressible_data_never_reaches_lzma(monkeypatch):
    seen, compress = [], lzma.compress
    monkeypatch.setattr(
        lzma, "compress", lambda data, *a, **k: seen.append(len(data)) or compress(data, *a, **k)
    )
    noise = random.Random(0).randbytes(6 << 20)
    rest = HEADER + noise + bytes(1 << 20)
    pieces = cut(rest)
    assert b"".join(pieces) == rest
    assert len(encode_rest(pieces, RawParts())) < len(noise) + len(HEADER)
    assert sum(seen) < 2 << 20


def test_a_header_costs_little_after_the_neighbours():
    first, second = (HEADER.replace(b"tag 7:", tag) + random.Random(1).randbytes(100) for tag in (b"a", b"b"))
    neighbour = RawParts()
    neighbour.keep(cut(first))
    assert len(encode_rest(cut(second), neighbour)) < len(encode_rest(cut(second), RawParts())) / 20


def test_data_that_keeps_changing_its_nature_fits_the_format():
    rest = (bytes(1 << 18) + random.Random(0).randbytes(1 << 18)) * 140
    pieces = cut(rest)
    assert len(pieces) <= MOST_PIECES and b"".join(pieces) == rest
