"""Points on hills, seen at X band from 3 km."""

import warnings

import numpy as np
import rasterio
from rasterio.transform import Affine

from tests.support.scans import scan_along


def hills_m(east_m, north_m):
    """They have 50 m of relief, and slopes of up to 30 degrees."""
    return 25 * np.sin(east_m / 62 + 0.4) * np.cos(north_m / 44 - 0.3)


def write_hills(path):
    """A raster with no projection, in the input's own east and north."""
    axis_m = np.arange(-299.5, 300)
    profile = {"driver": "GTiff", "count": 1, "dtype": "float32", "transform": Affine(1, 0, -300, 0, -1, 300)}
    with warnings.catch_warnings(action="ignore"), rasterio.open(path, "w", width=600, height=600, **profile) as raster:
        raster.write(hills_m(axis_m, axis_m[::-1, None]).astype("f4"), 1)
    return path


def turning_flight(resolution_m, accel_m_s2=3.0, extent_m=330):
    """60 m/s eastwards, 30 degrees above the origin, and turning towards it."""
    length_m, count = 55 / resolution_m, int(1.5 * extent_m / resolution_m)
    along_m = np.linspace(-length_m / 2, length_m / 2, count)
    position_m = np.c_[along_m, accel_m_s2 * (along_m / 60) ** 2 / 2 - 2600, np.full(count, 1500)]
    return scan_along(position_m, 9.6e9, 205e6 / resolution_m, count, np.linalg.norm(position_m, axis=1))


def points_on(scan, points_m):
    """The plain arrays of unit points at (n, 3) places."""
    position_m = scan.arrays["position_m"]
    return scan.arrays | {"samples": sum(scan.points([p], position_m - [0, 0, p[2]])["samples"] for p in points_m)}


def worst(frame, points_m):
    """The greatest error of place in metres, and of level in decibels."""
    found = [frame.measure(*point[:2], search_m=3) for point in points_m]
    off_m = np.array([[point.east_m, point.north_m] for point in found]) - np.array(points_m)[:, :2]
    return np.linalg.norm(off_m, axis=1).max(), max(abs(point.level_db) for point in found)
