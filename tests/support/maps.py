"""Reads GeoTIFF and SICD with other people's libraries."""

import warnings

import numpy as np
import rasterio
from pyproj import Transformer
from sarkit import sicd, wgs84
from sarkit.verification import SicdConsistency

SITE = (47.0, 8.0, 400.0)


def ecef_m(places_m, llh=SITE):
    return wgs84.geodetic_to_cartesian(llh) + np.array(places_m) @ [wgs84.east(llh), wgs84.north(llh), wgs84.up(llh)]


def centroid(power, near, reach):
    rows, columns = (slice(round(middle) - reach, round(middle) + reach + 1) for middle in near)
    return (np.mgrid[rows, columns] * power[rows, columns]).sum(axis=(1, 2)) / power[rows, columns].sum()


def accepted(path):
    """sarpy's reading of a file that it and sicdcheck both pass."""
    with path.open("rb") as file:
        checks = SicdConsistency.from_file(file)
        checks.check()
    assert not checks.failures()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        from sarpy.io.complex.sicd import SICDDetails

        details = SICDDetails(str(path))
        assert details.sicd_meta.is_valid(recursive=True)
    details.close()
    return details.sicd_meta


def read_sicd(path):
    with path.open("rb") as file, sicd.NitfReader(file) as reader:
        return reader.metadata.xmltree, reader.read_image().astype(np.complex64)


def sicd_error_pixels(path, points_m):
    xml, image = read_sicd(path)
    on_grid_m, _, succeeded = sicd.scene_to_image(xml, points_m)
    assert succeeded
    return np.abs([centroid(np.abs(image) ** 2, at, 5) - at for at in sicd.xrowycol_to_rowcol(xml, on_grid_m)]).max()


def map_pixels(picture, points_m):
    latitude_deg, longitude_deg, _ = wgs84.cartesian_to_geodetic(points_m).T
    x, y = Transformer.from_crs(4326, picture.crs.to_wkt(), always_xy=True).transform(longitude_deg, latitude_deg)
    grid = picture.transform
    return (
        np.c_[(y - grid.f) / grid.e, ((x - grid.c) % 360 if picture.crs.is_geographic else x - grid.c) / grid.a] - 0.5
    )


def map_error_pixels(path, points_m):
    with rasterio.open(path) as picture:
        power = np.nan_to_num(10 ** (picture.read(1) / 10))
        return np.abs([centroid(power, at, 10) - at for at in map_pixels(picture, points_m)]).max()


def mean_db(path, east_m, north_m, llh=SITE):
    """The mean power of a map over a rectangle, given by its two spans."""
    east_m, north_m = np.meshgrid(np.linspace(*east_m, 300), np.linspace(*north_m, 300))
    with rasterio.open(path) as picture:
        pixels = map_pixels(picture, ecef_m(np.c_[east_m.ravel(), north_m.ravel(), np.zeros(east_m.size)], llh))
        return 10 * np.log10(np.mean(10 ** (picture.read(1)[tuple(np.rint(pixels).astype(int).T)] / 10)))
