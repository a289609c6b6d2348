from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from ins_sim.earth import Earth
from ins_sim.estimates import Navigation
from ins_sim.flight import Flight, Turbulence
from ins_sim.grades import GRADES, SensorErrors
from ins_sim.imu import Imu
from ins_sim.paths import SteadyTurn
from ins_sim.strapdown import Strapdown
from ins_sim.stream import navigate


def rough_turn(seed=0):
    path = SteadyTurn(0, np.array([0.0, -5000, 3000]), 1.0, 60, 0.03)
    return Flight(Earth(0.6, 1650), path, Turbulence(0.8, np.random.default_rng(seed)), np.array([1.5, 0.4, -0.8]))


def estimates(flight, grade, seed, blocks=200):
    return Navigation.join(list(islice(navigate(flight, GRADES[grade], 0.0, np.random.default_rng(seed)), blocks)))


def unaided_error_m(grade, seconds=20):
    flight = rough_turn()
    motion, attitude = flight.state(np.array([0.0, seconds]))
    strapdown = Strapdown(flight.earth, motion.position_m[0], motion.velocity_m_s[0], attitude[0])
    imu = Imu(flight, grade, np.random.default_rng(1))
    for block in range(5 * seconds):
        position_m, _, _ = strapdown.advance(imu.read(block / 5, 40))
    return np.linalg.norm(position_m[-1] - motion.position_m[1])


def test_strapdown_retraces_the_flight_from_ideal_sensors():
    ideal = SensorErrors(0, 0, 0, 1e-12)
    assert unaided_error_m(replace(GRADES["navigation"], gyro=ideal, accelerometer=ideal)) < 0.005


def test_unaided_drift_follows_the_grade():
    navigation, tactical, mems = (unaided_error_m(GRADES[grade]) for grade in ("navigation", "tactical", "mems"))
    assert 10 * navigation < tactical < mems / 3


@pytest.mark.parametrize("grade", GRADES)
def test_error_stays_within_the_predicted_sigma(grade):
    ratios = []
    for seed in range(6):
        flight = rough_turn(seed)
        track = estimates(flight, grade, seed)[2000::20]
        ratios.append((track.position_m - flight.antenna(track.time_s)[0]) / track.position_sigma_m)
    assert 0.6 < np.sqrt(np.mean(np.square(ratios))) < 1.25
    assert np.abs(ratios).max() < 4.5


def test_coasting_takes_the_filters_steps_out_of_an_aperture():
    flight = rough_turn()
    track = estimates(flight, "tactical", 3)
    aperture = track[6000:6800]
    truth_m = flight.antenna(aperture.time_s)[0]
    coasted = aperture.coasting_from(track[:6001])
    assert np.abs(np.diff(aperture.position_m - truth_m, 2, axis=0)).max() > 1e-3
    assert np.abs(np.diff(coasted.position_m - truth_m, 2, axis=0)).max() < 2e-5


def test_estimates_do_not_depend_on_how_long_the_flight_goes_on():
    short, long = (estimates(rough_turn(), "mems", 4, blocks) for blocks in (5, 10))
    assert np.array_equal(short.position_m, long.position_m[: len(short.time_s)])
