"""DEM files, against heights that are known in closed form on the map."""

import re
import warnings

import numpy as np
import pyproj
import pytest
import rasterio

from radar_sim.model.geodesy import Site
from radar_sim.model.surface import Surface
from realtime.errors import ImagingWarning, InputError
from realtime.formats.terrain import read_surface, site_on_ground, write_surface

SITE = Site(46.5, -91.0, 400.0)  # two degrees from its UTM zone's meridian, so that grid north is not north
BOUNDS_M = (-300.0, -200.0, 300.0, 200.0)
PLACES = np.random.default_rng(1).uniform(-1, 1, (200, 2))


def hills_m(across, down):
    """Heights by pixels from the file's middle."""
    return 400 + 20 * np.sin(across / 6) + 15 * np.sin(down / 8)


def write_dem(path, crs, pixel, site=SITE, heights=hills_m, dtype="float64", nodata=None, side=201, **band):
    x, y = pyproj.Transformer.from_crs(4326, pyproj.CRS(crs).to_2d(), always_xy=True).transform(*site.geodetic[1::-1])
    transform = rasterio.Affine(pixel, 0, x - pixel * side / 2, 0, -pixel, y + pixel * side / 2)
    with rasterio.open(path, "w", "GTiff", side, side, 1, crs, transform, dtype, nodata) as dataset:
        dataset.write(heights(*np.meshgrid(*2 * [np.arange(side) - side // 2])).astype(dtype), 1)
        for name, value in band.items():
            setattr(dataset, name, (value,))
    return path


def error_m(surface, crs, pixel, reach_m=200, site=SITE, geoid_m=0.0):
    """How far the surface's points are from the hills, once PROJ has put them back on the map."""
    origin = f"+lat_0={site.latitude_deg} +lon_0={site.longitude_deg} +h_0={site.height_m}"
    to_enu = pyproj.Transformer.from_pipeline(
        f"+proj=pipeline +step +proj=cart +ellps=WGS84 +step +proj=topocentric +ellps=WGS84 {origin}"
    )
    longitude, latitude, height_m = to_enu.transform(*surface.onto(PLACES * reach_m).T, direction="INVERSE")
    to_map = pyproj.Transformer.from_crs(4326, pyproj.CRS(crs).to_2d(), always_xy=True)
    (x, y), (x0, y0) = to_map.transform(longitude, latitude), to_map.transform(*site.geodetic[1::-1])
    across = (x - x0 + 180) % 360 - 180 if pyproj.CRS(crs).is_geographic else x - x0
    return np.abs(height_m - geoid_m - hills_m(across / pixel, (y0 - y) / pixel)).max()


@pytest.mark.parametrize(
    ("crs", "pixel", "reach_m", "site"),
    [
        ("EPSG:32615", 5, 200, SITE),
        ("EPSG:4326", 1 / 3600, 1500, SITE),
        ("EPSG:32615", 300, 25_000, SITE),  # the Earth falls away by 100 m
        ("EPSG:4326", 1 / 3600, 1500, Site(-17, 179.999, 400)),
        ("EPSG:3031", 5, 200, Site(-89.999, 40, 400)),
    ],
)
def test_the_surface_lies_on_the_dem_in_any_projection(tmp_path, crs, pixel, reach_m, site):
    surface = read_surface(write_dem(tmp_path / "a.tif", crs, pixel, site), site, (-reach_m,) * 2 + (reach_m,) * 2)
    assert error_m(surface, crs, pixel, reach_m, site) < 0.03


def test_scale_offset_and_feet_are_honoured(tmp_path):
    def stored(*pixel):
        return np.rint((hills_m(*pixel) / 0.3048 - 1300) / 0.01)

    band = {"scales": 0.01, "offsets": 1300, "units": "ft"}
    path = write_dem(tmp_path / "a.tif", "EPSG:32615", 5, heights=stored, dtype="int16", **band)
    assert error_m(read_surface(path, SITE, BOUNDS_M), "EPSG:32615", 5) < 0.03


def test_a_map_in_feet_is_taken_to_have_heights_in_feet(tmp_path):
    crs = "+proj=utm +zone=15 +datum=WGS84 +units=ft"
    path = write_dem(tmp_path / "a.tif", crs, 15, heights=lambda *pixel: hills_m(*pixel) / 0.3048)
    with pytest.warns(ImagingWarning, match="taken as feet"):
        assert error_m(read_surface(path, SITE, BOUNDS_M), crs, 15) < 0.03


def test_a_wide_scene_is_thinned_without_moving(tmp_path, monkeypatch):
    monkeypatch.setattr("realtime.formats.terrain._MOST_STEPS", 64)
    path = write_dem(tmp_path / "a.tif", "EPSG:32615", 5, heights=lambda across, down: 400 + across + down)
    thinned = read_surface(path, SITE, BOUNDS_M)
    monkeypatch.undo()
    assert thinned.height_m.shape[1] == 65
    assert thinned.at(PLACES * 200) == pytest.approx(read_surface(path, SITE, BOUNDS_M).at(PLACES * 200), abs=0.01)


@pytest.mark.parametrize(("void", "nodata"), [(-1, -1), (np.nan, None), (-9999, None)])
def test_a_void_in_a_slope_is_filled_and_its_share_given(tmp_path, void, nodata):
    def holed(across, down):
        return np.where((np.abs(across - 30) <= 10) & (np.abs(down) <= 10), void, 400.0 + across)

    whole = write_dem(tmp_path / "a.tif", "EPSG:32615", 5, heights=lambda across, _: 400 + across)
    with pytest.warns(ImagingWarning, match="void") as caught:
        surface = read_surface(
            write_dem(tmp_path / "b.tif", "EPSG:32615", 5, SITE, holed, nodata=nodata), SITE, BOUNDS_M
        )
    assert float(re.search(r"([\d.]+)%", str(caught[0].message))[1]) == pytest.approx(105**2 / 2400, abs=0.2)
    assert np.abs(surface.height_m - read_surface(whole, SITE, BOUNDS_M).height_m).max() < 0.5


def test_only_the_margin_may_be_missing_without_a_warning(tmp_path):
    path = write_dem(tmp_path / "a.tif", "EPSG:32615", 5)
    surface = read_surface(path, SITE, BOUNDS_M, 600)
    assert surface.corner_m == (-900, -800)
    assert surface.step_m == pytest.approx(2.5, rel=0.01)
    assert np.abs(surface.height_m).max() < 36
    with pytest.warns(ImagingWarning, match=r"(49|50)[.\d]*% of the scene"):
        read_surface(path, SITE, (2, -100, 1002, 100))


def test_a_dem_of_somewhere_else_is_refused_with_both_places(tmp_path):
    path = write_dem(tmp_path / "a.tif", "EPSG:32615", 5)
    with pytest.raises(InputError, match=r"a\.tif: .*covers latitude 46\.49.*scene latitude 41\.99"):
        read_surface(path, Site(42, 12.5), BOUNDS_M)


def test_a_geoid_is_converted_if_its_grid_is_installed_and_named_if_not(tmp_path):
    path, installed = write_dem(tmp_path / "a.tif", "EPSG:9707", 1e-4), pyproj.datadir.get_data_dir()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        surface = read_surface(path, SITE, BOUNDS_M)
    if not any("is not installed" in str(warning.message) for warning in caught):
        pytest.skip("the real EGM96 grid is installed")
    assert "pyproj sync --file us_nga_egm96_15.tif" in str(caught[0].message)
    assert error_m(surface, "EPSG:4326", 1e-4) < 0.03
    write_dem(tmp_path / "us_nga_egm96_15.tif", "EPSG:4326", 0.25, SITE, lambda x, _: 0 * x - 28, "float32", side=9)
    site = Site(46.5, -91.0, 372.0)
    pyproj.datadir.append_data_dir(tmp_path)
    try:
        surface = read_surface(path, site, BOUNDS_M)
    finally:
        pyproj.datadir.set_data_dir(installed)
    assert error_m(surface, "EPSG:4326", 1e-4, site=site, geoid_m=-28) < 0.03


def test_ground_far_from_the_sites_height_suggests_a_geoid(tmp_path):
    with pytest.warns(ImagingWarning, match="30.0 m below the site's height.*sea level"):
        read_surface(write_dem(tmp_path / "a.tif", "EPSG:32615", 5), Site(46.5, -91.0, 430), (100, 100, 200, 200))


@pytest.mark.parametrize("site", [None, SITE])
def test_a_written_surface_comes_back_in_its_own_coordinates(tmp_path, site):
    write_surface(tmp_path / "a.tif", Surface((-400.0, -300.0), 5.0, hills_m(*np.mgrid[:121, :161][::-1])))
    expected_m = hills_m(*((PLACES * 200 + [400, 300]) / 5).T)
    assert read_surface(tmp_path / "a.tif", site, BOUNDS_M).at(PLACES * 200) == pytest.approx(expected_m, abs=0.03)


def test_with_no_site_a_map_must_share_the_inputs_coordinates(tmp_path):
    path = write_dem(tmp_path / "a.tif", "EPSG:32615", 5)
    x, y = pyproj.Transformer.from_crs(4326, 32615).transform(46.5, -91.0)
    assert read_surface(path, None, (x - 50, y - 50, x + 50, y + 50)).at(np.array([x, y])) == pytest.approx(400)
    # Degrees that happen to fall within the bounds are not metres.
    for elsewhere in (path, write_dem(tmp_path / "b.tif", "EPSG:4326", 1e-4)):
        with pytest.raises(InputError, match="--site"):
            read_surface(elsewhere, None, BOUNDS_M)


def test_the_site_on_the_ground_is_at_the_dems_middle(tmp_path):
    site = site_on_ground(write_dem(tmp_path / "a.tif", "EPSG:32615", 5))
    assert site.ecef_m == pytest.approx(SITE.ecef_m, abs=0.01)


@pytest.mark.parametrize("content", [None, b"not a raster"])
def test_a_file_that_cannot_be_read_is_named(tmp_path, content):
    if content:
        (tmp_path / "a.tif").write_bytes(content)
    with pytest.raises(InputError, match=r"^\S*a\.tif: .*cannot be read"):
        read_surface(tmp_path / "a.tif", SITE, BOUNDS_M)
