"""Make an initial model: `python -m tools.train_model small|large|lossy OUT`.

There is no separate trainer. The coder learns as it codes, so it is run over synthetic brackets with a
falling rate, and what it has learnt is saved. The models in ces_app/codec/initial are part of the pack
format: a new one needs a new number, and the old ones must stay.
"""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ces_app.codec import models
from ces_app.codec.compact.attempt import PRICE, Coarsener
from ces_app.codec.models import Origin
from ces_app.codec.network import FINE_BITS, LAYERS, WEIGHT_BITS
from ces_app.codec.picture import exact_coding
from ces_app.codec.prediction import Reference
from ces_app.codec.range_coder import new_encoder
from ces_app.codec.stripe import Coding, Learning, code_stripe
from ces_app.codec.stripes import stripes_of
from ces_app.codec.tone_fit import fit_link
from ces_app.jpeg.image import JpegImage
from ces_app.jpeg.split import read_image
from ces_app.threads import parallel_map
from tools.training_scenes import training_bracket

Example = Callable[[], Coding]

BRACKETS = 400
_FIRST_RATE, _LAST_RATE = 20_000, 2500
_DECAY = 2e-7  # of every weight after each picture, times the rate; large weights adapt badly later
# Hidden layers' widths, and the number of pictures coded.
RECIPES = {
    Origin.SMALL: ((16, 16), 1500),
    Origin.LARGE: ((64, 32), 1000),
    Origin.LOSSY: ((32, 16), 1500),
}


def _brightness(image: JpegImage) -> float:
    return float(image.components[0].blocks[..., 0].mean())


def _example(origin: Origin, image: JpegImage, references: list[Reference], seed: int) -> Example:
    if origin is not Origin.LOSSY:
        return lambda: exact_coding(image, references, lambda _: None)
    coarseness = 4 * 1.3 ** (seed % 7)
    coarsener = Coarsener(image, references, coarseness / 4)
    return lambda: coarsener.quantised(coarseness).coding(lambda _: None, PRICE)


def examples_of(origin: Origin, seed: int) -> list[Example]:
    """A frame with one reference, a frame with two, and now and then a frame with none."""
    frames = [(read_image(data), view) for data, view in training_bracket(seed)]
    examples = []
    for index in range(0 if seed % 5 == 0 else 1, len(frames)):
        image, view = frames[index]
        others = sorted(frames[:index], key=lambda other: abs(_brightness(other[0]) - _brightness(image)))
        references = [
            Reference(other, fit_link(image, other, np.linalg.inv(seen) @ view)) for other, seen in others
        ]
        examples.append(_example(origin, image, references, seed))
    return examples


def _random_models(rng: np.random.Generator, hidden: tuple[int, int]) -> models.Models:
    learners = models.untrained(hidden)
    for layer in range(LAYERS):
        inputs, units = learners["network"]["widths"][0, layer : layer + 2]
        deviation = (0.02 if layer == LAYERS - 1 else 1) / inputs**0.5 * 2 ** (WEIGHT_BITS + FINE_BITS)
        weights = rng.normal(0, deviation, (models.KINDS, units, inputs))
        learners["network"]["fine_weights"][:, layer, :units, :inputs] = weights
    return learners


def train(origin: Origin, examples: Sequence[Example]) -> bytes:
    """The learner is always fitted to the latest picture, so the result is its mean over the last third."""
    hidden, steps = RECIPES[origin]
    rng = np.random.default_rng(0)
    learners = _random_models(rng, hidden)
    weights, biases = learners["network"]["fine_weights"], learners["network"]["biases"]
    weight_sum, bias_sum, averaged = np.zeros(weights.shape), np.zeros(biases.shape), steps // 3
    for step, rate in enumerate(np.geomspace(_FIRST_RATE, _LAST_RATE, steps)):
        coding = examples[rng.integers(len(examples))]()
        (whole,) = stripes_of(coding.image, 1)
        code_stripe(
            coding, Learning(origin, 1, int(rate)), whole, learners, new_encoder(), np.zeros(0, np.uint8)
        )
        weights -= (weights * (_DECAY * rate)).astype(np.int32)
        if step >= steps - averaged:
            weight_sum += weights
            bias_sum += biases
    weights[:], biases[:] = weight_sum / averaged, bias_sum / averaged
    return models.to_bytes(learners)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("origin", choices=[origin.name.lower() for origin in Origin])
    parser.add_argument("output", type=Path)
    arguments = parser.parse_args()
    origin = Origin[arguments.origin.upper()]
    with arguments.output.open("xb") as file:
        brackets = parallel_map(lambda seed: examples_of(origin, seed), range(BRACKETS))
        file.write(train(origin, [example for bracket in brackets for example in bracket]))


if __name__ == "__main__":
    main()
