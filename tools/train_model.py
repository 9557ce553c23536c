"""Make an initial model: `python -m tools.train_model OUT`.

There is no separate trainer. The coder learns as it codes, so it is run over synthetic brackets with a
falling rate, and what it has learnt is saved. The model in ces_app/codec is part of the pack format:
a new one needs a new format version, and the old one must stay.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ces_app.codec import models
from ces_app.codec.network import FINE_BITS, LAYERS, WEIGHT_BITS, WIDTHS
from ces_app.codec.range_coder import new_encoder
from ces_app.codec.stripe import Learning, Reference, code_stripe
from ces_app.codec.tone_fit import fit_link
from ces_app.jpeg.image import JpegImage
from ces_app.jpeg.split import read_image
from ces_app.threads import parallel_map
from tools.training_scenes import training_bracket

Example = tuple[JpegImage, list[Reference]]


def examples_of(seed: int) -> list[Example]:
    """A frame with one reference, a frame with two, and now and then a frame with none."""
    frames = [(read_image(data), view) for data, view in training_bracket(seed)]

    def example(index: int) -> Example:
        image, view = frames[index]
        others = sorted(frames[:index], key=lambda other: abs(_brightness(other[0]) - _brightness(image)))
        return image, [
            Reference(other, fit_link(image, other, np.linalg.inv(seen) @ view)) for other, seen in others
        ]

    return [example(index) for index in range(0 if seed % 5 == 0 else 1, len(frames))]


def _brightness(image: JpegImage) -> float:
    return float(image.components[0].blocks[..., 0].mean())


def random_models(rng: np.random.Generator) -> models.Models:
    learners = models.untrained()
    for layer in range(LAYERS):
        inputs, units = WIDTHS[layer : layer + 2]
        deviation = (0.02 if layer == LAYERS - 1 else 1) / inputs**0.5 * 2 ** (WEIGHT_BITS + FINE_BITS)
        weights = rng.normal(0, deviation, (models.KINDS, units, inputs))
        learners["network"]["fine_weights"][:, layer, :units, :inputs] = weights
    return learners


def train(examples: Sequence[Example], steps: int, first_rate: int, last_rate: int) -> bytes:
    rng = np.random.default_rng(0)
    learners = random_models(rng)
    coded = 0
    for step, rate in enumerate(np.geomspace(first_rate, last_rate, steps), 1):
        image, references = examples[rng.integers(len(examples))]
        rows = range(len(image.components[0].blocks) // image.components[0].vertical)
        coder, nowhere = new_encoder(), np.zeros(0, np.uint8)
        code_stripe(image, references, rows, learners, Learning(1, int(rate)), coder, nowhere, lambda _: None)
        coded += int(coder["position"][0])
        if step % 500 == 0:
            print(f"{step} of {steps}: {coded // 500} bytes a frame", flush=True)
            coded = 0
    return models.to_bytes(learners)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--brackets", type=int, default=600)
    parser.add_argument("--steps", type=int, default=8000)
    arguments = parser.parse_args()
    examples = [each for some in parallel_map(examples_of, range(arguments.brackets)) for each in some]
    with arguments.output.open("xb") as file:
        file.write(train(examples, arguments.steps, 20_000, 300))


if __name__ == "__main__":
    main()
