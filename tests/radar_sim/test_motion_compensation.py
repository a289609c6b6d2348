import numpy as np
import pytest
from scipy.signal.windows import taylor

from radar_sim.model import geometry
from radar_sim.model.aperture import ApertureEnd
from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.model.phase_history import PhaseHistory
from realtime.pipeline.stages import radar
from realtime.scenario.sortie import Sortie
from tests.support.flights import figures, frames_of, messages_after, point_scenario

# The radar looks north, 40 degrees ahead of broadside, so east is azimuth and north is down-range.
ROUGH = {
    "geometry": {"squint_deg": 40},
    "flight": {"path": "straight", "heading_deg": 50, "turbulence_m": 0.8, "cross_track_accel_m_s2": 1.0},
}
CENTRE, DOWN_RANGE, ABEAM = (0, 0), (0, 45), (45, 0)


def flown(scenario):
    compensator = Sortie(scenario).first_aperture()
    bursts = list(compensator.bursts())
    return compensator.aperture, lambda name: np.concatenate([getattr(burst, name) for burst in bursts])


def test_every_sample_lands_on_one_rectangular_grid():
    aperture, setting = flown(point_scenario([], 100, **ROUGH))
    track_m = setting("position_m") @ aperture.patch.axes.T
    grid, scale = aperture.grid, RAD_PER_M_HZ * geometry.foreshortening(track_m)
    assert np.diff(geometry.tangent(track_m)) == pytest.approx(grid.tangent_step, rel=1e-3)
    assert scale * setting("center_frequency_hz") == pytest.approx(grid.centre_wavenumber_rad_m)
    step_hz = aperture.front_end.chirp_rate_hz_s * setting("sample_period_s")
    assert scale * step_hz == pytest.approx(grid.wavenumber_step_rad_m)
    for varying in (np.diff(setting("time_s")), setting("center_frequency_hz"), setting("sample_period_s")):
        assert np.ptp(varying) > 0.003 * varying.mean()


def test_apertures_follow_one_another_without_a_pause():
    messages = list(messages_after(radar, point_scenario([], 30, frames=3)))
    time_s = np.concatenate([m.time_s for m in messages if isinstance(m, PhaseHistory)])
    assert np.diff(time_s).max() < 1.2 * np.median(np.diff(time_s))
    assert sum(m.aperture_s for m in messages if isinstance(m, ApertureEnd)) == pytest.approx(time_s[-1], abs=0.02)


def predicted_level_db(scenario, switch, place):
    """The peak left by the term of Burns and Cordaro's equation 4 that `switch` would have held still."""
    aperture, setting = flown(scenario)
    grid, track_m = aperture.grid, setting("position_m") @ aperture.patch.axes.T
    down_range_m, azimuth_m, _ = aperture.patch.axes @ [*place, 0]
    change = geometry.foreshortening(track_m) / geometry.foreshortening(aperture.middle_m) - 1
    moved_m = np.linalg.norm(track_m, axis=1) - np.linalg.norm(aperture.middle_m)
    centre = np.full(grid.samples, grid.centre_wavenumber_rad_m)
    path_m, wavenumber = {
        "start_phase": (moved_m / geometry.foreshortening(track_m), centre),
        "start_frequency": (down_range_m * change, centre),
        "sample_period": (down_range_m * change, grid.wavenumbers_rad_m - centre),
        "prf": (azimuth_m * (geometry.tangent(track_m) - grid.tangents(np.arange(grid.pulses))), centre),
    }[switch]
    weights = np.outer(taylor(grid.pulses, 4, 35), taylor(grid.samples, 4, 35))
    spectrum = np.fft.fft2(weights * np.exp(1j * np.outer(path_m, wavenumber)), 3 * np.array(weights.shape))
    return 20 * np.log10(np.abs(spectrum).max() / weights.sum())


@pytest.mark.parametrize(
    ("switch", "harmed", "spared"),
    [("start_frequency", DOWN_RANGE, CENTRE), ("sample_period", DOWN_RANGE, CENTRE), ("prf", ABEAM, DOWN_RANGE)],
)
def test_switching_a_step_off_does_the_predicted_harm(switch, harmed, spared):
    scenario = point_scenario([harmed, spared], 100, radar={"compensation": {switch: False}}, **ROUGH)
    (frame,) = frames_of(scenario)
    harmed_db, spared_db = figures(frame, [harmed, spared], search_m=16).level_db
    predicted_db = predicted_level_db(scenario, switch, harmed)
    assert predicted_db < -0.5
    assert harmed_db == pytest.approx(predicted_db, rel=0.25)
    assert abs(spared_db) < 0.02


def test_without_the_start_phase_even_the_centre_is_lost():
    scenario = point_scenario([CENTRE], 100, radar={"compensation": {"start_phase": False}}, **ROUGH)
    (frame,) = frames_of(scenario)
    peak_db = 20 * np.log10(np.abs(frame.image).max())
    # The point is smeared over every Doppler, and the brightest part of the smear may miss the patch.
    assert -30 < peak_db < predicted_level_db(scenario, "start_phase", CENTRE) + 1 < -15
