"""Draws a frame or a map with matplotlib."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.transforms import Affine2D

from realtime.analysis.display import grey_scale_db, power_db
from realtime.formats.images.pair_maps import UNKNOWN_RGB
from realtime.image.frame import Frame
from realtime.products.pairs.maps import PairMap


def draw(frame: Frame, axes: Axes | None, black_db: float | None, white_db: float | None) -> Axes:
    """Draw a frame's level on axes of east and north, which are made if none are given, and return those."""
    black_db, white_db = grey_scale_db(frame.image, black_db, white_db)
    return _draw(frame, power_db(frame.image), axes, "level (dB)", cmap="gray", vmin=black_db, vmax=white_db)


def draw_map(pair_map: PairMap, axes: Axes | None) -> Axes:
    """Draw a map's heights or coherence, as `draw` does a frame. Unknown ground is blue."""
    is_height = pair_map.kind == "height"
    colours = colormaps["YlOrBr_r" if is_height else "gray"].with_extremes(bad=tuple(np.divide(UNKNOWN_RGB, 255)))
    scale = {} if is_height else {"vmin": 0, "vmax": 1}
    return _draw(pair_map, pair_map.values, axes, "height (m)" if is_height else "coherence", cmap=colours, **scale)


def _draw(grid: Frame | PairMap, values: np.ndarray, axes: Axes | None, label: str, **style: Any) -> Axes:
    if axes is None:
        from matplotlib import pyplot

        _, axes = pyplot.subplots(layout="constrained")
    # The image is turned by its transform, so no pixel is resampled twice.
    to_ground = np.transpose([grid.col_step_m[:2], grid.row_step_m[:2], grid.origin_m[:2]])
    transform = Affine2D(np.vstack([to_ground, [0, 0, 1]])) + axes.transData
    drawn = axes.imshow(values, interpolation_stage="rgba", transform=transform, **style)
    corners_m = grid.position_m(*(np.array([[0, 0, 1, 1], [0, 1, 0, 1]]) * np.c_[[*values.shape]] - 0.5))
    (west_m, south_m, _), (east_m, north_m, _) = corners_m.min(axis=0), corners_m.max(axis=0)
    axes.set(xlim=(west_m, east_m), ylim=(south_m, north_m), xlabel="east (m)", ylabel="north (m)", aspect="equal")
    axes.figure.colorbar(drawn, ax=axes, label=label)
    return axes
