"""Points and noise on hills and on a lidar DEM, from a turn at 3 km, beside backprojection on the same surface."""

import os
import tempfile
import warnings
from pathlib import Path

import numpy as np
import rasterio
from pyproj import Transformer
from scipy.ndimage import map_coordinates

import realtime
from radar_sim.model.geodesy import Site
from tests.benchmarks.areas import timed
from tests.support.hills import hills_m, points_on, turning_flight, worst, write_hills
from tests.support.scans import error_db

PLACES_M = np.random.default_rng(0).uniform(-100, 100, (12, 2))


def on_lidar(path):
    """The site at the raster's middle, and ENU points on its pixels' own heights."""
    with rasterio.open(path) as raster:
        heights_m, middle = raster.read(1).astype(float), np.array(raster.shape) / 2
        rows, columns = np.rint(np.vstack([[0, 0], PLACES_M]) + middle).T
        to_degrees = Transformer.from_crs(raster.crs, "EPSG:4326")
        geodetic = np.c_[
            (*to_degrees.transform(*raster.xy(rows, columns)), map_coordinates(heights_m, [rows, columns], order=0))
        ]
    return geodetic[0], Site(*geodetic[0]).from_geodetic(geodetic[1:])


def main():
    scan = turning_flight(0.3)
    with (
        tempfile.TemporaryDirectory() as name,
        warnings.catch_warnings(action="ignore", category=realtime.ImagingWarning),
    ):
        cases = {"hills": (write_hills(Path(name) / "hills.tif"), None, np.c_[PLACES_M, hills_m(*PLACES_M.T)])}
        if folder := os.environ.get("OSAR_TEST_DATA"):
            cases["lidar"] = (path := Path(folder) / "terrain/lidar-1m.tif", *on_lidar(path))
        for title, (dem, site, points_m) in cases.items():
            scene = {"area_m": (-110, -110, 110, 110), "dem": dem, "site": site}
            off_m, level_db = worst(realtime.form(points_on(scan, points_m), **scene), points_m)
            noise = realtime.PhaseHistory(**scan.noise())
            (fast, fast_s), (exact, exact_s) = (timed(noise, algorithm=each, **scene) for each in ("auto", "bp"))
            print(
                f"{title}: points within {off_m:.3f} m and {level_db:.2f} dB; {exact_s / fast_s:.1f} times faster than "
                f"bp, at {error_db(fast.with_carrier(), exact.with_carrier()):.1f} dB",
                flush=True,
            )
