"""The surface that a frame is focused on."""

from pathlib import Path

import numpy as np

from radar_sim.model.phase_history import Metadata
from radar_sim.model.surface import Quadric, Surface
from realtime.findings import Finding
from realtime.plan.request import Request

_NEGLIGIBLE_M = 0.05  # of the Earth's curve, which then leaves a frame on the plane
_CURVE_POINTS = 129
_SHADOW_SHARE = 0.25  # of a frame's size. Terrain so far beyond it may shade it, or lay over onto it


def surface_under(points_m: np.ndarray, request: Request, metadata: Metadata) -> Surface | None:
    """Return the surface that was chosen, about some (n, 3) ENU places; or None for the plane z = 0.

    With a site, a level follows the ellipsoid. A file that gives its own scene has it level with its site.
    """
    options, site = request.options, request.site
    low_m, high_m = points_m[:, :2].min(axis=0), points_m[:, :2].max(axis=0)
    margin_m = _SHADOW_SHARE * float((high_m - low_m).max())
    if options.dem:
        from realtime.formats.terrain import read_surface

        return read_surface(Path(options.dem), site, (low_m[0], low_m[1], high_m[0], high_m[1]), margin_m)
    height_m = options.look_at[2] if options.height_m is None and len(options.look_at or ()) > 2 else options.height_m  # type: ignore[index]
    if site is None:
        return Surface.level(height_m) if height_m else None
    if height_m is None and not metadata.scene:
        return None
    up_m = 0.0 if height_m is None else height_m - site.height_m
    if options.height_m is not None and abs(up_m) > max(abs(options.height_m), 500):
        Finding.UNITS.warn(
            f"--height {options.height_m:g} is far from the site's own {site.height_m:.0f} m above the ellipsoid, so "
            f"it is taken as above the site; {site.height_m + options.height_m:g} says so without doubt"
        )
        up_m = options.height_m

    corner_m, step_m = low_m - margin_m, 6 * margin_m / (_CURVE_POINTS - 1)
    east_m, north_m = np.meshgrid(*(start_m + step_m * np.arange(_CURVE_POINTS) for start_m in corner_m))
    above_m = site.to_geodetic(np.stack([east_m, north_m, np.full_like(east_m, up_m)], axis=-1))[..., 2]
    level_m = np.stack([east_m, north_m, up_m - (above_m - site.height_m - up_m)], axis=-1)
    quadric = Quadric.fit(level_m[::16, ::16].reshape(-1, 3))
    is_quadric = np.abs(quadric.at(level_m) - level_m[..., 2]).max() < _NEGLIGIBLE_M
    corner = float(corner_m[0]), float(corner_m[1])
    surface = Surface(corner, step_m, np.ascontiguousarray(level_m[..., 2]), quadric if is_quadric else None)
    return surface if np.abs(surface.at(points_m)).max() > _NEGLIGIBLE_M else None
