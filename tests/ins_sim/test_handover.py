"""Changing the turbulence and the navigator with no step."""

from itertools import islice

import numpy as np
import pytest

from ins_sim.estimates import Navigation
from ins_sim.flight import Turbulence
from ins_sim.handover import FADE_S, FadingTurbulence, Handover
from ins_sim.imu import IMU_PERIOD_S


def test_fading_turbulence_goes_from_one_strength_to_the_other_with_true_derivatives():
    fading = FadingTurbulence(0.5, np.random.default_rng(1), ((2.0, 3.0), (3.0, 2.0)))
    for time_s, rms_m in ((np.linspace(0, 2, 9), 0.5), (3 + FADE_S + np.arange(9.0), 2.0)):
        steady = Turbulence(rms_m, np.random.default_rng(1))
        assert np.array(fading.motion(time_s)) == pytest.approx(np.array(steady.motion(time_s)))
    time_s = np.arange(1, 8, 1e-3)
    motion = np.array(fading.motion(time_s))
    assert np.gradient(motion[:2], time_s, axis=1)[:, 1:-1] == pytest.approx(motion[1:, 1:-1], abs=2e-3)


def test_a_new_navigator_takes_over_with_no_step_and_ends_as_itself():
    def drifting(error_m, error_m_s):
        for first in range(1, 4000, 40):
            time_s, zero = (first + np.arange(40)) * IMU_PERIOD_S, np.zeros((40, 3))
            position_m = zero + error_m + error_m_s * time_s[:, None]
            yield Navigation(time_s, position_m, zero + error_m_s, np.zeros((40, 3, 3)), zero, zero, zero)

    old, new = list(islice(drifting(0.1, 0.002), 10)), list(drifting(-0.1, -0.001))
    handover = Handover(old[-1])
    track = Navigation.join([*old, *(block for block in map(handover.joined, new) if block is not None)])
    assert np.diff(track.time_s) == pytest.approx(IMU_PERIOD_S)
    assert np.gradient(track.position_m, IMU_PERIOD_S, axis=0) == pytest.approx(track.velocity_m_s, abs=1e-6)
    assert track.position_m[-1] == pytest.approx(new[-1].position_m[-1])
