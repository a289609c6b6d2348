"""The map that a pair gives."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class PairMap:
    """Coherence, and perhaps height. Pixel (r, c) lies at `origin_m + r * row_step_m + c * col_step_m`."""

    kind: str  # "change" or "height"
    coherence: np.ndarray  # (rows, columns) float32. In a change map it is NaN where the ground is too dark to judge
    height_m: np.ndarray  # added to each pixel's up. In a change map it is the focus surface, or empty for the plane
    origin_m: np.ndarray  # (3,)
    row_step_m: np.ndarray  # (3,)
    col_step_m: np.ndarray  # (3,)
    site: np.ndarray  # latitude, longitude, height; empty if unknown
    resolution_m: np.ndarray  # (2,) of the two images, once cut to their common spectrum
    looks: float  # that each value is a mean over
    shift_m: np.ndarray  # (2,) east and north, at which the second image was found from the first
    cycle_m: float  # the height that one cycle of phase stands for, at the centre

    @property
    def values(self) -> np.ndarray:
        """What it is a map of: the heights, or the coherence."""
        return self.height_m if self.kind == "height" else self.coherence

    def position_m(self, row: np.ndarray | float, column: np.ndarray | float) -> np.ndarray:
        """Return the (..., 3) ENU positions of pixels, on the plane z = 0."""
        return self.origin_m + np.multiply.outer(row, self.row_step_m) + np.multiply.outer(column, self.col_step_m)

    def description(self) -> dict[str, str]:
        """Return its main figures in words, by name."""
        (rows, columns), known = self.values.shape, self.values[np.isfinite(self.values)]
        figures = {
            "pixels": f"{rows} x {columns} of {np.linalg.norm(self.row_step_m):.3g} m, each of {self.looks:g} looks",
            "resolution": "{:.3g} x {:.3g} m, in the spectrum that both saw".format(*self.resolution_m),
            "registered": "by {:.2f} m east and {:.2f} m north".format(*self.shift_m.round(2) + 0),
            "known": f"{known.size / self.values.size:.1%} of the ground",
        }
        if known.size:
            figures["coherence"] = f"median {np.median(self.coherence[np.isfinite(self.values)]):.3f}"
        if known.size and self.kind == "height":
            figures["height"] = f"{known.min():.2f} to {known.max():.2f} m, with {self.cycle_m:.3g} m to a cycle"
        return figures
