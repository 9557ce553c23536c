"""Rate and distortion of every HDR JPEG method, beside other codecs: python -m benchmarks.hdr_jpeg [CACHE]

With a CACHE folder, curves that are already in it are not measured again.
"""

import json
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
from matplotlib import rcParams
from matplotlib.figure import Figure

from benchmarks import hdr_peers
from benchmarks.hdr_peers import Result
from benchmarks.pages import PHOTOS, ROOT, fill_page, table
from ces_app.hdr.jpeg import codec, papers, stream
from ces_app.hdr.jpeg.curve import Curve
from ces_app.hdr.jpeg.layers import Encoder
from ces_app.hdr.jpeg.sampling import darkest_tone
from ces_app.hdr.jpeg.settings import METHODS, CompressSettings
from ces_app.hdr.metrics import log2_rmse, mpsnr
from ces_app.hdr.radiance import Radiance
from ces_app.hdr.tone.renderings import prepare
from ces_app.photos.colour import srgb_to_linear
from ces_app.photos.fidelity import psnr
from ces_app.photos.photo import Photo
from ces_app.workflows.convert import read_radiance

RATES = (0.75, 1.0, 1.5, 2.0, 3.0, 4.0)
QUALITIES = (5, 15, 35, 60, 78, 88, 94, 97.5, 99.3, 100)
XT, TUNED_XT, ULTRA, XU = "JPEG XT", "JPEG XT, tuned", "libultrahdr", "log JPEG 2000 (Xu)"
EQUALISED, STATISTICAL, REINHARD = (
    "optimal-curve, exponent 1",
    "optimal-curve, statistical",
    "Reinhard's curve",
)
RATIO_OF_EXPOSURE = "ratio-image of the optimal exposure"
CHARTED = (*METHODS, XT, TUNED_XT, ULTRA, XU)
GRIDS = (XT, TUNED_XT, ULTRA)  # several settings at once, so a point may be a poor mix of them
# The columns of a point after its bits per pixel, and the sign that makes more better.
MPSNR, LOG_RMSE, LINEAR_PSNR, LUMINANCE_PSNR, LOG_LUMINANCE_MSE = range(1, 6)
BETTER = {MPSNR: 1, LOG_RMSE: -1, LINEAR_PSNR: 1, LUMINANCE_PSNR: 1, LOG_LUMINANCE_MSE: -1}

Trial = Callable[[Radiance], Iterator[Result]]


def by_settings(*settings: CompressSettings) -> Trial:
    def trial(image: Radiance) -> Iterator[Result]:
        for setting in settings:
            data = codec.encode(image, setting).data
            decoded = codec.decode(Photo.from_bytes("trial", data))
            assert decoded is not None
            yield len(data), decoded.pixels

    return trial


def by_encoder(make: Callable[[Radiance], Encoder]) -> Trial:
    def trial(image: Radiance) -> Iterator[Result]:
        encoder = make(image)
        for layers in (encoder(image, quality) for quality in QUALITIES):
            yield len(stream.write(layers, "trial", image.carried)), layers.decoded().pixels

    return trial


def reinhard_curve(image: Radiance) -> Encoder:
    """The photographic operator on each channel, undone by its inverse: what Mai et al. compare with."""
    gain = prepare("reinhard", image).gain
    white = max(gain * float(image.pixels.max()), 1)

    def light(codes: np.ndarray) -> np.ndarray:
        shown = srgb_to_linear(codes / 255)
        return white**2 / 2 * (shown - 1 + np.sqrt((1 - shown) ** 2 + 4 * shown / white**2)) / gain

    return papers.base_only(Curve.of(light, spacing=1))


def by_peer(peer: Callable[..., Result], *choices: tuple) -> Trial:
    return lambda image: (peer(image.pixels, *chosen) for chosen in product(*choices))


def by_quality(method: str, **options: object) -> Trial:
    return by_settings(*(CompressSettings(method, quality, **options) for quality in QUALITIES))  # type: ignore[arg-type]


TRIALS: dict[str, Trial] = {
    **{method: by_quality(method) for method in METHODS},
    "auto": by_settings(*(CompressSettings(bpp=rate) for rate in (0.72, *RATES[1:-1], 4.1))),
    XT: by_peer(hdr_peers.jpeg_xt, (8, 25, 50, 70, 83, 91, 96), (20, 65, 80, 90)),
    TUNED_XT: by_peer(
        hdr_peers.jpeg_xt,
        (5, 15, 35, 60, 78, 88, 94),
        (20, 70),
        ("-qt",),
        ("1",),
        ("-rqt",),
        ("1",),
        ("-oz",),
    ),
    ULTRA: by_peer(hdr_peers.ultra_hdr, (5, 20, 50, 75, 90, 97), (4, 16, 48)),
    XU: by_peer(hdr_peers.log_jpeg_2000, (3, 2.2, 1.6, 1.2, 0.8, 0.5, 0.3, 0.18, 0.1, 0.06, 0.03, 0.012)),
    EQUALISED: by_encoder(lambda image: papers.optimal_curve(image, exponent=1)),
    STATISTICAL: by_quality("optimal-curve", statistical=True),
    REINHARD: by_encoder(reinhard_curve),
    RATIO_OF_EXPOSURE: by_quality("ratio-image", rendering="optimal"),
}


def measure(image: Radiance, trial: Trial) -> list[list[float]]:
    truth, luminance, floor = image.pixels, image.luminance(), darkest_tone(image) / 16
    points = []
    for size, pixels in trial(image):
        other = Radiance(pixels, image.primaries).luminance()
        miss = np.log10(np.maximum(luminance, floor) / np.maximum(other, floor))
        linear = [psnr(a, b, float(a.max())) for a, b in ((truth, pixels), (luminance, other))]
        errors = mpsnr(truth, pixels), log2_rmse(truth, pixels), *linear, float(np.log10(np.mean(miss**2)))
        points.append([8 * size / luminance.size, *errors])
    return points


def is_dent(before: tuple[float, float], point: tuple[float, float], after: tuple[float, float]) -> bool:
    """Under the line between its neighbours, which are near enough for settings between them to do better."""
    near = after[0] - before[0] < np.log(2)
    return near and point[1] < np.interp(point[0], *zip(before, after, strict=True))


@dataclass(frozen=True)
class Results:
    points: dict[str, dict[str, np.ndarray]]  # by codec, then by image

    def frontier(self, name: str, image: str, column: int) -> tuple[np.ndarray, np.ndarray]:
        """Log rates and values of the codec's best settings."""
        best: list[tuple[float, float]] = []
        points = self.points[name][image]
        for point in sorted(zip(np.log(points[:, 0]), BETTER[column] * points[:, column], strict=True)):
            if best and point[1] <= best[-1][1]:
                continue
            while name in GRIDS and len(best) > 1 and is_dent(*best[-2:], point):
                best.pop()
            best.append(point)
        rates, values = np.array(best).T
        return rates, BETTER[column] * values

    def at(self, name: str, rate: float, column: int = MPSNR) -> np.ndarray:
        """For each image, the best within this rate. NaN if the codec cannot get that small."""
        return np.array(
            [
                np.interp(np.log(rate), *self.frontier(name, image, column), left=np.nan)
                for image in self.points[name]
            ]
        )

    def bits_saved(self, name: str, other: str, rate: float) -> np.ndarray:
        """The share of bits that `name` saves at the error in log luminance that `other` has at `rate`."""
        shares = []
        for image, error in zip(self.points[name], self.at(other, rate, LOG_LUMINANCE_MSE), strict=True):
            rates, errors = self.frontier(name, image, LOG_LUMINANCE_MSE)
            shares.append(1 - np.exp(np.interp(-error, -errors, rates)) / rate)
        return np.array(shares)


def collect(cache: Path | None) -> Results:
    points: dict[str, dict[str, np.ndarray]] = {name: {} for name in TRIALS}
    for path in sorted((PHOTOS / "hdr").iterdir()):
        image = read_radiance(path)
        for name, trial in TRIALS.items():
            kept = cache and cache / f"{path.stem} {name}.json"
            measured = json.loads(kept.read_text()) if kept and kept.exists() else measure(image, trial)
            if kept:
                kept.write_text(json.dumps(measured))
            points[name][path.stem] = np.array(measured)
    return Results(points)


def chart(results: Results, column: int, label: str, file_name: str) -> None:
    rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "ces"})
    figure = Figure(figsize=(8.5, 5), layout="constrained")
    axes = figure.subplots()
    for name in CHARTED:
        style = (
            {"color": "black", "linewidth": 2.5}
            if name == "auto"
            else {"linestyle": "-" if name in METHODS else "--"}
        )
        axes.plot(
            RATES, [results.at(name, rate, column).mean() for rate in RATES], marker=".", label=name, **style
        )
    axes.set(xlabel="bits per pixel", ylabel=label, yscale="linear" if column == MPSNR else "log")
    axes.yaxis.set_major_formatter("{x:g}")
    if column != MPSNR:
        axes.set_yticks([0.7, 1, 1.5, 2, 3, 5, 8], minor=False)
        axes.minorticks_off()
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False)
    figure.savefig(ROOT / "docs" / "benchmarks" / file_name, metadata={"Date": None})


def number(value: float, form: str) -> str:
    return "–" if np.isnan(value) else format(value, form).replace("-", "−")


def tables(results: Results) -> dict[str, str]:
    rates, images = (1.5, 3.0), list(results.points[XT])
    measures = ((MPSNR, ".1f"), (LOG_RMSE, ".2f"))
    means = [
        [name, *(number(results.at(name, r, c).mean(), form) for c, form in measures for r in rates)]
        for name in TRIALS
    ]
    margins = []
    for rate in rates:
        ours, theirs = results.at("auto", rate), results.at(XT, rate)
        for label, values, form in (
            ("auto", ours, ".1f"),
            (XT, theirs, ".1f"),
            ("**margin**", ours - theirs, "+.1f"),
        ):
            margins.append([rate, label, *(number(value, form) for value in (*values, values.mean()))])

    def lead(name: str, other: str, column: int) -> list[str]:
        scale = -10 if column == LOG_LUMINANCE_MSE else 1
        leads = [scale * (results.at(name, rate, column) - results.at(other, rate, column)) for rate in rates]
        return [
            f"{number(lead.mean(), '+.1f')} dB, ahead on {(lead > 0).sum()} of {lead.size}" for lead in leads
        ]

    saved = [results.bits_saved("optimal-curve", REINHARD, rate) for rate in rates]
    claims = [
        ["Exponent 3 over exponent 1", "log luminance", *lead("optimal-curve", EQUALISED, LOG_LUMINANCE_MSE)],
        [
            "Statistical model over closed form",
            "log luminance",
            *lead(STATISTICAL, "optimal-curve", LOG_LUMINANCE_MSE),
        ],
        [
            "Bits that Mai's curve saves on Reinhard's",
            "log luminance",
            *(f"{s.mean():.0%} ({number(s.min(), '.0%')} to {s.max():.0%})" for s in saved),
        ],
        [
            "Optimal exposure over ratio image",
            "linear PSNR",
            *lead("optimal-exposure", "ratio-image", LINEAR_PSNR),
        ],
        ["Optimal exposure over ratio image", "mPSNR", *lead("optimal-exposure", "ratio-image", MPSNR)],
        [
            "Optimal exposure over its own ratio image",
            "linear PSNR",
            *lead("optimal-exposure", RATIO_OF_EXPOSURE, LINEAR_PSNR),
        ],
        *(
            [f"`{name}` over ratio image", "luminance PSNR", *lead(name, "ratio-image", LUMINANCE_PSNR)]
            for name in ("linear", "gamma", "log")
        ),
    ]
    return {
        "margins": table(["bpp", "mPSNR, dB", *images, "mean"], margins),
        "means": table(["Codec", "mPSNR at 1.5 bpp", "at 3", "log₂ RMSE at 1.5 bpp", "at 3"], means),
        "claims": table(["Claim", "Measure", "1.5 bpp", "3 bpp"], claims),
    }


def main() -> None:
    cache = Path(sys.argv[1]) if len(sys.argv) > 1 else None
    if cache:
        cache.mkdir(parents=True, exist_ok=True)
    results = collect(cache)
    chart(results, MPSNR, "mean mPSNR, dB (higher is better)", "hdr-jpeg-mpsnr.svg")
    chart(results, LOG_RMSE, "mean log₂ RMSE (lower is better)", "hdr-jpeg-rmse.svg")
    fill_page("hdr-jpeg", **tables(results))


if __name__ == "__main__":
    main()
