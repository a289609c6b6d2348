"""The planner, the corner turns, and the order in which work flows."""

from dataclasses import replace

import numpy as np
import pytest

from radar_sim.model.patch import ORIGIN_M
from realtime.dsp.windows import window_named
from realtime.dsp.workers import Workers
from realtime.errors import ImagingWarning
from realtime.formats.phase_history.plain_arrays import open_arrays
from realtime.formers.error_model import PatchErrorModel
from realtime.formers.interface import Share
from realtime.formers.osa.ctm0 import Ctm0
from realtime.formers.osa.limits import OsaLimits
from realtime.formers.planner import former_of, make_plan
from realtime.formers.settings import Processing
from realtime.plan.patches import patch_task
from realtime.pulses.sampling import facing_patch
from tests.support.flights import figures, plan_of, point_scenario
from tests.support.recordings import record


@pytest.fixture(scope="module")
def recorded():
    pulses = open_arrays(record([(3, 4)])).loaded()
    return patch_task(pulses, facing_patch(pulses.outline, ORIGIN_M, None, window_named("taylor-35")), Processing())


@pytest.fixture(scope="module", params=["pfosa", "tsa"])
def plan(recorded, request):
    return make_plan(recorded.aperture, Processing(request.param, azimuth_tiers=2))


def gridded(recorded, plan):
    return replace(recorded, processing=plan.processing).planned()[1].read()


@pytest.mark.parametrize("burst", [1, 7, 1000])
def test_ctm0_gives_every_overlapped_subaperture_whatever_the_burst_size(plan, burst):
    grid, length = plan.aperture.grid, plan.subaperture_pulses
    pulses = np.outer(np.arange(1, grid.pulses + 1), np.ones(grid.samples)).astype(np.complex64)
    memory = Ctm0(plan, range(plan.subapertures))
    found = [rows[:, 0].copy() for n in range(0, grid.pulses, burst) for _, rows in memory.write(pulses[n : n + burst])]
    padded = np.pad(pulses[:, 0], 2 * length)
    assert np.array_equal(found, [padded[2 * length + first :][:length] for first in plan.first_pulses])


def test_each_subaperture_leaves_as_soon_as_its_last_pulse_is_in(recorded, plan):
    coarse = former_of(plan).coarse_step(plan, Share())
    pulses = plan.aperture.grid.pulses
    singles = [block[n : n + 1] for block in gridded(recorded, plan) for n in range(len(block))]
    left_after = [count for count, pulse in enumerate(singles, 1) for _ in coarse.push(pulse)]
    assert left_after == np.minimum(plan.first_pulses + plan.subaperture_pulses, pulses).tolist()


def test_a_frame_is_not_formed_from_part_of_an_aperture(plan):
    with pytest.raises(ValueError, match="before all its subapertures"):
        former_of(plan).fine_step(plan, Workers()).finish()


def test_the_number_of_threads_does_not_change_the_image(recorded, plan):
    one, three = (replace(recorded, processing=plan.processing).form(Workers(count)).frame.image for count in (1, 3))
    assert np.array_equal(one, three)


def test_limits_are_the_papers_formulas():
    scenario = point_scenario([], 200, flight={"turbulence_m": 0})
    limits = OsaLimits.of(
        aperture := plan_of(scenario).aperture, PatchErrorModel.of(aperture, Processing()), Processing().weighting
    )
    ground_wavelength_m, cell_m = 299_792_458 / 15e9 / np.cos(np.radians(30)), 0.3 / 1.184
    assert limits.narrowest_fft_bin_m == pytest.approx(ground_wavelength_m * 200 / (4 * cell_m), rel=0.03)
    assert limits.widest_lane_m == pytest.approx(4 * cell_m**2 / ground_wavelength_m, rel=0.01)


@pytest.mark.parametrize(("extent_m", "algorithm"), [(50, "osa"), (200, "osa"), (400, "pfosa")])
def test_a_plan_keeps_within_the_papers_limits(extent_m, algorithm):
    plan = plan_of(point_scenario([], extent_m, processing={"algorithm": algorithm}))
    limits = OsaLimits.of(plan.aperture, PatchErrorModel.of(plan.aperture, plan.processing), plan.processing.weighting)
    assert plan.algorithm == algorithm
    assert plan.subaperture_pulses / plan.subaperture_step >= 2.58
    assert plan.bin_width_m / plan.corrections <= limits.widest_lane_m
    assert algorithm == "pfosa" or plan.bin_width_m >= limits.narrowest_fft_bin_m


def test_a_plan_forced_beyond_limit_11_is_warned_of():
    with pytest.warns(ImagingWarning, match="stray out of their coarse bins"):
        plan_of(point_scenario([], 200, processing={"algorithm": "osa", "subaperture_pulses": 128}))


def test_previews_sharpen_and_leave_the_frame_as_it_would_have_been(recorded, plan):
    coarse, ranging = former_of(plan).coarse_step(plan, Share()), former_of(plan).range_step(plan, Workers())
    fine, widths_m = former_of(plan).fine_step(plan, Workers()), []
    for pulses in gridded(recorded, plan):
        for subaperture in coarse.push(pulses):
            fine.write(*ranging.push(subaperture))
        if 0.25 < fine.fill < 1:
            found = figures(fine.preview(), [(3, 4)])
            assert found.misplaced_m < found.widths_m[0, 1] / 5
            assert abs(found.level_db) < 1.1
            widths_m.append(found.widths_m[0, 1])
    assert len(widths_m) > 1
    assert (np.diff(widths_m) < 0).all()
    assert np.array_equal(
        fine.finish().image, replace(recorded, processing=plan.processing).form(Workers(1)).frame.image
    )
