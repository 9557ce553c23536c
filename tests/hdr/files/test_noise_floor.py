import numpy as np
import pytest

from ces_app.hdr.files.export import ExportSettings, export
from ces_app.hdr.files.read import read_hdr
from ces_app.hdr.radiance import Radiance


@pytest.mark.parametrize("floor", [0.0, 0.00123456789])
@pytest.mark.parametrize("suffix", [".exr", ".hdr", ".tif"])
def test_a_radiance_file_keeps_the_noise_floor(suffix, floor):
    merged = Radiance(np.full((8, 12, 3), 0.5, np.float32), noise_floor=floor)
    assert read_hdr(export(merged, suffix, ExportSettings(bits=32)), "a").noise_floor == floor
