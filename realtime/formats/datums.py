"""Relates a DEM's coordinates and heights to WGS 84, with only the grids that are installed."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from realtime.errors import InputError

_WGS84, _WGS84_3D = 4326, 4979  # EPSG codes
_FOOT_M, _SURVEY_FOOT_M = 0.3048, 1200 / 3937
_UNITS_M = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "international foot"), _FOOT_M),
    **dict.fromkeys(("ftus", "us-ft", "foot_us", "us survey foot", "us survey feet"), _SURVEY_FOOT_M),
    **{"dm": 0.1, "cm": 0.01, "mm": 0.001, "km": 1000.0},
}


@contextmanager
def offline() -> Iterator[None]:
    """Keep PROJ from fetching grids within the block, whatever PROJ_NETWORK says."""
    from pyproj import network

    was_enabled = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        yield
    finally:
        network.set_network_enabled(was_enabled)


def to_map(crs: Any) -> Any:
    """Return the pyproj transformer from WGS 84 longitude and latitude to a CRS's x and y."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(_WGS84, crs.to_2d(), always_xy=True)
    except ProjError as error:
        raise InputError(f"its CRS, {crs.name}, cannot be related to WGS 84; give it one that can") from error


def height_unit_m(crs: Any, band_unit: str | None) -> tuple[float, str]:
    """Return the metres up in one unit of a DEM's heights, and any doubt about that. `crs` may be None."""
    axes = crs.axis_info if crs else []
    sign = -1 if len(axes) > 2 and axes[2].direction == "down" else 1
    if (name := (band_unit or "").strip().lower()) in _UNITS_M:
        return sign * _UNITS_M[name], ""
    if len(axes) > 2:
        return sign * axes[2].unit_conversion_factor, ""
    remedy = "to settle it, set the band's unit to m or ft"
    if name:
        return 1.0, f"its heights are in {band_unit!r}, which is not a known unit, and are taken as metres; {remedy}"
    if axes and not crs.is_geographic and abs(axes[0].unit_conversion_factor - _FOOT_M) < 1e-3:
        return axes[0].unit_conversion_factor, f"its heights have no unit, and are taken as feet like its map; {remedy}"
    return 1.0, ""


def geoid_height_m(crs: Any, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, str]:
    """Return the height above WGS 84 of a CRS's zero of height at its `x` and `y`; or zeros, and what is missing."""
    from pyproj import datadir
    from pyproj.transformer import AreaOfInterest, TransformerGroup

    zero_m = np.zeros_like(x)
    if len(crs.axis_info) < 3:
        return zero_m, ""
    longitude_deg, latitude_deg = to_map(crs).transform(np.median(x), np.median(y), direction="INVERSE")
    area = AreaOfInterest(*2 * ((longitude_deg + 180) % 360 - 180, latitude_deg))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Best transformation is not available")
        # A "ballpark" transformation would pass the heights through unchanged, and say nothing.
        group = TransformerGroup(crs, _WGS84_3D, always_xy=True, area_of_interest=area, allow_ballpark=False)
    for transformer in group.transformers:
        if np.isfinite(height_m := transformer.transform(x, y, zero_m)[2]).all():
            return height_m, ""
    if not crs.is_compound:
        return zero_m, ""
    grids = [grid for operation in group.unavailable_operations[:1] for grid in operation.grids if not grid.available]
    if grids:
        names = " and ".join(grid.short_name for grid in grids)
        commands = " and ".join(f"`pyproj sync --file {grid.short_name}`" for grid in grids)
        cause = f"the grid {names} is not installed"
        remedy = f"run {commands}, or copy it from https://cdn.proj.org into {datadir.get_user_data_dir()}"
    else:
        cause, remedy = "PROJ knows no grid for that here", "convert the file to heights above WGS 84"
    return zero_m, (
        f"its heights are {crs.sub_crs_list[-1].name}, and {cause}, so they are taken as above the ellipsoid and "
        f"may be up to 100 m out; {remedy}"
    )
