import numpy as np
import pytest

from ces_app.analysis.bracket import analyse
from ces_app.analysis.debevec import debevec_malik
from ces_app.analysis.response import is_sound
from ces_app.analysis.robertson import robertson
from ces_app.sample.camera import Camera
from tests.hdr.scenes import shot, textured

pytestmark = pytest.mark.parametrize("method", [debevec_malik, robertson])


@pytest.mark.parametrize("contrast", [0.0, 0.9])
def test_a_known_curve_is_recovered_up_to_a_factor(method, contrast):
    camera = Camera(contrast=contrast)
    pairs = analyse(shot(textured(), (-2, -0.5, 0.5, 2), camera=camera)).pairs
    response = method(pairs, [1.5, 1, 1.5])
    assert is_sound(response)
    error = np.log2(response[:, 20:240] / camera.response()[:, 20:240])
    assert np.abs(error - np.median(error)).mean() < 0.05


def test_no_evidence_gives_no_response(method):
    pairs = analyse(shot(textured())).pairs
    assert method(pairs, [0, 0]) is None
    assert method([], []) is None
