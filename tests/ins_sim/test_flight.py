from itertools import pairwise

import numpy as np
import pytest

from ins_sim.earth import Earth
from ins_sim.flight import TURBULENCE_BAND_HZ, Flight, Turbulence
from ins_sim.paths import SteadyTurn

EARTH = Earth(np.radians(35), 1650)
START_M = np.array([0.0, -5000, 3000])


def test_a_steady_turn_is_a_circle():
    turn = SteadyTurn(0, START_M, np.pi / 2, 60, -60 / 5000)
    motion = turn.motion(np.linspace(0, 600, 50))
    assert np.hypot(*motion.position_m[:, :2].T) == pytest.approx(5000)
    assert np.linalg.norm(motion.acceleration_m_s2, axis=1) == pytest.approx(60**2 / 5000)


def test_turbulence_has_its_rms_and_keeps_to_its_band():
    time_s = np.arange(0, 4000, 0.25)
    position_m = Turbulence(0.8, np.random.default_rng(1)).motion(time_s).position_m
    assert position_m.std(axis=0) == pytest.approx(0.8, rel=0.05)
    power = np.abs(np.fft.rfft(position_m[:, 0] * np.hanning(len(time_s)))) ** 2
    assert power[np.fft.rfftfreq(len(time_s), 0.25) > 1.05 * TURBULENCE_BAND_HZ[1]].sum() < 1e-6 * power.sum()


def test_velocity_and_acceleration_are_the_derivatives_of_position():
    flight = Flight(EARTH, SteadyTurn(0, START_M, 1.0, 60, 0.04), Turbulence(0.8, np.random.default_rng(2)))
    motion, _ = flight.state(np.arange(0, 5, 1e-3))
    for integral, derivative in pairwise(motion):
        assert np.gradient(integral, 1e-3, axis=0)[1:-1] == pytest.approx(derivative[1:-1], abs=1e-4)


def test_the_wings_bank_into_a_turn():
    flight = Flight(EARTH, SteadyTurn(0, START_M, 0.0, 60, 2.5 / 60), Turbulence(0, np.random.default_rng(0)))
    left_wing = flight.state(np.zeros(1))[1][0, :, 1]
    assert np.arcsin(left_wing[2]) == pytest.approx(np.arctan(2.5 / 9.79), abs=0.003)
