"""The planner, the corner turns, and the order in which work flows."""

import numpy as np
import pytest

from realtime.errors import ImagingWarning
from realtime.formats.plain_arrays import from_arrays
from realtime.imaging.corner_turns import ApertureMemory, PulseMemory
from realtime.imaging.digital_compensation import RecordedAperture
from realtime.imaging.former import form_frame
from realtime.imaging.osa.coarse_azimuth import CoarseAzimuth, filter_bank
from realtime.imaging.osa.fine_azimuth import finish
from realtime.imaging.osa.limits import Limits
from realtime.imaging.osa.planner import make_plan
from realtime.imaging.settings import Processing
from realtime.imaging.windows import window_named
from realtime.imaging.workers import Workers
from tests.support.flights import plan_of, point_scenario
from tests.support.recordings import record


@pytest.fixture(scope="module")
def recorded():
    return RecordedAperture(0, from_arrays(record([(3, 4)])), None, window_named("taylor-35"))


@pytest.fixture(scope="module")
def plan(recorded):
    return make_plan(recorded.aperture, Processing())


@pytest.mark.parametrize("burst", [1, 7, 1000])
def test_ctm0_gives_every_overlapped_subaperture_whatever_the_burst_size(plan, burst):
    grid, length = plan.aperture.grid, plan.subaperture_pulses
    pulses = np.outer(np.arange(1, grid.pulses + 1), np.ones(grid.samples)).astype(np.complex64)
    memory = PulseMemory(plan, range(plan.subapertures))
    found = [rows[:, 0].copy() for n in range(0, grid.pulses, burst) for _, rows in memory.write(pulses[n : n + burst])]
    padded = np.pad(pulses[:, 0], length)
    assert np.array_equal(found, [padded[length + first :][:length] for first in plan.first_pulses])


def test_each_subaperture_leaves_as_soon_as_its_last_pulse_is_in(recorded, plan):
    coarse = CoarseAzimuth(plan, filter_bank(plan), range(plan.subapertures))
    pulses = plan.aperture.grid.pulses
    singles = [block[n : n + 1] for block in recorded.gridded(range(pulses)) for n in range(len(block))]
    left_after = [count for count, pulse in enumerate(singles, 1) for _ in coarse.push(pulse)]
    assert left_after == np.minimum(plan.first_pulses + plan.subaperture_pulses, pulses).tolist()


def test_a_frame_is_not_formed_from_part_of_an_aperture(plan):
    with pytest.raises(ValueError, match="before all its subapertures"):
        finish(plan, ApertureMemory(plan), Workers())


def test_the_number_of_threads_does_not_change_the_image(recorded):
    one, three = (form_frame(recorded, Processing(), Workers(count)).image for count in (1, 3))
    assert np.array_equal(one, three)


def test_limits_are_the_papers_formulas():
    scenario = point_scenario([], 200, flight={"turbulence_m": 0})
    limits = Limits.of(plan_of(scenario).aperture)
    ground_wavelength_m, cell_m = 299_792_458 / 15e9 / np.cos(np.radians(30)), 0.3 / 1.184
    assert limits.narrowest_fft_bin_m == pytest.approx(ground_wavelength_m * 200 / (4 * cell_m), rel=0.03)
    assert limits.widest_lane_m == pytest.approx(4 * cell_m**2 / ground_wavelength_m, rel=0.01)


@pytest.mark.parametrize(("extent_m", "algorithm"), [(50, "osa"), (400, "pfosa")])
def test_the_planner_takes_the_fft_until_range_walk_makes_it_dear(extent_m, algorithm):
    plan = plan_of(point_scenario([], extent_m))
    limits = Limits.of(plan.aperture)
    assert plan.algorithm == algorithm
    assert plan.subaperture_pulses / plan.subaperture_step >= 2.58
    assert plan.bin_width_m / plan.corrections <= limits.widest_lane_m
    assert algorithm == "pfosa" or plan.bin_width_m >= limits.narrowest_fft_bin_m


def test_a_plan_forced_beyond_limit_11_is_warned_of():
    with pytest.warns(ImagingWarning, match="stray out of their coarse bins"):
        plan_of(point_scenario([], 200, processing={"algorithm": "osa", "subaperture_pulses": 128}))
