"""Scenes on terrain, against closed forms and a direct sum over the pulses."""

import numpy as np
import pytest
import rasterio

import realtime
from radar_sim.model.surface import Surface
from radar_sim.scenes.terrain import hills
from realtime.errors import InputError
from realtime.formats.terrain import read_surface, write_surface
from realtime.pipeline.job import ControlFlags, Job
from realtime.pipeline.stages import radar
from realtime.scenario.reader import read_scenario
from realtime.scenario.sortie import Sortie
from realtime.scenario.world import build_scene

AXIS_M = np.arange(-180, 181.0, 2)
ANTENNA_M = np.array([0, -3000.0, 1500])


def over(tmp_path, profile_m, **scene):
    """A scenario on terrain whose height varies only northwards."""
    write_surface(tmp_path / "dem.tif", Surface((-180.0, -180.0), 2.0, np.tile(profile_m[:, None], len(AXIS_M))))
    scene = {"kind": "field", "terrain": str(tmp_path / "dem.tif"), "scatterers": 90_000} | scene
    return read_scenario("default", {"scene": scene})


def test_the_hills_have_their_relief_and_slopes():
    surface = hills(150)
    assert np.ptp(surface.height_m) == pytest.approx(50, abs=0.1)
    steepest = np.hypot(*np.gradient(surface.height_m, surface.step_m)).max()
    assert np.degrees(np.arctan(steepest)) == pytest.approx(30, abs=0.1)


def lit_in_square(scenario, antenna_m=ANTENNA_M):
    position_m, amplitude = build_scene(Sortie(scenario)).seen_from(antenna_m).clutter
    inside = (np.abs(position_m[:2]) < 100).all(axis=0)
    return position_m[:, inside], amplitude[inside]


@pytest.mark.parametrize("slope_deg", [-20, 0, 25])
def test_a_slopes_power_follows_its_area_and_local_incidence(tmp_path, slope_deg):
    slope_rad = np.radians(slope_deg)
    position_m, amplitude = lit_in_square(over(tmp_path, AXIS_M * np.tan(slope_rad)))
    assert len(amplitude) == pytest.approx(90_000, abs=1)
    assert position_m[2] == pytest.approx(position_m[1] * np.tan(slope_rad), abs=1e-3)
    face_on_m2 = 0.4**2 * 10**-0.5 * 200**2 / np.cos(slope_rad)
    expected_m2 = face_on_m2 * np.sin(np.arctan(0.5) + slope_rad)
    assert np.sum(np.abs(amplitude) ** 2) == pytest.approx(expected_m2, rel=0.02)


@pytest.mark.parametrize("crest_m", [-20, -130], ids=["within the scene", "short of it"])
def test_a_ridge_casts_its_shadow(tmp_path, crest_m):
    north_m = lit_in_square(over(tmp_path, np.maximum(40 - 2 * np.abs(AXIS_M - crest_m), 0)))[0][1]
    ends_m = (3000 + crest_m) * 1500 / (1500 - 40) - 3000
    assert north_m[north_m > crest_m + 2].min() == pytest.approx(ends_m, abs=1.5)
    past_m = 2 * np.ceil(ends_m / 2 + 0.5)
    assert np.sum(north_m > past_m) == pytest.approx(90_000 * (100 - past_m) / 200, abs=1)


@pytest.mark.parametrize("kind", ["town", "desert", "mountain"])
def test_a_plateau_lifts_any_scene_unchanged(tmp_path, kind):
    level = read_scenario("default", {"scene": {"kind": kind, "scatterers": 90_000}})
    lifted = over(tmp_path, np.full(len(AXIS_M), 30.0), kind=kind)
    heights_m = [
        {(east_m, north_m): up_m for east_m, north_m, up_m in lit_in_square(each, 10 * ANTENNA_M)[0].T.tolist()}
        for each in (level, lifted)
    ]
    rises_m = [heights_m[1][place] - up_m for place, up_m in heights_m[0].items() if place in heights_m[1]]
    assert np.allclose(rises_m, 30, atol=1e-3)
    assert len(rises_m) > 0.98 * len(heights_m[0])


def test_a_reflector_high_on_the_near_edge_is_in_the_pulses(tmp_path):
    over(tmp_path, -AXIS_M)
    scene = {"kind": "points", "terrain": str(tmp_path / "dem.tif"), "extent_m": 60}
    scene["points"] = [{"north_m": -29, "up_m": 1}]
    history = realtime.simulate("hills", set={"scene": scene, "radar.resolution_m": 1, "geometry.depression_deg": 45})
    range_m = np.linalg.norm(history.position_m - [0, -29, 30], axis=1) - history.reference_range_m
    steps = np.arange(history.samples.shape[1])
    frequency_hz = history.start_frequency_hz[:, None] + history.frequency_step_hz[:, None] * steps
    focused = np.mean(history.samples * np.exp(4j * np.pi * frequency_hz * range_m[:, None] / 299_792_458))
    nearer_m = (29 + 30) * np.sqrt(0.5)
    assert abs(focused) == pytest.approx((3000 / (3000 - nearer_m)) ** 2, rel=0.02)


@pytest.mark.parametrize(
    ("given", "expected"),
    [({}, (42, 12.5, 300)), ({"latitude_deg": 42.002, "longitude_deg": 12.5}, (42.002, 12.5, 302))],
)
def test_the_site_is_on_the_dem(tmp_path, given, expected):
    transform = rasterio.Affine(0.001, 0, 12.5 - 0.0205, 0, -0.001, 42.0205)
    with rasterio.open(tmp_path / "dem.tif", "w", "GTiff", 41, 41, 1, "EPSG:4326", transform, "float32") as dataset:
        dataset.write(np.tile(np.arange(320, 279, -1, dtype="float32")[:, None], 41), 1)
    (tmp_path / "s.toml").write_text('[scene]\nterrain = "dem.tif"')
    sortie = Sortie(read_scenario(str(tmp_path / "s.toml"), {"site": given}))
    assert sortie.route.site.geodetic == pytest.approx(expected, abs=1e-4)
    assert sortie.terrain.at(np.zeros(2)) == pytest.approx(0, abs=1e-3)


def job_for(scenario, folder):
    return Job(scenario.processing.settings, 1, str(folder), (), scenario.as_given)


def test_a_run_leaves_the_terrain_that_it_flew_over(tmp_path):
    scenario = read_scenario("hills", ["scene.kind=points"])
    radar.prepare(job_for(scenario, tmp_path), ControlFlags)
    points_m = build_scene(Sortie(scenario)).points.position_m
    surface = read_surface(tmp_path / "terrain.tif", None, (-260, -260, 260, 260))
    assert surface.onto(points_m) == pytest.approx(points_m, abs=0.01)
    assert np.ptp(points_m[:, 2]) > 45

    again = read_scenario("hills", {"scene.terrain": str(tmp_path / "terrain.tif")})
    with pytest.raises(InputError, match="write over it"):
        radar.prepare(job_for(again, tmp_path), ControlFlags)


def test_terrain_that_cannot_be_flown_is_refused(tmp_path):
    with pytest.raises(InputError, match='scene.terrain needs mode = "spotlight"'):
        read_scenario("stripmap", ["scene.terrain=hills"])
    with pytest.raises(InputError, match="scene.terrain: .*did you mean hills"):
        read_scenario("default", ["scene.terrain=hill"])
    with pytest.raises(InputError, match="rises to 4000 m"):
        Sortie(over(tmp_path, np.full(len(AXIS_M), 4000.0)))
