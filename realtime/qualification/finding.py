"""One claim, and what was measured of it."""

from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure


@dataclass(frozen=True)
class Finding:
    """A claim, how it was measured, whether it holds, and the figures that show it."""

    title: str
    claim: str
    method: str
    holds: bool
    table: list[list[str]]  # the first row is its heading
    figure: Figure | None = None


def chart(x_label: str, y_label: str) -> tuple[Figure, Axes]:
    """Return a new figure, and its labelled axes."""
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.add_subplot(xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.3)
    return figure, axes
