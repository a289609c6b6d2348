"""One claim, and what was measured of it."""

from dataclasses import KW_ONLY, dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure

BATES = 'J. S. Bates, "The phase gradient autofocus algorithm with range dependent stripmap SAR" (1998)'
BURNS_AND_CORDARO = (
    'B. L. Burns and J. T. Cordaro, "A SAR image-formation algorithm that compensates for the spatially-variant '
    'effects of antenna motion" (1994)'
)
DOERRY = "A. W. Doerry's Sandia report on synthetic aperture radar processing with tiered subapertures"
GRIFFIN_AND_ESTES = 'C. R. Griffin and J. M. Estes, "Digital correlation of DDRS data" (1981)'
SJOGREN = 'T. K. Sjögren, V. T. Vu and M. I. Pettersson, "Refocusing algorithm for synthetic aperture radar"'


@dataclass(frozen=True)
class Finding:
    """A claim, how it was measured, whether it holds, and the figures that show it."""

    title: str
    claim: str
    method: str
    holds: bool
    table: list[list[str]]  # the first row is its heading
    figure: Figure | None = None
    _: KW_ONLY
    source: str  # the paper that makes the claim, and where in it; or that the claim is osar's own
    formula: str  # the claim as an equation, then ", where" and the meaning of each symbol


def chart(x_label: str, y_label: str) -> tuple[Figure, Axes]:
    """Return a new figure, and its labelled axes."""
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.add_subplot(xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.3)
    return figure, axes
