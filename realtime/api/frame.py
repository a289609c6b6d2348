"""Frames that print, plot, measure and save themselves."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from realtime.analysis.description import describe_frame
from realtime.analysis.impulse_response import PointQuality
from realtime.analysis.phase import with_carrier
from realtime.analysis.points import measure_point
from realtime.api.printing import brief
from realtime.errors import InputError, explaining_extras
from realtime.formats.atomic_files import make_parent
from realtime.formats.images import frame_npz
from realtime.formats.output_folder import GEOREFERENCED, format_of, require_drawable, write_frame
from realtime.image import frame as plain
from realtime.options import Options

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from xarray import DataArray


class Frame(plain.Frame):
    """A complex image with its carrier removed. Its attributes are the arrays of a frame file.

    Pixel (r, c) of `image` lies at `origin_m + r * row_step_m + c * col_step_m`, in metres east, north and up.
    """

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        crs: object = None,
        sigma0: bool = False,
        black_db: float | None = None,
        white_db: float | None = None,
        north_up: bool = False,
    ) -> None:
        """Write the frame in the format that the name ends in: `.npz`, `.png`, `.tif` (GeoTIFF) or `.nitf` (SICD).

        A file of that name is replaced, once the new one is whole. Only `.npz` can be read back by `read_frame`.
        A GeoTIFF is in `crs`, which is "utm" or anything that pyproj takes, and with `sigma0` it holds sigma-nought.
        A PNG's grey scale runs from `black_db` to `white_db`, and it has the radar at the top unless `north_up`.
        It raises InputError if the format could not be true of the frame.
        """
        format_name = format_of(path := Path(path))
        if format_name in GEOREFERENCED and not len(self.site):
            raise InputError(
                f"{path}: the frame has no place on Earth; form it with site=(latitude, longitude, height)"
            )
        with explaining_extras():
            options = Options.of(crs=crs, sigma0=sigma0, black_db=black_db, white_db=white_db, north_up=north_up)
            require_drawable(options, [format_name])
            make_parent(path)
            write_frame(path, self, format_name, options)

    def plot(self, ax: "Axes | None" = None, *, black_db: float | None = None, white_db: float | None = None) -> "Axes":
        """Draw the level in decibels, north up and in metres, on some matplotlib axes or on new ones. Return them.

        By default, black and white are at the levels that a PNG file would have.
        """
        with explaining_extras():
            from realtime.api.plotting import draw
        return draw(self, ax, black_db, white_db)

    def to_xarray(self) -> "DataArray":
        """Return the image with labelled axes.

        Its dimensions are `down_range_m` and `azimuth_m`, which are from `centre_m`. Every pixel has an `east_m` and a
        `north_m`.
        """
        with explaining_extras():
            from realtime.api.labelled import labelled
        return labelled(self)

    def measure(self, east_m: float, north_m: float, search_m: float | None = None) -> PointQuality:
        """Return the figures of the brightest point within `search_m` of a place, as `osar quality --json` does.

        By default it searches five resolution cells. It warns, and names the nearest real point, if what it finds is
        speckle or a sidelobe.
        """
        return measure_point(self, east_m, north_m, search_m).quality

    def with_carrier(self) -> np.ndarray:
        """Return the image with backprojection's phase: a scatterer of complex amplitude `a` on a pixel gives `a`.

        That phase turns many times from one pixel to the next, so interpolate `image` and not this.
        """
        return with_carrier(self)

    def __repr__(self) -> str:
        rows = describe_frame(self)
        if len(self.autofocus_rad):
            rows["autofocus"] = f"removed {np.std(self.autofocus_rad):.2f} rad rms"
        return brief("Frame", rows)


def read_frame(path: str | os.PathLike[str]) -> Frame:
    """Read a frame or a strip from its `.npz` file. It raises InputError, naming the file, if that is not one."""
    return Frame(**vars(frame_npz.read_frame(Path(path))))
