import numpy as np
import pytest

from ces_app.analysis.bracket import analyse
from ces_app.base.job import Job
from ces_app.encode.explain import FramePrediction
from ces_app.sample.bracket import render_bracket
from tests.format.pictures import encoded


def test_the_residual_shows_what_alignment_earns():
    photos = render_bracket(484, 322, (-2, 0, 2)).photos()
    arguments = (photos[0].data, photos[1].data, analyse(photos), 0)
    prediction = FramePrediction(*arguments)
    residual = prediction.residual()
    assert residual.shape == (322, 484, 3)
    assert (
        np.abs(residual).mean() < 0.7 * np.abs(FramePrediction(*arguments, aligned=False).residual()).mean()
    )
    np.testing.assert_array_equal(prediction.residual(rows=range(100, 150)), residual[100:150])
    coded, _ = encoded([photo.data for photo in photos])
    # The map leaves out the payload's header.
    assert prediction.byte_map(Job()).sum() == pytest.approx(len(coded[0].payload), rel=0.25)
