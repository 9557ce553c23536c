"""Make an initial model: `python -m tools.train_model small|large OUT`.

There is no separate trainer. The coder learns as it codes, so it is run over synthetic brackets with a
falling rate, and what it has learnt is saved. The models in ces_app/format/model/initial are part of the pack
format: a new one needs a new number, and the old ones must stay.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ces_app.base.threads import parallel_map
from ces_app.encode.jpeg.tone_fit import fit_link
from ces_app.format.entropy.range_coder import new_encoder
from ces_app.format.jpeg.image import JpegImage
from ces_app.format.jpeg.split import read_image
from ces_app.format.model import initial_models
from ces_app.format.model.coefficients import exact_coding
from ces_app.format.model.context import MAIN_INPUTS
from ces_app.format.model.initial_models import Origin
from ces_app.format.model.network import FINE_BITS, INPUTS, LAYERS, WEIGHT_BITS
from ces_app.format.model.picture_stripes import stripes_of
from ces_app.format.model.stripe_coder import Coding, Learning, code_stripe
from ces_app.format.predict.prediction import Reference
from tools.training_scenes import training_bracket

BRACKETS = 400
_FIRST_RATE, _LAST_RATE = 20_000, 2500
_DECAY = 2e-7  # of every weight after each picture, times the rate; large weights adapt badly later
_BIAS_SHARE = 16  # hidden biases fit each picture quickly; only one part in this many of that is kept
# The widths of the inputs and hidden layers, and the number of pictures coded.
RECIPES = {
    Origin.SMALL: ((MAIN_INPUTS, 16, 16), 1200),
    Origin.LARGE: ((INPUTS, 64, 32), 700),
}


def _brightness(image: JpegImage) -> float:
    return float(image.components[0].blocks[..., 0].mean())


def examples_of(seed: int) -> list[Coding]:
    """A frame with one reference, a frame with two, and now and then a frame with none."""
    frames = [(read_image(data), view) for data, view in training_bracket(seed)]
    examples = []
    for index in range(0 if seed % 5 == 0 else 1, len(frames)):
        image, view = frames[index]
        others = sorted(frames[:index], key=lambda other: abs(_brightness(other[0]) - _brightness(image)))
        references = [
            Reference(other, fit_link(image, other, np.linalg.inv(seen) @ view)) for other, seen in others
        ]
        examples.append(exact_coding(image, references, lambda _: None))
    return examples


def _random_models(rng: np.random.Generator, widths: tuple[int, ...]) -> initial_models.Models:
    learners = initial_models.untrained(widths)
    for layer in range(LAYERS):
        inputs, units = learners["network"]["widths"][0, layer : layer + 2]
        deviation = (0.02 if layer == LAYERS - 1 else 1) / inputs**0.5 * 2 ** (WEIGHT_BITS + FINE_BITS)
        weights = rng.normal(0, deviation, (initial_models.KINDS, units, inputs))
        learners["network"]["fine_weights"][:, layer, :units, :inputs] = weights
    return learners


def train(origin: Origin, examples: Sequence[Coding]) -> bytes:
    """The learner is always fitted to the latest picture, so the result is its mean over the last third."""
    widths, steps = RECIPES[origin]
    rng = np.random.default_rng(0)
    learners = _random_models(rng, widths)
    weights, biases = learners["network"]["fine_weights"], learners["network"]["biases"]
    weight_sum, bias_sum, averaged = np.zeros(weights.shape), np.zeros(biases.shape), steps // 3
    for step, rate in enumerate(np.geomspace(_FIRST_RATE, _LAST_RATE, steps)):
        coding = examples[rng.integers(len(examples))]
        before = biases[:, :, :-1].copy()
        (whole,) = stripes_of(coding.image, 1)
        code_stripe(
            coding, Learning(origin, 1, int(rate)), whole, learners, new_encoder(), np.zeros(0, np.uint8)
        )
        biases[:, :, :-1] = before + (biases[:, :, :-1] - before) // _BIAS_SHARE
        weights -= (weights * (_DECAY * rate)).astype(np.int32)
        if step >= steps - averaged:
            weight_sum += weights
            bias_sum += biases
    weights[:], biases[:] = weight_sum / averaged, bias_sum / averaged
    return initial_models.to_bytes(learners)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("origin", choices=[origin.name.lower() for origin in Origin])
    parser.add_argument("output", type=Path)
    arguments = parser.parse_args()
    origin = Origin[arguments.origin.upper()]
    with arguments.output.open("xb") as file:
        brackets = parallel_map(examples_of, range(BRACKETS))
        file.write(train(origin, [example for bracket in brackets for example in bracket]))


if __name__ == "__main__":
    main()
