"""Charts that come out the same, byte for byte, from the same figures."""

from matplotlib import rc_context
from matplotlib.figure import Figure

from benchmarks.pages import ROOT


def save_chart(figure: Figure, topic: str, caption: str) -> str:
    """Returns the Markdown that shows it."""
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "ces"}):
        figure.savefig(ROOT / "docs" / "development" / "benchmarks" / f"{topic}.svg", metadata={"Date": None})
    return f"![{caption}]({topic}.svg)"
