"""Point responses from simulated flights."""

import numpy as np
import pytest

from tests.support.findings import finding
from tests.support.flights import SPREAD, figures, frames_of, ghost_db, plan_of, point_scenario, quadratic_phase_rad

STRAIGHT = {"path": "straight", "turbulence_m": 0}
WAVELENGTH_M, CELL_M, DEPRESSION = 299_792_458 / 15e9, 0.3 / 1.184, np.radians(30)


@pytest.mark.parametrize(
    ("look", "squint_deg", "accel_m_s2", "heading_deg", "algorithm"),
    [
        ("left", 0, 2.5, 90, "osa"),
        ("right", 0, 2.5, 200, "pfosa"),
        ("left", 45, 2.5, 10, "pfosa"),
        ("right", 45, -2.5, 90, "osa"),
        ("left", -45, -2.5, 135, "tsa"),
    ],
)
def test_points_all_over_the_patch_in_a_rough_turn(look, squint_deg, accel_m_s2, heading_deg, algorithm):
    places = 105 * np.array(SPREAD)
    flight = {"path": "straight", "heading_deg": heading_deg, "cross_track_accel_m_s2": accel_m_s2, "turbulence_m": 0.8}
    geometry = {"look": look, "squint_deg": squint_deg}
    (frame,) = frames_of(point_scenario(places, geometry=geometry, flight=flight, processing={"algorithm": algorithm}))
    found = figures(frame, places)
    assert found.widths_m == pytest.approx(0.3, rel=0.04)
    assert found.sidelobe_db.max() <= -32
    assert found.misplaced_m.max() <= 0.0025
    assert np.abs(found.level_db).max() <= {"osa": 0.55, "pfosa": 0.25, "tsa": 0.06}[algorithm]
    assert ghost_db(frame, places, clear_m=3) <= -42.5
    assert frame.row_step_m @ frame.antenna_m < 0 < np.cross(frame.row_step_m, frame.col_step_m)[2]


def test_later_frames_keep_points_in_their_places():
    places = 30 * np.array(SPREAD)
    frames = frames_of(point_scenario(places, 60, frames=3))
    assert [figures(frame, places).misplaced_m.max() < 0.002 for frame in frames] == [True] * 3


@pytest.mark.parametrize(("algorithm", "error"), [("osa", 0.07), ("pfosa", 0.02), ("tsa", 0.016), ("pfa", 0.013)])
def test_each_algorithm_agrees_with_backprojection_in_phase_too(algorithm, error):
    places = 30 * np.array(SPREAD)
    (fast,), (exact,) = (frames_of(point_scenario(places, 60, processing={"algorithm": a})) for a in (algorithm, "bp"))
    assert fast.algorithm == algorithm
    assert np.abs(figures(exact, places).level_db).max() < 0.015
    assert np.abs(fast.image - exact.image).max() < error  # mostly the range walk left at the edge of a lane


@pytest.mark.parametrize(("window", "sidelobe_db"), [("uniform", -13.3), ("hann", -31.5), ("taylor-25", -25.5)])
def test_the_resolution_asked_for_is_after_weighting(window, sidelobe_db):
    (frame,) = frames_of(point_scenario([(7, -9)], 40, processing={"window": window, "error_db": -55}))
    found = figures(frame, [(7, -9)])
    assert found.widths_m == pytest.approx(0.3, rel=0.005)
    assert found.sidelobe_db == pytest.approx(sidelobe_db, abs=0.15)


def test_wide_bins_get_several_range_walk_corrections():
    places = 50 * np.array(SPREAD)
    scenario = point_scenario(places, 100, processing={"algorithm": "osa", "subaperture_pulses": 8})
    with finding("accuracy"):
        assert plan_of(scenario).corrections >= 3
        assert figures(frames_of(scenario)[0], places).widths_m == pytest.approx(0.3, rel=0.02)


def test_a_raised_point_defocuses_as_equation_17_says():
    up_m, accel_m_s2 = 7, 2.5
    laid_over = (0, -up_m * np.tan(DEPRESSION))
    (turning,), (straight,) = (
        frames_of(point_scenario([(0, 0, up_m)], 40, flight=STRAIGHT | {"cross_track_accel_m_s2": accel}))
        for accel in (accel_m_s2, 0)
    )
    normal_m_s2 = accel_m_s2 * np.sin(DEPRESSION)
    predicted_rad = up_m * np.pi * WAVELENGTH_M * 6000 * normal_m_s2 / (8 * np.cos(DEPRESSION) * (CELL_M * 60) ** 2)
    assert abs(quadratic_phase_rad(turning, laid_over)) == pytest.approx(predicted_rad, rel=0.01)
    assert abs(quadratic_phase_rad(straight, laid_over)) < 0.005
    assert figures(straight, [laid_over]).misplaced_m < 0.005
