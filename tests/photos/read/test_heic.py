"""ramp.heic is 64 × 64 grey 10-bit pixels, made losslessly with pillow-heif and marked as PQ in Rec. 2020.

Every fourth row continues one ramp through all 1024 codes.
"""

import sys
from pathlib import Path

import numpy as np
import pytest

import ces_app
from ces_app.base.errors import InputError
from ces_app.hdr.files.read import read_hdr
from ces_app.photos.colour import REC_2020, colour_space
from ces_app.photos.photo import Photo
from ces_app.photos.read.pixels import decode

SRGB_CURVE, PQ, HLG = 13, 16, 18


def ramp(transfer):
    data = Path(__file__).with_name("ramp.heic").read_bytes()
    return data.replace(b"nclx\0\x09\0\x10", b"nclx\0\x09\0" + bytes([transfer]))


def by_code(pixels):
    return pixels[::4, :, 1].ravel()


@pytest.mark.parametrize(
    ("transfer", "light"),
    [
        (PQ, {0: 0, 520: 100 / 203, 594: 1, 769: 1000 / 203, 1023: 10_000 / 203}),  # BT.2408's levels
        (HLG, {0: 0, 389: 0.18, 767: 1, 1023: 3.774}),
    ],
)
def test_an_hdr_curve_gives_the_standards_light(transfer, light):
    radiance = read_hdr(ramp(transfer), "a.hif")
    assert radiance.primaries == REC_2020
    np.testing.assert_allclose(by_code(radiance.pixels)[list(light)], list(light.values()), rtol=0.012)


@pytest.mark.parametrize("transfer", [PQ, HLG])
def test_as_an_ordinary_picture_grey_stays_grey_and_no_highlight_is_clipped(transfer):
    photo = Photo.from_bytes("a.hif", ramp(transfer))
    codes = by_code(decode(photo)).astype(int)
    light = by_code(read_hdr(photo.data, "a.hif").pixels)
    assert colour_space(photo).to_linear(codes[389] / 65535) == pytest.approx(light[389], rel=1e-3)
    assert codes[-1] == 65535 and (np.diff(codes[100:]) > 0).all()


def test_ten_bits_of_an_ordinary_curve_reach_full_scale():
    assert read_hdr(ramp(SRGB_CURVE), "a.heic") is None
    codes = by_code(decode(Photo.from_bytes("a.heic", ramp(SRGB_CURVE))))
    np.testing.assert_array_equal(codes, np.rint(np.linspace(0, 65535, 1024)))


@pytest.mark.parametrize("decoder", [True, False])
def test_heic_packs_exactly_with_or_without_its_decoder(tmp_path, monkeypatch, decoder):
    files = {"a.hif": ramp(PQ), "b.hif": ramp(HLG)}
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    if not decoder:
        monkeypatch.setitem(sys.modules, "pi_heif", None)
        with pytest.raises(InputError, match=r"a\.hif: .* without the pi-heif-decoder"):
            decode(Photo.from_bytes("a.hif", files["a.hif"]))
    report = ces_app.pack([tmp_path / name for name in files])
    ces_app.unpack(report.path, tmp_path / "out")
    assert {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()} == files
    assert any("blank" in note for note in report.notes) != decoder
