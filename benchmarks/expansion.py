"""Each expansion of a clipped exposure against the true HDR image: python -m benchmarks.expansion"""

import numpy as np

from benchmarks.pages import PHOTOS, SIZE_SUITE, bracket_paths, fill_page, table
from ces_app.analysis.bracket import analyse
from ces_app.hdr.expand.expansion import expand_codes
from ces_app.hdr.expand.settings import METHODS, ExpandSettings
from ces_app.hdr.merge.merging import merge_photos
from ces_app.hdr.merge.plan import plan_merge
from ces_app.hdr.metrics import matching_scale, mpsnr
from ces_app.hdr.radiance import Radiance
from ces_app.photos.colour import ColourSpace
from ces_app.photos.photo import read_photo
from ces_app.workflows.pictures.convert import read_radiance
from ces_app.workflows.pictures.expand import expand_photo

CLIPPED_SHARE = 0.1
REDUCE = 2
NONE = "no expansion"
TRIALS = {
    **{name: ExpandSettings(name) for name in METHODS},
    "banterle, `--headroom 2`": ExpandSettings(headroom=2),
    "banterle, `--decontour`": ExpandSettings(decontour=True),
}


def scores(image: Radiance) -> dict[str, tuple[float, float]]:
    """mPSNR, and the root mean square error of the clipped pixels' luminance in stops."""
    space = ColourSpace(image.primaries)
    white = np.quantile(image.luminance(), 1 - CLIPPED_SHARE)
    truth = Radiance(image.pixels / np.float32(white), image.primaries)
    codes = np.rint(255 * space.from_linear(np.minimum(truth.pixels, 1))).astype(np.uint8)
    results = {NONE: Radiance.from_codes(codes, space)}
    results |= {name: expand_codes(codes, space, settings) for name, settings in TRIALS.items()}
    scaled = results["akyuz"].pixels
    results["akyuz, exposure matched"] = Radiance(
        scaled * matching_scale(truth.pixels, scaled), image.primaries
    )
    clipped = truth.luminance() > 1
    return {
        name: (mpsnr(truth.pixels, got.pixels), stops_off(truth, got, clipped))
        for name, got in results.items()
    }


def stops_off(truth: Radiance, result: Radiance, where: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.log2(result.luminance()[where] / truth.luminance()[where]) ** 2)))


def camera_scores(bracket: str) -> dict[str, float]:
    """The same error for a bracket's middle photo, against the merge of the whole bracket."""
    photos = [read_photo(path) for path in bracket_paths(bracket)]
    analysis = analyse(photos)
    middle = photos[analysis.reference]
    plain = Radiance.from_photo(middle, REDUCE)
    merged = merge_photos(photos, plan_merge(photos, analysis), REDUCE).resized(plain.size)
    shown = plain.luminance()
    mid_tones = (shown > 0.1) & (shown < 0.3)
    truth = Radiance(
        merged.pixels * np.median(shown[mid_tones] / merged.luminance()[mid_tones]), merged.primaries
    )
    results = {NONE: plain} | {name: expand_photo(middle, ExpandSettings(name), REDUCE) for name in METHODS}
    return {name: stops_off(truth, result, shown > 0.95) for name, result in results.items()}


def with_means(columns: dict[str, dict[str, float]], form: str) -> str:
    rows = {name: [column[name] for column in columns.values()] for name in next(iter(columns.values()))}
    cells = [[name, *(format(value, form) for value in (*row, np.mean(row)))] for name, row in rows.items()]
    return table(["Method", *columns, "mean"], cells)


def main() -> None:
    found = {path.stem: scores(read_radiance(path)) for path in sorted((PHOTOS / "hdr").iterdir())}
    whole, highlights = (
        {image: {name: pair[part] for name, pair in pairs.items()} for image, pairs in found.items()}
        for part in (0, 1)
    )
    cameras = with_means({bracket: camera_scores(bracket) for bracket in SIZE_SUITE}, ".2f")
    fill_page(
        "expansion", mpsnr=with_means(whole, ".1f"), highlights=with_means(highlights, ".2f"), cameras=cameras
    )


if __name__ == "__main__":
    main()
