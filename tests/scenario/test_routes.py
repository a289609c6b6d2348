import re

import numpy as np
import pytest

from realtime.errors import ImagingWarning, InputError
from realtime.scenario.sortie import Sortie
from tests.support.flights import figures, frames_of, point_scenario

PLACES = [(20, -15), (-22, 18)]


def local_track(folder, east_m, north_m, up_m, time_s):
    columns = np.broadcast_arrays(time_s, east_m, north_m, up_m)
    np.savetxt(folder / "track.csv", np.transpose(columns), delimiter=",", header="time,east,north,up", comments="")
    return str(folder / "track.csv")


@pytest.mark.parametrize("grade", ["perfect", "tactical"])
@pytest.mark.parametrize("name", ["new_zealand.igc", "olsztyn.igc", "ardupilot_pos.csv"])
def test_a_real_log_gives_a_focused_image(real_data, name, grade):
    flight, ins = {"path": str(real_data / "tracks" / name)}, {"grade": grade}
    autofocus = {"autofocus": "none" if grade == "perfect" else "ml"}
    (frame,) = frames_of(point_scenario(PLACES, 80, flight=flight, ins=ins, processing=autofocus))
    found = figures(frame, PLACES, search_m=12)
    assert found.widths_m == pytest.approx(0.3, rel=0.06)
    assert np.abs(found.level_db).max() < 0.5
    assert grade != "perfect" or found.misplaced_m.max() < 0.02
    assert np.linalg.norm(frame.antenna_m) == pytest.approx(6000, rel=0.01)


def test_a_stretch_on_the_ground_is_explained_with_one_that_works(real_data):
    flight = {"path": str(real_data / "tracks/ardupilot_pos.csv")}
    with pytest.raises(InputError, match="on the ground") as refusal:
        Sortie(point_scenario([], flight=flight | {"start_s": 0, "stop_s": 20}))
    window = {key: float(value) for key, value in re.findall(r"flight\.(\w+) = ([\d.]+)", str(refusal.value))}
    assert len(frames_of(point_scenario([], 40, flight=flight | window))) == 1


def test_a_second_of_sbet_is_too_short_except_for_a_short_aperture(real_data):
    flight = {"path": str(real_data / "tracks/sbet.out")}
    with pytest.raises(InputError, match="too short.*slant_range_m"):
        Sortie(point_scenario([], flight=flight))
    (frame,) = frames_of(point_scenario(PLACES, 60, flight=flight, geometry={"slant_range_m": 800}))
    assert figures(frame, PLACES).misplaced_m.max() < 0.02


def test_a_local_track_is_flown_where_it_lies_until_it_ends(tmp_path):
    time_s = np.arange(0, 10.1, 0.5)
    path = local_track(tmp_path, 50 * time_s, -4000, 2000, time_s)
    with pytest.warns(ImagingWarning, match="ends after frame 1"):
        frames = frames_of(point_scenario(PLACES, 60, flight={"path": path}, frames=5))
    assert frames[1].track_m == pytest.approx(
        np.outer(frames[1].time_s, [50, 0, 0]) - np.array([0, 4000, -2000]), abs=1
    )
    assert figures(frames[1], PLACES).misplaced_m.max() < 0.02


def test_a_track_that_flies_at_the_scene_is_explained(tmp_path):
    time_s = np.arange(60.0)
    path = local_track(tmp_path, 0, 50 * time_s - 8000, 2000, time_s)
    with pytest.raises(InputError, match=r"towards or away.*give \[geometry\]"):
        Sortie(point_scenario([], flight={"path": path}))


def test_a_noisy_log_becomes_a_smooth_path_near_its_fixes(tmp_path):
    time_s = np.arange(0, 40, 0.05)
    sway_m = 10 * np.sin(time_s / 4)
    path = local_track(tmp_path, 50 * time_s, np.random.default_rng(0).normal(sway_m - 4000, 0.3), 2000, time_s)
    flown = Sortie(point_scenario([], flight={"path": path, "start_s": 10, "stop_s": 30})).flight.path
    motion = flown.motion(np.arange(-5, 25, 0.001))
    assert motion.position_m[5000:25000:50, 1] == pytest.approx(sway_m[200:600] - 4000, abs=0.4)
    assert np.gradient(motion.position_m, 0.001, axis=0)[1:-1] == pytest.approx(motion.velocity_m_s[1:-1], abs=1e-4)
    assert np.abs(np.diff(motion.acceleration_m_s2, axis=0)).max() < 0.01


def test_a_log_in_latitude_and_longitude_puts_the_site_beside_itself(tmp_path):
    rows = "".join(f"{n},{-38.5 + n / 2000},176,1000\n" for n in range(30))
    (tmp_path / "north.csv").write_text("time,lat,lon,alt\n" + rows)
    site = Sortie(point_scenario([], flight={"path": str(tmp_path / "north.csv")})).route.site
    assert site.longitude_deg == pytest.approx(176 - 5196 / (111_465 * np.cos(np.radians(38.5))), abs=2e-4)
    assert site.latitude_deg == pytest.approx(-38.499, abs=0.001)
