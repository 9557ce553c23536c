"""What each step of Exact's predictor earns. Rewrites docs/development/benchmarks/ablation.md.

python -m benchmarks.ablation [--folder FOLDER] [--only BRACKET…]
"""

import tempfile
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from benchmarks.pages import fill_page
from benchmarks.parts import Study, table_or_note
from ces_app.analysis.bracket import Analysis, analyse
from ces_app.base.job import Job
from ces_app.encode.bracket import encode_bracket
from ces_app.encode.jpeg.embedded import find_embedded
from ces_app.encode.settings import Settings
from ces_app.format.jpeg.split import split
from ces_app.photos.photo import read_photo
from ces_app.workflows.options import PackOptions
from ces_app.workflows.packing.pack import pack

LATER_STEPS = ("response", "optimised ratio", "tone refinement", "second reference", "preview prediction")


def only_shifted(analysis: Analysis) -> Analysis:
    """Whole-pixel MTB shifts in place of the homographies. Every frame's neighbour must be the reference."""
    frames = [
        replace(frame, homography=np.array([[1.0, 0, frame.shift[0]], [0, 1, frame.shift[1]], [0, 0, 1]]))
        for frame in analysis.frames
    ]
    return replace(analysis, frames=tuple(frames))


def cover_and_neighbours(paths: list[Path]) -> list[Path]:
    analysis = analyse([read_photo(path) for path in paths], quick=True)
    cover = analysis.reference
    neighbours = [
        path for path, frame in zip(paths, analysis.frames, strict=True) if frame.neighbour == cover
    ]
    return [paths[cover], *neighbours]


def measure(bracket: list[Path]) -> dict[str, float]:
    """Hidden bytes as a share of the hidden frames' originals, after each step."""
    paths, cover = cover_and_neighbours(bracket), 0
    photos = [read_photo(path) for path in paths]
    files, full = [photo.data for photo in photos], analyse(photos, reference=cover)

    def hidden(analysis: Analysis, *without: str) -> int:
        coded = encode_bracket(files, analysis, cover, Settings(without=frozenset(without)), Job())
        return sum(len(each.payload) for index, each in enumerate(coded) if index != cover)

    cover_only = replace(full, order=(cover,), frames=full.frames[:1])  # the others become companions
    sizes = {
        "Each frame alone": hidden(cover_only, *LATER_STEPS),
        "The neighbour as it is": hidden(full, "alignment", *LATER_STEPS),
        "Alignment (MTB shift)": hidden(only_shifted(full), *LATER_STEPS),
        "Its refinement (homography)": hidden(full, *LATER_STEPS),
    }
    has_previews = any(find_embedded(split(data)[1]) for data in files)
    for done, step in enumerate(LATER_STEPS, 1):
        idle = step == "preview prediction" and not has_previews
        sizes[step.capitalize()] = [*sizes.values()][-1] if idle else hidden(full, *LATER_STEPS[done:])
    with tempfile.TemporaryDirectory() as folder:
        made = pack(paths, PackOptions(Path(folder), cover=paths[cover].name))
    sizes["Recoding the cover"] = made.info.bytes - len(files[cover])
    originals = sum(map(len, files)) - len(files[cover])
    return {step: size / originals for step, size in sizes.items()}


def write_page(study: Study) -> None:
    results = study.results("steps")
    steps = list(next(iter(results.values()), ()))
    mean = {step: geometric_mean(shares[step] for shares in results.values()) for step in steps}
    saved = [
        [f"{100 * (1 - shares[step] / shares[before]):z.1f}%" for shares in (mean, *results.values())]
        for before, step in pairwise(steps)
    ]
    fill_page(
        "ablation",
        saved=table_or_note(
            ["Step added", "**All**", *results],
            [[step, *row] for step, row in zip(steps[1:], saved, strict=True)],
        ),
        shares=table_or_note(
            ["Up to and with", "**All**", *results],
            [[step, *(f"{shares[step]:.3f}" for shares in (mean, *results.values()))] for step in steps],
        ),
        machine=study.provenance(),
    )


def main() -> None:
    study = Study("ablation", __doc__, ["steps"])
    study.measure("steps", measure, study.suite)
    write_page(study)


if __name__ == "__main__":
    main()
