import math

import numpy as np
import pytest

from ces_app.base.errors import InputError
from ces_app.hdr.radiance import Radiance
from ces_app.hdr.render.display import DISPLAYS, for_viewing
from ces_app.hdr.render.film import film_curve
from ces_app.hdr.render.renderer import Renderer
from ces_app.photos.colour import srgb_to_linear

RAMP = Radiance(
    np.repeat(np.append(0, np.exp2(np.linspace(-9, 3, 99))), 3).astype(np.float32).reshape(1, -1, 3)
)


def shown(renderer, display=None, ambient=None):
    return srgb_to_linear(for_viewing(renderer, display, ambient).render(RAMP)[0, :, 1] / 255)


def test_the_display_model_by_hand():
    assert DISPLAYS["tablet"].floor(1000) == pytest.approx((0.4 + 25 / math.pi) / 400)


def test_a_monitor_in_its_usual_light_changes_nothing():
    renderer = Renderer(1.0, film_curve)
    assert for_viewing(renderer, "monitor", None) is renderer


@pytest.mark.parametrize(
    "renderer", [Renderer(1.0), Renderer(1.0, film_curve), Renderer(1.0, luminance_curve=np.sqrt)]
)
def test_tones_keep_their_place_between_the_screens_black_and_white(renderer):
    def places(values, floor):
        return np.log1p(values / floor) / math.log1p(1 / floor)

    indoors = places(shown(renderer), DISPLAYS["monitor"].floor())
    outdoors = places(shown(renderer, "phone", 10000), DISPLAYS["phone"].floor(10000))
    np.testing.assert_allclose(outdoors, indoors, atol=0.015)


def test_more_light_lifts_the_shadows():
    shadows = [shown(Renderer(1.0), "tablet", lux)[30] for lux in (0, 500, 5000, 50000)]
    assert shadows == sorted(set(shadows))


@pytest.mark.parametrize(
    ("display", "ambient"), [("watch", None), (None, -1), ("phone", math.nan), (None, 1e9)]
)
def test_impossible_viewing_is_refused(display, ambient):
    with pytest.raises(InputError):
        for_viewing(Renderer(1.0), display, ambient)
