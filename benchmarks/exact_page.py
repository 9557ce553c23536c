"""The tables and the chart of docs/development/benchmarks/exact.md."""

from collections.abc import Callable, Iterator
from statistics import geometric_mean

import numpy as np
from matplotlib.figure import Figure

from benchmarks.charts import save_chart
from benchmarks.pages import fill_page
from benchmarks.parts import NOT_MEASURED, Study, ratio_table, table_or_note, target_row, target_table

MAX = "CES, max"
COLOURS = {"CES": "#0b5cad", MAX: "#6db1f2", "Lepton": "#e08a1e", "JPEG XL": "#5a9e5a", "zip": "#aaaaaa"}
LARGEST = "nikon-36mp-rotated-5"
Brackets = dict[str, dict[str, dict]]  # by bracket, then by codec


def _codecs(brackets: Brackets) -> list[str]:
    return [codec for codec in COLOURS if any(codec in row for row in brackets.values())]


def _hidden_share(row: dict, codec: str) -> float:
    originals = row["CES"]["originals"]
    return row[codec]["hidden"] / (sum(originals.values()) - originals[row["CES"]["cover"]])


def _whole_share(row: dict, codec: str) -> float:
    return row[codec]["whole"] / sum(row["CES"]["originals"].values())


def _against_lepton(row: dict, codec: str = "CES") -> float:
    return row[codec]["hidden"] / row["Lepton"]["hidden"]


def _sizes(brackets: Brackets, share: Callable[[dict, str], float], against_lepton: bool = False) -> str:
    columns = [(codec, share, codec) for codec in _codecs(brackets)]
    if against_lepton:
        columns += [(f"{codec} ÷ Lepton", _against_lepton, codec) for codec, *_ in columns if "CES" in codec]
    rows = {
        name: [ratio(row, codec) if codec in row else None for _, ratio, codec in columns]
        for name, row in brackets.items()
    }
    return ratio_table([heading for heading, *_ in columns], rows)


def _refusals(brackets: Brackets) -> str:
    return "".join(
        f"\n\n{codec} refuses {result['refused']} of the frames of `{name}`, which count at their own size."
        for name, row in brackets.items()
        for codec, result in row.items()
        if result.get("refused")
    )


def _seconds(result: dict) -> str:
    return f"{result['pack'][0]:.1f} / {result['unpack'][0]:.1f}"


def _megabytes(result: dict) -> str:
    return f"{result['pack'][1] / 1e6:.0f} / {result['unpack'][1] / 1e6:.0f}"


def _costs(brackets: Brackets, cell: Callable[[dict], str]) -> str:
    codecs = _codecs(brackets)
    rows = [[name, *(cell(row[c]) if c in row else "–" for c in codecs)] for name, row in brackets.items()]
    return table_or_note(["Bracket", *codecs], rows)


def _scaling(cases: dict[str, dict]) -> str:
    rows = []
    for name, case in cases.items():
        frames, size = len(case["originals"]), sum(case["originals"].values())
        pace = [1000 * case[step][0] / (case["megapixels"] * frames) for step in ("pack", "unpack")]
        shape = f"{frames} × {case['megapixels']:.1f} MP, {size / 1e6:.0f} MB"
        rows.append([name, shape, _seconds(case), f"{pace[0]:.0f} / {pace[1]:.0f}", _megabytes(case)])
    return table_or_note(["Case", "Frames", "Time, s", "ms per megapixel", "Peak memory, MB"], rows)


def _targets(study: Study) -> Iterator[list[str]]:
    if ratios := {name: _against_lepton(row) for name, row in study.results("sizes").items()}:
        mean, worst = geometric_mean(ratios.values()), max(ratios, key=ratios.__getitem__)
        yield target_row(f"Hidden bytes ÷ Lepton's, geometric mean of {len(ratios)} brackets", mean, 0.84)
        yield target_row(f"The same, worst bracket (`{worst}`)", ratios[worst], 1)
    for name, times in study.results("times").items():
        for step, peer in (("pack", "both ways"), ("unpack", "decompressing")):
            ours, theirs = times[step]
            label = f"`ces {step}` ÷ Lepton {peer}, `{name}` ({ours:.2f} s ÷ {theirs:.2f} s)"
            yield target_row(label, ours / theirs, 4)
    if row := study.results("others").get(LARGEST):
        peak = max(row["CES"][step][1] for step in ("pack", "unpack"))
        yield target_row(f"Peak memory, `{LARGEST}`", peak / 1e9, 1.2, " GB")
    if start := study.results("start").get("seconds"):
        yield target_row("`ces info`", start["info"], 0.3, " s")
        yield target_row("`ces --help`", start["help"], 0.3, " s")
        yield target_row("First compilation", start["compilation"], 45, " s")
    for name, row in study.results("unrelated").items():
        yield target_row(
            f"Unrelated photos, hidden bytes ÷ Lepton's: {name.lower()}", _against_lepton(row), 1.03
        )


def chart(brackets: Brackets) -> Figure:
    codecs = [codec for codec in COLOURS if all(codec in row for row in brackets.values())]
    figure = Figure(figsize=(8, 1.8 + 0.6 * len(brackets)), layout="constrained")
    axes, height = figure.subplots(), 0.84 / len(codecs)
    for number, codec in enumerate(codecs):
        shares = [100 * _hidden_share(row, codec) for row in brackets.values()]
        places = np.arange(len(shares) + 1) + (number + 0.5) * height - 0.42
        bars = axes.barh(places, [*shares, geometric_mean(shares)], height, color=COLOURS[codec], label=codec)
        axes.bar_label(bars, fmt="%.0f", padding=2, fontsize=7)
    axes.set_yticks(range(len(brackets) + 1), [*brackets, "geometric mean"])
    axes.set(
        xlabel="Hidden frames, % of their original size (less is better)", ylim=(len(brackets) + 0.5, -0.5)
    )
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=len(codecs), frameon=False)
    return figure


def write_page(study: Study) -> None:
    slow, others = study.results("max"), study.results("others")
    suite = {
        name: row | ({MAX: slow[name]} if name in slow else {})
        for name, row in study.results("sizes").items()
    }
    fill_page(
        "exact",
        targets=target_table(list(_targets(study))),
        machine=study.provenance(),
        chart=save_chart(chart(suite), "exact", "Hidden bytes by codec") if suite else NOT_MEASURED,
        hidden=_sizes(suite, _hidden_share, against_lepton=True) + _refusals(suite),
        whole=_sizes(suite, _whole_share),
        otherhidden=_sizes(others, _hidden_share, against_lepton=True) + _refusals(others),
        otherwhole=_sizes(others, _whole_share),
        time=_costs(suite | others, _seconds),
        memory=_costs(suite | others, _megabytes),
        scaling=_scaling(study.results("scaling")),
    )
