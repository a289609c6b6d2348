"""Turns a DEM file into a surface in the ENU frame, and back."""

from pathlib import Path

import numpy as np

from radar_sim.model.geodesy import Site
from radar_sim.model.surface import Surface
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.formats.atomic_files import atomic_write
from realtime.formats.dem import Dem, open_dem

Bounds = tuple[float, float, float, float]  # west, south, east, north

_MOST_STEPS = 2048
_KNOTS = 33  # a map projection is smooth, so it is worked out at this many places a side and interpolated
_RISE_M = 1000.0
_SUSPECT_M = 10.0  # more than a DEM's usual error, and less than the geoid's height in most places
_HIGHEST_GEOID_M = 120.0


def read_surface(path: Path, site: Site | None, bounds_m: Bounds, margin_m: float = 0) -> Surface:
    """Return a DEM's ground over an ENU rectangle (west, south, east, north), and a margin that the file may lack.

    Warn of gaps within the rectangle, and of heights in doubt. Raise InputError if the file has none of it.
    """
    with open_dem(path) as dem:
        site = _placing_site(dem, site, bounds_m)
        surface, missing = _resample(dem, site, bounds_m, margin_m)
        if surface is None:
            raise InputError(_no_overlap(dem, site, bounds_m))
        if missing:
            share = f"{100 * missing:.3g}%" if missing >= 0.001 else "under 0.1%"
            dem.doubts.append(
                f"{share} of the scene is void or beyond the file, and is filled from the heights around it; "
                "the image may be blurred or misplaced there"
            )
        if site and (up_m := _up_at_origin_m(dem, site)) is not None and abs(up_m) > _SUSPECT_M:
            dem.doubts.append(_mismatch(up_m, site))
    for doubt in filter(None, dict.fromkeys(dem.doubts)):
        Finding.TERRAIN.warn(f"{path}: {doubt}")
    return surface


def site_on_ground(path: Path, place_deg: tuple[float, float] | None = None) -> Site | None:
    """Return the site on a DEM's ground at a latitude and longitude, or at its middle; or None if it has no CRS."""
    with open_dem(path) as dem:
        if not dem.is_georeferenced:
            return None
        latitude_deg, longitude_deg = map(float, place_deg or dem.middle_deg())
        site = Site(latitude_deg, longitude_deg)
        # The rectangle grows until it reaches past any void at the site.
        for reach_m in (1, 30, 1000):
            if surface := _resample(dem, site, (-reach_m, -reach_m, reach_m, reach_m), 0)[0]:
                return Site(latitude_deg, longitude_deg, float(surface.at(np.zeros(2))))
        raise InputError(_no_overlap(dem, site, (0, 0, 0, 0)))


def write_surface(path: Path, surface: Surface) -> None:
    """Write a surface as a GeoTIFF with no CRS, which is read back as east, north and up."""
    import rasterio

    (rows, columns), (west_m, south_m), step_m = surface.height_m.shape, surface.corner_m, surface.step_m
    transform = rasterio.Affine(step_m, 0, west_m - step_m / 2, 0, -step_m, south_m + (rows - 0.5) * step_m)
    layout = {"width": columns, "height": rows, "count": 1, "dtype": "float32", "compress": "deflate", "predictor": 3}
    with atomic_write(path) as partial, rasterio.open(partial, "w", "GTiff", transform=transform, **layout) as dataset:
        dataset.write(surface.height_m[::-1].astype(np.float32), 1)
        dataset.units = ("m",)


def _placing_site(dem: Dem, site: Site | None, bounds_m: Bounds) -> Site | None:
    """The site that ties the file to the ENU frame, or None if the file is already in that frame."""
    if not dem.is_georeferenced:
        return None
    if site is None and (dem.is_in_degrees or not _overlap(dem.own_bounds_m(), bounds_m)):
        raise InputError(
            f"it lies at {_span_deg(dem.corners_deg())}, but the input does not say where on Earth it is; "
            "give --site LAT,LON,HEIGHT"
        )
    return site


def _overlap(own_m: np.ndarray, bounds_m: Bounds) -> bool:
    return bool((own_m[:2] <= bounds_m[2:]).all() and (own_m[2:] >= bounds_m[:2]).all())


def _resample(dem: Dem, site: Site | None, bounds_m: Bounds, margin_m: float) -> tuple[Surface | None, float]:
    """The surface, or None if the file has no height within the bounds; and the share of them that it lacks."""
    from scipy.interpolate import make_interp_spline

    low_m = np.array(bounds_m[:2], float) - margin_m
    size_m = np.maximum(np.array(bounds_m[2:]) + margin_m - low_m, 0.01)
    knots_m = np.linspace(low_m, low_m + size_m, _KNOTS).T
    plane_m = np.stack([*np.meshgrid(*knots_m), np.zeros((_KNOTS, _KNOTS))], axis=-1)
    level, raised = np.moveaxis(dem.locate(np.array([plane_m, plane_m + np.array([0, 0, _RISE_M])]), site), 1, 0)
    if not np.isfinite(level).all() or not _overlap(_box(level) + 0.5, (0, 0, dem.shape[0], dem.shape[1])):
        return None, 1.0
    by_north, by_east = np.gradient(level[:2], *knots_m[::-1], axis=(1, 2))
    pixels_per_m = np.median(np.hypot(by_north, by_east), axis=(1, 2))
    step_m = max(min(0.5 / pixels_per_m.max(), size_m.max() / 8), size_m.max() / _MOST_STEPS)
    east_m, north_m = (low_m[axis] + step_m * np.arange(np.ceil(size_m[axis] / step_m - 1e-6) + 1) for axis in (0, 1))

    def spread(values: np.ndarray) -> np.ndarray:
        across = make_interp_spline(knots_m[0], values, axis=2)(east_m)
        return np.asarray(make_interp_spline(knots_m[1], across, axis=1)(north_m))

    # Away from the site the vertical leans, so the pixel under a point depends on how high the point is.
    per_up = (raised - level) / _RISE_M
    reach = np.abs(per_up[:2]).max() * 9000 + step_m * pixels_per_m
    stride = 2 * ((step_m * pixels_per_m + 0.5) // 2).astype(int) + 1
    if (window := dem.read(_box(level)[:2] - reach, _box(level)[2:] + reach, stride)) is None:
        return None, 1.0
    knot_up_m = np.zeros_like(level[2])
    for _ in range(3):
        knot_up_m = (window.height_m(level[:2] + knot_up_m * per_up[:2]) - level[2]) / per_up[2]
    up_m, lean = spread(knot_up_m[None])[0], np.abs(per_up[:2]).max() / pixels_per_m.max()
    level, per_up = spread(level), spread(per_up)
    for _ in range(1 if lean * np.ptp(knot_up_m) < 0.01 else 2):
        pixel = level[:2] + up_m * per_up[:2]
        up_m = (window.height_m(pixel) - level[2]) / per_up[2]
    is_known = window.knows(pixel[:, _within(north_m, *bounds_m[1::2]), _within(east_m, *bounds_m[::2])])
    surface = Surface((float(low_m[0]), float(low_m[1])), float(step_m), up_m)
    return surface if is_known.any() else None, 1 - float(is_known.mean())


def _box(located: np.ndarray) -> np.ndarray:
    """The least row and column, then the greatest."""
    return np.concatenate([located[:2].min(axis=(1, 2)), located[:2].max(axis=(1, 2))])


def _within(axis_m: np.ndarray, low_m: float, high_m: float) -> slice:
    """The nodes between two places, or else one beside them."""
    first = min(int(np.searchsorted(axis_m, low_m + 1e-6)), len(axis_m) - 1)
    return slice(first, max(int(np.searchsorted(axis_m, high_m - 1e-6)), first + 1))


def _up_at_origin_m(dem: Dem, site: Site) -> float | None:
    surface, missing = _resample(dem, site, (-1, -1, 1, 1), 0)
    return float(surface.at(np.zeros(2))) if surface and not missing else None


def _mismatch(up_m: float, site: Site) -> str:
    cause = (
        "one of them may be above sea level and the other above the ellipsoid"
        if abs(up_m) < _HIGHEST_GEOID_M
        else "the site's height or the file's unit may be wrong"
    )
    return (
        f"its ground at the origin is at {site.height_m + up_m:.1f} m, {abs(up_m):.1f} m "
        f"{'above' if up_m > 0 else 'below'} the site's height; unless the origin is off the ground, {cause}; "
        "give both as heights above WGS 84"
    )


def _no_overlap(dem: Dem, site: Site | None, bounds_m: Bounds) -> str:
    if site is None:
        own, scene = _span_m(dem.own_bounds_m()), _span_m(np.array(bounds_m))
    else:
        corners_m = np.array([[east_m, north_m, 0.0] for east_m in bounds_m[::2] for north_m in bounds_m[1::2]])
        own, scene = _span_deg(dem.corners_deg()), _span_deg(site.to_geodetic(corners_m).T)
    return f"it has no heights for the scene: the file covers {own}, and the scene {scene}; give a DEM of the scene"


def _span_m(bounds_m: np.ndarray) -> str:
    return "{0:.1f} to {2:.1f} m east and {1:.1f} to {3:.1f} m north".format(*bounds_m)


def _span_deg(corners_deg: np.ndarray) -> str:
    latitude, longitude = (f"{degrees.min():.4f} to {degrees.max():.4f}" for degrees in corners_deg[:2])
    return f"latitude {latitude}, longitude {longitude}"
