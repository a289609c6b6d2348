"""Draws a frame with matplotlib."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Affine2D

from realtime.analysis.display import grey_scale_db, power_db
from realtime.image.frame import Frame


def draw(frame: Frame, axes: Axes | None, black_db: float | None, white_db: float | None) -> Axes:
    """Draw a frame's level on axes of east and north, which are made if none are given, and return those."""
    if axes is None:
        from matplotlib import pyplot

        _, axes = pyplot.subplots(layout="constrained")
    level_db = power_db(frame.image)
    black_db, white_db = grey_scale_db(frame.image, black_db, white_db)

    # The image is turned by its transform, so no pixel is resampled twice.
    to_ground = np.transpose([frame.col_step_m[:2], frame.row_step_m[:2], frame.origin_m[:2]])
    transform = Affine2D(np.vstack([to_ground, [0, 0, 1]])) + axes.transData
    drawn = axes.imshow(
        level_db, cmap="gray", vmin=black_db, vmax=white_db, interpolation_stage="rgba", transform=transform
    )
    margin_m = np.abs(to_ground[:, :2]).sum(axis=1) / 2
    west_m, south_m = frame.corners_m[:, :2].min(axis=0) - margin_m
    east_m, north_m = frame.corners_m[:, :2].max(axis=0) + margin_m
    axes.set(xlim=(west_m, east_m), ylim=(south_m, north_m), xlabel="east (m)", ylabel="north (m)", aspect="equal")
    axes.figure.colorbar(drawn, ax=axes, label="level (dB)")
    return axes
