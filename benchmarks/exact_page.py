"""The tables and the chart of docs/development/benchmarks/exact.md."""

from collections.abc import Callable
from statistics import geometric_mean

import numpy as np
from matplotlib.figure import Figure

from benchmarks.charts import save_chart
from benchmarks.pages import fill_page
from benchmarks.parts import NOT_MEASURED, Study, ratio_table, table_or_note

MAX = "CES, max"
COLOURS = {"CES": "#0b5cad", MAX: "#6db1f2", "Lepton": "#e08a1e", "JPEG XL": "#5a9e5a", "zip": "#aaaaaa"}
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


def _best_times(brackets: dict[str, dict]) -> str:
    rows = [
        [name, *(f"{ours:.2f} ÷ {theirs:.2f} = {ours / theirs:.1f}" for ours, theirs in times.values())]
        for name, times in brackets.items()
    ]
    heading = ["Bracket", "`ces pack` ÷ Lepton both ways", "`ces unpack` ÷ Lepton decompressing"]
    return table_or_note(heading, rows)


def _starting(seconds: dict[str, float]) -> str:
    labels = {"info": "`ces info`", "help": "`ces --help`", "compilation": "First compilation"}
    return table_or_note(["Work", "Seconds"], [[labels[key], f"{each:.3g}"] for key, each in seconds.items()])


def _unrelated(cases: Brackets) -> str:
    rows = [[name, f"{_against_lepton(row):.3f}"] for name, row in cases.items()]
    return table_or_note(["Frames", "Hidden bytes ÷ Lepton's"], rows)


def chart(brackets: Brackets) -> Figure:
    codecs = [codec for codec in COLOURS if all(codec in row for row in brackets.values())]
    figure = Figure(figsize=(8, 1.8 + 0.6 * len(brackets)), layout="constrained")
    axes, height = figure.subplots(), 0.84 / len(codecs)
    for number, codec in enumerate(codecs):
        shares = [100 * _whole_share(row, codec) for row in brackets.values()]
        places = np.arange(len(shares) + 1) + (number + 0.5) * height - 0.42
        bars = axes.barh(places, [*shares, geometric_mean(shares)], height, color=COLOURS[codec], label=codec)
        axes.bar_label(bars, fmt="%.0f", padding=2, fontsize=7)
    axes.set_yticks(range(len(brackets) + 1), [*brackets, "geometric mean"])
    axes.set(
        xlabel="The whole bracket, % of its originals (less is better)", ylim=(len(brackets) + 0.5, -0.5)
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
        machine=study.provenance(),
        chart=save_chart(chart(suite), "exact", "The whole bracket by codec") if suite else NOT_MEASURED,
        hidden=_sizes(suite, _hidden_share, against_lepton=True) + _refusals(suite),
        whole=_sizes(suite, _whole_share),
        otherhidden=_sizes(others, _hidden_share, against_lepton=True) + _refusals(others),
        otherwhole=_sizes(others, _whole_share),
        time=_costs(suite | others, _seconds),
        memory=_costs(suite | others, _megabytes),
        best=_best_times(study.results("times")),
        start=_starting(study.results("start").get("seconds", {})),
        unrelated=_unrelated(study.results("unrelated")),
        scaling=_scaling(study.results("scaling")),
    )
