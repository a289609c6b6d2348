"""A frame as an xarray array."""

import numpy as np
from xarray import DataArray

from realtime.image.frame import Frame

_DIMENSIONS = ("down_range_m", "azimuth_m")
_ATTRIBUTES = ("algorithm", "window", "resolution_m", "center_frequency_hz", "antenna_m", "centre_m", "site")


def labelled(frame: Frame) -> DataArray:
    """Return a frame's image, which is not copied, with its coordinates and with its description as attributes."""
    rows, columns = (np.arange(side) for side in frame.image.shape)
    first_m = frame.axes @ (frame.origin_m - frame.centre_m)
    coordinates = {
        name: ((name,), first_m[axis] + numbers * frame.pixel_m[axis])
        for axis, (name, numbers) in enumerate(zip(_DIMENSIONS, (rows, columns), strict=True))
    }
    ground = {
        name: (
            _DIMENSIONS,
            np.add.outer(frame.origin_m[axis] + rows * frame.row_step_m[axis], columns * frame.col_step_m[axis]),
        )
        for axis, name in enumerate(("east_m", "north_m"))
    }
    attributes = {name: getattr(frame, name) for name in _ATTRIBUTES}
    return DataArray(frame.image, {**coordinates, **ground}, _DIMENSIONS, "image", attributes)
