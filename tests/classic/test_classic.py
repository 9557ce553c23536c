import io

import numpy as np
import pytest
from PIL import Image

from ces_app.base.errors import DamagedPack
from ces_app.classic import equations, frame_coder
from ces_app.classic.equations import Parameters
from ces_app.format.jpeg import mpf
from ces_app.photos.fidelity import psnr
from tests.format.jpeg.forms import picture, pixels, saved

LINEAR = np.tile(np.arange(256) / 255, (3, 1))
GAMMA = LINEAR**2.2


def grey(*values):
    return np.repeat(np.array(values, np.uint8)[None, :, None], 3, axis=2)


def test_the_papers_worked_example():
    """170 and 200 against a clipped neighbour, with k = 185/255, both differ by 15."""
    using = Parameters(LINEAR, 185 / 255)
    difference, sign = equations.compress(grey(170, 200), grey(255, 255), using)
    assert np.all(difference == round(255 * (15 / 255) ** (1 / 2.2)))
    assert np.array_equal(sign, grey(10, 0))
    assert np.array_equal(equations.reconstruct(difference, sign, grey(255, 255), using), grey(170, 200))


def test_signs_below_five_are_positive():
    using = Parameters(LINEAR, 1, gamma=1)
    assert np.array_equal(equations.reconstruct(grey(7, 7), grey(4, 5), grey(50, 50), using), grey(57, 43))


def test_every_code_value_survives_the_response_and_its_inverse():
    ramp, zeros = grey(*range(256)), grey(*[0] * 256)
    assert np.array_equal(equations.reconstruct(zeros, zeros, ramp, Parameters(GAMMA, 1)), ramp)


@pytest.fixture(scope="module")
def pair():
    """The frame is two stops darker, and sees the scene 5 pixels to the right and 3 up."""
    scene = np.asarray(picture(60, 50).resize((300, 250)))
    darker = np.rint(scene * 0.25 ** (1 / 2.2)).astype(np.uint8)
    frame = saved(Image.fromarray(darker[13:213, 5:265]), quality=98, comment="mine", icc_profile=b"profile")
    neighbour = saved(Image.fromarray(scene[10:210, 10:270]), quality=98, comment="theirs")
    return frame_coder.open_frame(mpf.with_images(frame, [saved()])), frame_coder.open_frame(neighbour)


@pytest.mark.parametrize(("quality", "least"), [(85, 40), (None, 55)])
def test_a_frame_returns_as_a_jpeg_with_its_own_metadata(pair, quality, least):
    frame, neighbour = pair
    payload = frame_coder.encode(frame, neighbour, (5, -3), Parameters(GAMMA, 0.25), quality)
    restored = frame_coder.decode(payload, neighbour)
    assert psnr(frame.pixels, restored.pixels) > least
    file = restored.to_jpeg()
    info = Image.open(io.BytesIO(file)).info
    assert (info["comment"], info["icc_profile"], mpf.list_images(file)) == (b"mine", b"profile", [])
    assert psnr(restored.pixels, pixels(file)) > 46


def test_the_right_shift_and_ratio_leave_the_smallest_difference(pair):
    def mean_difference(shift, ratio):
        payload = frame_coder.encode(*pair, shift, Parameters(GAMMA, ratio), 85)
        return frame_coder.residual_images(payload, 200, 260)[0].mean()

    best = mean_difference((5, -3), 0.25)
    assert 2 * best < min(mean_difference((-5, 3), 0.25), mean_difference((5, -3), 0.5))


def test_what_the_method_cannot_take_is_left_to_exact_mode(pair):
    for data in (b"", saved(kind="PNG"), saved(picture().convert("CMYK")), saved(picture().convert("L"))):
        assert frame_coder.open_frame(data) is None
    assert (
        frame_coder.encode(pair[0], frame_coder.open_frame(saved()), (0, 0), Parameters(GAMMA, 1), 85) is None
    )


def test_a_cut_payload_or_another_neighbour_is_damage(pair):
    payload = frame_coder.encode(*pair, (0, 0), Parameters(GAMMA, 0.25), 85)
    with pytest.raises(DamagedPack):
        frame_coder.decode(payload[:-1], pair[1])
    with pytest.raises(DamagedPack):
        frame_coder.decode(payload, frame_coder.open_frame(saved()))
