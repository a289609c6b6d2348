import numpy as np
import pytest
from PIL import Image

from radar_sim.scenes.ground import Ground
from realtime.scenario.reader import read_scenario, validate
from realtime.scenario.sortie import Sortie
from realtime.scenario.world import build_scene
from tests.support.flights import figures, frames_of, pixel_positions_m, point_scenario

STILL_AIR = {"path": "straight", "turbulence_m": 0}


def test_a_wall_casts_a_shadow_of_the_right_length():
    ground = Ground(100, 400)
    ground.height_m[np.abs(ground.axis_m) < 2] = 10
    north_m = np.arange(-45, 45, 0.1, dtype=np.float32)
    shaded = ground.shades(np.array([0 * north_m, north_m, 0 * north_m]), np.array([0, -5196.0, 3000]))
    assert north_m[shaded].max() == pytest.approx(2 + 10 / np.tan(np.radians(30)), abs=0.5)
    assert north_m[shaded].min() > -2


def test_the_default_scene_shows_the_radar_a_quarter_of_a_million_scatterers():
    _, amplitude = build_scene(Sortie(read_scenario())).clutter.lit_from(np.array([0, -5196.0, 3000]))
    assert len(amplitude) >= 250_000


@pytest.mark.parametrize("kind", ["town", "desert", "mountain"])
def test_generated_scenes_have_shadows(kind):
    scene = build_scene(Sortie(read_scenario("default", [f"scene.kind={kind}", "scene.scatterers=40000"])))
    views_m = np.array([[0, -5700.0, 1850], [5700, 0, 1850], [0, 5700, 1850], [-5700, 0, 1850]])
    lit = np.mean([len(scene.clutter.lit_from(antenna_m)[1]) for antenna_m in views_m])
    assert 0.4 < lit / len(scene.clutter.facets.amplitude) < 0.98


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
    (frame,) = frames_of(point_scenario([], 40, flight=STILL_AIR, scene={"points": points}))
    displaced = figures(frame, [(-0.1 / 60 * 6000 * np.cos(np.radians(30)), 0)])
    assert displaced.misplaced_m < 0.015
    assert displaced.level_db == pytest.approx(10 * np.log10(4), abs=0.05)
