"""SICD and GeoTIFF, read by other people's code."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio
from sarkit import sicd, wgs84

from realtime.formats.output_folder import FrameWriter
from tests.support.commands import osar
from tests.support.flights import frames_of, point_scenario

PLACES = [(22.0, -9.0), (-14.0, 25.0), (-3.0, -21.0)]
CASES = {"north, left": ((35.05, -106.54, 1650), "left", 20), "south, right": ((-41.3, 179.9999, 30), "right", 245)}


@pytest.fixture(scope="module", params=CASES)
def written(request, tmp_path_factory):
    """The folder, and each point's ECEF position."""
    llh, look, heading_deg = CASES[request.param]
    site = dict(zip(("latitude_deg", "longitude_deg", "height_m"), llh, strict=True))
    geometry, flight = {"look": look, "squint_deg": 20}, {"heading_deg": heading_deg}
    (frame,) = frames_of(point_scenario(PLACES, 60, site=site, geometry=geometry, flight=flight))
    folder = tmp_path_factory.mktemp("maps")
    FrameWriter(folder, ["sicd", "geotiff"]).write(0, frame)
    return folder, wgs84.geodetic_to_cartesian(llh) + np.array(PLACES) @ [wgs84.east(llh), wgs84.north(llh)]


def centroid(power, near, reach):
    rows, columns = (slice(round(middle) - reach, round(middle) + reach + 1) for middle in near)
    return (np.mgrid[rows, columns] * power[rows, columns]).sum(axis=(1, 2)) / power[rows, columns].sum()


def test_our_files_pass_sicdcheck(written):
    done = subprocess.run(
        [Path(sys.executable).with_name("sicdcheck"), written[0] / "frame-0000.nitf"], capture_output=True
    )
    assert done.returncode == 0, done.stdout


def test_sarkit_projects_each_point_onto_its_pixel(written):
    folder, points_m = written
    with (folder / "frame-0000.nitf").open("rb") as file, sicd.NitfReader(file) as reader:
        xml, power = reader.metadata.xmltree, np.abs(reader.read_image()) ** 2
    on_grid_m, _, succeeded = sicd.scene_to_image(xml, points_m)
    assert succeeded
    for pixel in sicd.xrowycol_to_rowcol(xml, on_grid_m):
        assert centroid(power, pixel, 5) == pytest.approx(pixel, abs=0.1)


def test_rasterio_finds_each_point_at_its_latitude_and_longitude(written):
    folder, points_m = written
    with rasterio.open(folder / "frame-0000.tif") as picture:
        level_db, grid = picture.read(1, masked=True), picture.transform
        assert (picture.crs.to_epsg(), grid.b, grid.d) == (4326, 0, 0)
        assert grid.e < 0 < grid.a
    assert level_db.mask[0, 0]
    assert level_db.max() == pytest.approx(0, abs=0.5)
    for latitude_deg, longitude_deg, _ in wgs84.cartesian_to_geodetic(points_m):
        pixel = np.array([(latitude_deg - grid.f) / grid.e, (longitude_deg - grid.c) % 360 / grid.a]) - 0.5
        assert centroid(10 ** (level_db.data / 10), pixel, 10) == pytest.approx(pixel, abs=0.2)


def test_an_input_with_no_origin_needs_a_site(tmp_path, small_npz):
    flags = ("form", small_npz, "--frames", 1, "--format", "sicd,geotiff", "--out", tmp_path / "out")
    assert "--site" in osar(*flags, status=2).stderr
    osar(*flags, "--site", "39.78,-84.09")
    with rasterio.open(tmp_path / "out/frame-0000.tif") as picture:
        assert np.reshape(picture.bounds, (2, 2)).mean(axis=0) == pytest.approx([-84.09, 39.78], abs=1e-5)
