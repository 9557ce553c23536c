"""The tables and the chart of docs/development/benchmarks/compact.md."""

import math
from statistics import geometric_mean

import numpy as np
from matplotlib.figure import Figure

from benchmarks.charts import save_chart
from benchmarks.pages import fill_page
from benchmarks.parts import NOT_MEASURED, Study, table_or_note

FLOOR = 42
AVIFS = {"avif": "AVIF tuned", "untuned": "AVIF as it comes"}
SHOWN = range(34, 49, 2)
COLOURS = {
    "Compact": "#0b5cad",
    "x265": "#c9403a",
    "AVIF": "#e08a1e",
    "JPEG XL": "#5a9e5a",
    "Re-saved JPEG": "#888888",
    "Classic": "#8e5bb5",
}
Curves = dict[str, np.ndarray]  # rows of bits per pixel, PSNR and mPSNR, with a column for each setting


def _kilobytes(size: float) -> str:
    return f"{size / 1000:,.0f}"


def _avif_bytes(study: Study, part: str) -> dict[str, int]:
    """Of the brackets in which AVIF and Compact hide the same frames."""
    ours = study.results("compact")
    rows = study.results(part).items()
    return {name: row["hidden"] for name, row in rows if name in ours and ours[name]["cover"] == row["cover"]}


def _against_avif(study: Study) -> str:
    """Of payloads, since a pack's hidden bytes are net of what its cover saves and can fall below zero."""
    ours, peers = study.results("compact"), [_avif_bytes(study, part) for part in AVIFS]
    ratios = [{name: ours[name]["payloads"] / size for name, size in peer.items()} for peer in peers]
    rows = []
    for name, row in ours.items():
        theirs = [
            f"{_kilobytes(peer[name])} (**{ratio[name]:.2f}**)" if name in peer else "–"
            for peer, ratio in zip(peers, ratios, strict=True)
        ]
        rows.append([name, f"{row['least']:.2f} / {row['mean']:.2f}", _kilobytes(row["payloads"]), *theirs])
    if rows:
        means = [f"**{geometric_mean(ratio.values()):.2f}**" if ratio else "–" for ratio in ratios]
        rows.append(["**geometric mean**", "", "", *means])
    sizes = ["Payloads, kB", *(f"{label}, kB (ratio)" for label in AVIFS.values())]
    return table_or_note(["Bracket", "Compact's least / mean dB", *sizes], rows)


def _times(brackets: dict[str, dict]) -> str:
    rows = [
        [name, *(f"{compact:.2f} ÷ {exact:.2f} = {compact / exact:.1f}" for compact, exact in times.values())]
        for name, times in brackets.items()
    ]
    return table_or_note(["Bracket", "`ces pack`", "`ces unpack`"], rows)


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
    fill_page(
        "compact",
        machine=study.provenance(),
        avif=_against_avif(study),
        times=_times(study.results("times")),
        chart=save_chart(chart(curves), "compact", "Rate against distortion") if curves else NOT_MEASURED,
        curves=table_or_note(
            [f"Mean of {count} brackets", *(f"{target} dB" for target in SHOWN)],
            [[codec, *_at_shown(curve)] for codec, curve in curves.items()],
        ),
    )
