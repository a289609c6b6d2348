import numpy as np
import pytest
from PIL import Image
from scipy.signal import fftconvolve

from radar_sim.model.geometry import look_axes
from radar_sim.scenes.clutter import Clutter
from radar_sim.scenes.facets import Facets
from radar_sim.scenes.ground import Ground
from radar_sim.scenes.lighting import Footprint
from radar_sim.scenes.noise import noise
from radar_sim.scenes.streets import roads
from radar_sim.scenes.town import Town
from realtime.scenario.reader import read_scenario, validate
from realtime.scenario.sortie import Sortie
from realtime.scenario.world import build_scene
from tests.support.flights import figures, frames_of, pixel_positions_m, point_scenario

STILL_AIR = {"path": "straight", "turbulence_m": 0}


def scene_of(name="default", **keys):
    return build_scene(Sortie(read_scenario(name, {"scene": {"scatterers": 40_000} | keys})))


def antenna_at(bearing_deg, up_m=3000.0):
    return np.array([-5196 * np.sin(np.radians(bearing_deg)), -5196 * np.cos(np.radians(bearing_deg)), up_m])


def test_noise_is_smooth_with_unit_spread_and_does_not_repeat():
    east_m = np.arange(2**18) * 0.5
    field = noise(east_m, np.zeros(1), 10, 3)
    assert (field.mean(), field.std()) == pytest.approx((0, 1), abs=0.1)
    likeness = np.fft.irfft(np.abs(np.fft.rfft(field)) ** 2) / np.sum(field**2)
    assert likeness[1] > 0.95
    assert np.abs(likeness[100 : 2**17]).max() < 0.1


class Wall:
    """10 m high, from 2 m south of the site to 2 m north."""

    relief_m = 10

    def lay(self, ground):
        ground.height_m[:] = ground.position_m[2] = 10 * (np.abs(ground.places_m[1]) < 2)
        return ground.facets()


@pytest.mark.parametrize("is_distant", [False, True])
@pytest.mark.parametrize("bearing_deg", [0, 35])
def test_light_is_as_rays_traced_one_by_one(is_distant, bearing_deg):
    clutter, antenna_m = Clutter(Wall(), 100, 400, 0), antenna_at(bearing_deg) / 25
    footprint = Footprint(np.zeros(3), np.eye(3)[:2], np.full(2, 40.0))
    lit_m, lit = clutter.lit_from(antenna_m, footprint, is_distant)
    facets = Facets.join([tile.facets for tile in clutter.tiles_for(antenna_m, footprint).values()])
    position_m = facets.position_m.astype(float)
    sight_m = antenna_m[:, None] - position_m * (not is_distant)
    past_shadow_m = position_m[1] - 2 + 10 * sight_m[1] / sight_m[2]
    is_lit = (position_m[1] < 2) | (past_shadow_m > 0)
    is_clear = (np.abs(past_shadow_m) > 0.4) & (np.abs(position_m[1] - 2) > 0.7) & (np.abs(position_m[:2]) < 33).all(0)
    found = np.isin(facets.position_m[0] + 1j * facets.position_m[1], lit_m[0] + 1j * lit_m[1])
    assert np.array_equal(found[is_clear], is_lit[is_clear])
    assert np.allclose(lit, (facets.amplitude * np.sqrt(sight_m[2] / np.linalg.norm(sight_m, axis=0)))[found])


def test_the_default_scene_shows_the_radar_a_quarter_of_a_million_scatterers():
    _, amplitude = build_scene(Sortie(read_scenario())).seen_from(antenna_at(0)).clutter
    assert len(amplitude) >= 250_000


@pytest.mark.parametrize("kind", ["town", "desert", "mountain"])
def test_generated_scenes_have_shadows(kind):
    scene = scene_of(kind=kind)
    lit = np.mean([len(scene.seen_from(antenna_at(bearing, 1400)).clutter[1]) for bearing in (0, 90, 180, 270)])
    assert 0.4 < lit / 40_000 < 0.98


@pytest.mark.parametrize("kind", ["town", "desert", "mountain", "sea", "field"])
@pytest.mark.parametrize("extent_m", [40, 900, 3000])
def test_clutter_fills_a_turned_frame_and_no_more(kind, extent_m):
    antenna_m = antenna_at(40, 5196) * 100
    position_m, amplitude = scene_of(kind=kind, extent_m=extent_m, scatterers=20_000).seen_from(antenna_m).clutter
    down_m, across_m, up_m = look_axes(np.radians(40)) @ position_m
    reach_m = extent_m / 2 * (np.sin(np.radians(40)) + np.cos(np.radians(40)))
    assert np.isfinite(amplitude).all()
    assert np.abs([down_m - up_m, across_m]).max(axis=1) == pytest.approx([reach_m + 2] * 2, abs=0.5)
    assert np.histogram2d(down_m - up_m, across_m, 4, [[-reach_m, reach_m]] * 2)[0].min() > 200


def test_a_scene_of_a_few_cells_has_about_the_scatterers_asked_for():
    assert len(scene_of(kind="field", extent_m=1).seen_from(antenna_at(0)).clutter[1]) < 1.5 * 40_000


def test_a_place_has_the_same_scatterers_whatever_was_looked_at_before():
    fresh, used = scene_of(), scene_of()
    used.seen_from(antenna_at(45))
    for one, other in zip(*(scene.seen_from(antenna_at(10)).clutter for scene in (fresh, used)), strict=True):
        assert np.array_equal(one, other)


@pytest.mark.parametrize("kind", ["town", "desert", "mountain"])
def test_a_strip_neither_repeats_nor_mirrors(kind):
    clutter = scene_of("stripmap", kind=kind, scatterers=10_000).clutter
    footprint = Footprint(np.array([700.0, 0, 0]), np.eye(3)[:2], np.array([800.0, 100]))
    position_m, amplitude = clutter.lit_from(antenna_at(0), footprint, is_distant=True)
    power = np.histogram2d(*position_m[:2], (200, 20), [[-100, 1500], [-80, 80]], weights=np.abs(amplitude) ** 2)[0]
    level = np.log(power + 0.01)
    level -= level.mean()
    for other, lags in ((level, np.r_[20:150]), (level[::-1], np.r_[0:150, -150:0])):
        likeness = fftconvolve(level, other[::-1], axes=0).sum(axis=1)[199 + lags] / (200 - np.abs(lags))
        assert likeness.max() < 0.5 * np.sum(level**2) / 200


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_roads_are_dark_level_and_clear(seed):
    town = Town(np.random.default_rng(seed), np.empty((0, 3)))
    found = roads(np.random.default_rng(seed), 1000)
    assert len(found) >= 14
    for column, row in np.ndindex(2, 2):
        town.lay(ground := Ground(column - 1, row - 1, 260, 1.0, np.random.default_rng(0)))
        for start_m, end_m in found:
            run_m = complex(*end_m - start_m)
            offset = (ground.places_m[0] + 1j * ground.places_m[1] - complex(*start_m)) / run_m
            on_road = (np.abs(offset.imag * abs(run_m)) < 2) & (np.abs(offset.real - 0.5) < 0.5)
            assert not ground.height_m[on_road].any()
            assert (ground.reflectivity_db[on_road] < -22).all()


def test_the_boat_is_on_water():
    position_m, _ = scene_of("vhf").seen_from(antenna_at(0)).clutter
    assert not position_m[2, np.hypot(position_m[0] - 100, position_m[1] + 60) < 250].any()
    assert position_m[2].max() > 10


def test_a_picture_lies_north_up_and_is_speckled(tmp_path):
    picture = np.zeros((20, 20), np.uint8)
    picture[:10, 10:] = 255
    Image.fromarray(picture).save(tmp_path / "north-east.png")
    scene = {"kind": str(tmp_path / "north-east.png"), "extent_m": 40, "scatterers": 150_000}
    (frame,) = frames_of(
        validate({"frames": 1, "scene": scene, "ins": {"grade": "perfect"}, "processing": {"autofocus": "none"}})
    )
    east_m, north_m, _ = np.moveaxis(pixel_positions_m(frame), -1, 0)
    power = np.abs(frame.image) ** 2
    bright = power[(np.abs(east_m - 10) < 7) & (np.abs(north_m - 10) < 7)]
    assert bright.mean() > 300 * power[(east_m < -3) | (north_m < -3)].mean()
    assert bright.std() / bright.mean() == pytest.approx(1, abs=0.12)


def test_a_point_moving_down_range_is_displaced_along_track():
    points = [{"rcs_m2": 4, "velocity_m_s": [0, 0.1, 0]}]
    scenario = point_scenario([], 40, flight=STILL_AIR, scene={"points": points}, processing={"error_db": -55})
    (frame,) = frames_of(scenario)
    displaced = figures(frame, [(-0.1 / 60 * 6000 * np.cos(np.radians(30)), 0)])
    assert displaced.misplaced_m < 0.015
    assert displaced.level_db == pytest.approx(10 * np.log10(4), abs=0.05)
