"""The tables and the chart of docs/development/benchmarks/compact.md."""

import math
from collections.abc import Iterator
from statistics import geometric_mean

import numpy as np
from matplotlib.figure import Figure

from benchmarks.charts import save_chart
from benchmarks.pages import fill_page
from benchmarks.parts import NOT_MEASURED, Study, table_or_note, target_row, target_table

FLOOR = 42
AVIFS = {"avif": "AVIF tuned", "untuned": "AVIF as it comes"}
SHOWN = range(34, 49, 2)
COLOURS = {
    "Compact": "#0b5cad",
    "Classic": "#8e5bb5",
    "Re-saved JPEG": "#888888",
    "JPEG XL": "#5a9e5a",
    "AVIF": "#e08a1e",
    "x265": "#c9403a",
}
Curves = dict[str, np.ndarray]  # rows of bits per pixel, PSNR and mPSNR, with a column for each setting


def _kilobytes(size: float) -> str:
    return f"{size / 1000:,.0f}"


def _avif_bytes(study: Study, part: str) -> dict[str, int]:
    """Of the brackets in which AVIF and Compact hide the same frames."""
    ours = study.results("compact")
    rows = study.results(part).items()
    return {name: row["hidden"] for name, row in rows if name in ours and ours[name]["cover"] == row["cover"]}


def _avif_rows(study: Study) -> Iterator[list[str]]:
    peers = [_avif_bytes(study, part) for part in AVIFS]
    for name, row in study.results("compact").items():
        ours = [
            f"{row['least']:.2f} / {row['mean']:.2f}",
            _kilobytes(row["hidden"]),
            _kilobytes(row["payloads"]),
        ]
        theirs = [
            f"{_kilobytes(peer[name])} (**{row['hidden'] / peer[name]:.2f}**)" if name in peer else "–"
            for peer in peers
        ]
        yield [name, *ours, *theirs]


def _classic_row(name: str, row: dict) -> list[str]:
    cells = [
        f"{_kilobytes(row[mode]['hidden'])} kB, {row[mode]['mean']:.1f} dB" for mode in ("classic", "compact")
    ]
    return [name, *cells, f"{row['compact']['hidden'] / row['classic']['hidden']:.3f}"]


def _mean_row(measure: str, ratios: list[float], most: float) -> list[str]:
    """A pack can be smaller than its cover's original alone, and such a bracket has no ratio to average."""
    usable = [ratio for ratio in ratios if ratio > 0]
    left_out = f" (in {len(ratios) - len(usable)} more, hidden bytes are negative)" * (usable != ratios)
    label = f"{measure}, geometric mean of {len(usable)} brackets{left_out}"
    return target_row(label, geometric_mean(usable) if usable else 0, most)


def _targets(study: Study) -> Iterator[list[str]]:
    ours = study.results("compact")
    for part, label in AVIFS.items():
        for key, counted in (("hidden", "Hidden bytes"), ("payloads", "Payloads alone")):
            if ratios := [ours[name][key] / size for name, size in _avif_bytes(study, part).items()]:
                yield _mean_row(f"{counted} at {FLOOR} dB ÷ {label}", ratios, 0.7)
    if rows := ours.values():
        least = min(row["least"] for row in rows)
        yield [
            "Least PSNR of any frame",
            f"≥ {FLOOR} dB",
            f"{least:.2f} dB",
            "met" if least >= FLOOR else "**missed**",
        ]
    if rows := study.results("classic").values():
        ratios = [row["compact"]["hidden"] / row["classic"]["hidden"] for row in rows]
        yield _mean_row("Hidden bytes ÷ Classic's, at its PSNR", ratios, 0.25)
    for name, times in study.results("times").items():
        for step, most in (("pack", 2), ("unpack", 1)):
            compact, exact = times[step]
            label = f"`ces {step}` ÷ Exact's, `{name}` ({compact:.2f} s ÷ {exact:.2f} s)"
            yield target_row(label, compact / exact, most)


def mean_curves(study: Study) -> tuple[Curves, int]:
    """Over the brackets that every codec so far has run on, and their number."""
    peers, ours = study.results("peers"), study.results("curves")
    brackets = [curves | ours.get(name, {}) for name, curves in peers.items() if name in ours or not ours]
    codecs = [codec for codec in COLOURS if brackets and codec in brackets[0]]
    return {codec: np.mean([each[codec] for each in brackets], axis=0).T for codec in codecs}, len(brackets)


def _at_shown(curve: np.ndarray) -> list[str]:
    rates, scores, merged = curve[:, np.argsort(curve[1])]
    cells = []
    for target in SHOWN:
        rate, score = (np.interp(target, scores, each) for each in (np.log(rates.clip(1e-3)), merged))
        reached = scores[0] - 0.1 <= target <= scores[-1] + 0.1
        cells.append(f"{math.exp(rate):.2f} ({score:.1f})" if reached else "–")
    return cells


def chart(curves: Curves) -> Figure:
    figure = Figure(figsize=(10, 4.8), layout="constrained")
    frames, merged = figure.subplots(1, 2, sharex=True)
    for codec, (rates, *scores) in curves.items():
        style = {"color": COLOURS[codec], "marker": ".", "linewidth": 2.8 if codec == "Compact" else 1.3}
        frames.plot(rates, scores[0], label=codec, **style)
        merged.plot(rates, scores[1], **style)
    frames.set(ylabel="Mean PSNR of the hidden frames, dB", ylim=(SHOWN[0] - 0.5, SHOWN[-1] + 0.5))
    merged.set(ylabel="mPSNR of the merged HDR, dB")
    for axes in (frames, merged):
        axes.set(xscale="log", xlabel="Hidden bits per pixel")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3, which="both")
    figure.legend(loc="outside upper center", ncols=len(curves), frameon=False)
    return figure


def write_page(study: Study) -> None:
    curves, count = mean_curves(study)
    sizes = ["Hidden, kB", "Payloads, kB", *(f"{label}, kB (ratio)" for label in AVIFS.values())]
    fill_page(
        "compact",
        targets=target_table(list(_targets(study))),
        machine=study.provenance(),
        avif=table_or_note(
            ["Bracket", "Compact's least / mean dB", *sizes],
            list(_avif_rows(study)),
        ),
        classic=table_or_note(
            ["Bracket", "Classic", "Compact", "Compact ÷ Classic"],
            [_classic_row(*item) for item in study.results("classic").items()],
        ),
        chart=save_chart(chart(curves), "compact", "Rate against distortion") if curves else NOT_MEASURED,
        curves=table_or_note(
            [f"Mean of {count} brackets", *(f"{target} dB" for target in SHOWN)],
            [[codec, *_at_shown(curve)] for codec, curve in curves.items()],
        ),
    )
