"""Sekmen and Akyüz's experiments on the size suite. Rewrites the tables in
docs/development/benchmarks/classic.md.

python -m benchmarks.classic [BRACKET…]
"""

import argparse
from statistics import fmean
from typing import NamedTuple

from benchmarks.pages import PHOTOS, SIZE_SUITE, bracket_paths, fill_page, table
from ces_app.analysis.bracket import Analysis, analyse
from ces_app.classic.equations import Parameters
from ces_app.classic.frame_coder import ClassicFrame, decode, encode, open_frame
from ces_app.photos.fidelity import psnr, ssim
from ces_app.photos.photo import read_photo

QUALITIES = (40, 50, 60, 70, 80, 85, 90)


class Variant(NamedTuple):
    quality: int | None = 85
    optimised: bool = True
    gamma: float = 2.2


VARIANTS = {str(quality): Variant(quality) for quality in QUALITIES} | {
    "zlib": Variant(None),
    "nominal": Variant(optimised=False),
    "linear": Variant(gamma=1),
}


def run_variant(frames: list[ClassicFrame], analysis: Analysis, variant: Variant) -> dict:
    """Payload bytes, and for each hidden frame its place counted from the cover, PSNR and SSIM."""
    middle = analysis.order.index(analysis.reference)
    restored, size, scores = {analysis.reference: frames[analysis.reference]}, 0, []
    for place, index in sorted(enumerate(analysis.order, -middle), key=lambda item: abs(item[0]))[1:]:
        about = analysis.frames[index]
        using = Parameters(
            analysis.response, about.ratio if variant.optimised else about.nominal_ratio, variant.gamma
        )
        payload = encode(frames[index], frames[about.neighbour], about.shift, using, variant.quality)
        restored[index] = decode(payload, restored[about.neighbour])
        size += len(payload)
        pair = frames[index].pixels, restored[index].pixels
        scores.append((place, psnr(*pair), ssim(*pair)))
    return {"bytes": size, "scores": sorted(scores)}


def measure(name: str) -> dict:
    photos = [read_photo(path) for path in bracket_paths(name)]
    analysis, frames = analyse(photos), [open_frame(photo.data) for photo in photos]
    results = {key: run_variant(frames, analysis, variant) for key, variant in VARIANTS.items()}
    for result in results.values():
        pack = len(photos[analysis.reference].data) + result["bytes"]
        result["share"] = pack / sum(len(photo.data) for photo in photos)
    return results


def summary(result: dict) -> tuple[float, float, float]:
    _, psnrs, ssims = zip(*result["scores"], strict=True)
    return result["share"], fmean(psnrs), fmean(ssims)


def compared(results: dict, columns: dict[str, str]) -> str:
    rows = {name: [summary(result[key]) for key in columns] for name, result in results.items()}
    rows["**mean**"] = [
        tuple(map(fmean, zip(*column, strict=True))) for column in zip(*rows.values(), strict=True)
    ]
    cells = [
        [name, *(f"{share:.0%}, {db:.1f} dB, {like:.3f}" for share, db, like in row)]
        for name, row in rows.items()
    ]
    return table(["Bracket", *columns.values()], cells)


def by_place(results: dict) -> str:
    places = sorted({score[0] for result in results.values() for score in result["85"]["scores"]})
    rows = []
    for place in places:
        found = [
            [db for result in results.values() for at, db, _ in result[key]["scores"] if at == place]
            for key in ("85", "nominal")
        ]
        rows.append([f"{place:+}", len(found[0]), *(f"{fmean(values):.1f}" for values in found)])
    return table(["Frames from the cover (brighter is +)", "Frames", "Optimised, dB", "Nominal, dB"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("brackets", nargs="*", default=SIZE_SUITE, help=f"folders in {PHOTOS / 'brackets'}")
    results = {name: measure(name) for name in parser.parse_args().brackets}
    fill_page(
        "classic",
        ratio=compared(results, {"85": "Optimised ratio", "nominal": "Nominal ratio"}),
        places=by_place(results),
        quality=compared(results, {str(quality): str(quality) for quality in QUALITIES} | {"zlib": "zlib"}),
        perceptual=compared(results, {"85": "Gamma 2.2", "linear": "None"}),
    )


if __name__ == "__main__":
    main()
