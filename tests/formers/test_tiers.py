"""Tiered subapertures, range channels, and the planner's choice among all the algorithms."""

import numpy as np
import pytest

import realtime
from realtime import PhaseHistory
from realtime.formers.patch_limits import height_of_focus_m
from realtime.formers.tiered.ctm2 import Ctm2
from tests.support.flights import SPREAD, figures, frames_of, ghost_db, plan_of, point_scenario
from tests.support.recordings import direct_sum, record


def assert_as_exact_sums(arrays, frame, places, width_share):
    """The exact response crosses half power within a share of each width that was found."""
    found = figures(frame, places)
    for place, widths_m in zip(places, found.widths_m, strict=True):
        for step_m, width_m in zip((frame.row_step_m, frame.col_step_m), widths_m, strict=True):
            half_m = step_m / np.linalg.norm(step_m) * width_m / 2
            inside, outside = np.abs(
                direct_sum(arrays, np.r_[place, 0] + np.outer([1 - width_share, 1 + width_share], half_m))
            )
            assert outside < np.sqrt(0.5) < inside


def test_a_500_m_patch_at_l_band_from_1_km():
    places = 245 * np.array([(-1, -1), (1, 1), (-1, 1), (0, -1)])
    arrays = record(places, 2048, range_m=1000, cell_m=0.5 / 1.184, centre_hz=1.25e9)
    frame = realtime.form(PhaseHistory(**arrays), extent_m=500, aperture="all", algorithm="tsa")
    assert_as_exact_sums(arrays, frame, places[:2], 0.02)
    found = figures(frame, places)
    assert found.sidelobe_db.max() < -32.5
    assert found.misplaced_m.max() < 0.0015
    assert np.abs(found.level_db).max() < 0.06


@pytest.mark.parametrize(("azimuth_tiers", "range_tiers"), [(0, 0), (1, 0), (0, 2), (1, 1), (3, 2)])
def test_any_tiers_give_backprojections_image_with_no_seam(azimuth_tiers, range_tiers):
    places = [(0.1, 2.9), (-2.7, -0.1), (14.8, -15.3), (-28, 27), (9, 22)]
    tiers = {"azimuth_tiers": azimuth_tiers, "range_tiers": range_tiers}
    (fast,), (exact,) = (frames_of(point_scenario(places, 60, processing=p)) for p in (tiers, {"algorithm": "bp"}))
    plan = plan_of(point_scenario([], 60, processing=tiers))
    assert (plan.tier_count(0), plan.tier_count(1)) == (azimuth_tiers, range_tiers)
    assert np.abs(fast.image - exact.image).max() < 0.016


@pytest.mark.parametrize("algorithm", ["tsa", "pfosa"])
def test_range_channels_join_with_no_seam(algorithm):
    places = [(11 * n - 33, north_m) for n, north_m in enumerate((-44, -16.5, -15.6, 0, 15.2, 16.4, 44))]
    (one,), (three,) = (
        frames_of(point_scenario(places, 90, radar={"range_channels": count}, processing={"algorithm": algorithm}))
        for count in (1, 3)
    )
    assert np.abs(three.image - one.image).max() < 0.007
    assert ghost_db(three, places, 3) < -41.5


@pytest.mark.parametrize("algorithm", ["pfa", "osa"])
def test_an_algorithm_forced_beyond_its_limit_says_so(algorithm):
    scene = {"radar": {"center_frequency_hz": 1.25e9, "resolution_m": 0.5}, "geometry": {"slant_range_m": 1000}}
    with pytest.warns(realtime.ImagingWarning, match="limit"):
        plan_of(point_scenario([], 400, processing={"algorithm": algorithm}, **scene))


@pytest.mark.parametrize("seed", range(10))
def test_on_a_random_geometry_the_planners_choice_focuses(seed):
    rng = np.random.default_rng(seed)
    frequency_hz = 10 ** rng.uniform(8.5, 10.3)
    resolution_m = 3e8 / frequency_hz * 10 ** rng.uniform(0.4, 1.3)
    extent_m = resolution_m * rng.uniform(150, 450)
    range_m = extent_m * 10 ** rng.uniform(0.6, 1.5)
    geometry = {"slant_range_m": range_m, "depression_deg": rng.uniform(15, 50), "squint_deg": rng.uniform(-35, 35)}
    flight = {
        "path": ["orbit", "straight"][seed % 2],
        "heading_deg": rng.uniform(0, 360),
        "turbulence_m": resolution_m / 2,
    }
    flight["speed_m_s"] = max(range_m * 3e8 / frequency_hz / resolution_m / 6, 5 * resolution_m)
    places = extent_m / 2 * np.array(SPREAD)
    radar = {"center_frequency_hz": frequency_hz, "resolution_m": resolution_m}
    (frame,) = frames_of(point_scenario(places, extent_m, radar=radar, geometry=geometry, flight=flight))
    found = figures(frame, places, 3 * resolution_m)
    assert np.abs(found.level_db).max() < 0.45
    assert found.sidelobe_db.max() < -31
    assert found.misplaced_m.max() < 0.025 * resolution_m
    assert found.widths_m[4] == pytest.approx(resolution_m, rel=0.005)


def test_the_planned_height_of_focus_is_equation_17s():
    flight = {"path": "straight", "turbulence_m": 0, "cross_track_accel_m_s2": 2.5}
    rad_per_m = np.pi * 0.02 * 6000 * 2.5 * np.tan(np.radians(30)) / (8 * (0.3 / 1.184 * 60) ** 2)
    assert height_of_focus_m(plan_of(point_scenario([], 40, flight=flight)).aperture) == pytest.approx(
        np.pi / 2 / rad_per_m, rel=0.05
    )


@pytest.mark.parametrize("threads", [1, 2, 16])
def test_no_tile_is_overwritten_by_the_image_before_it_is_read(threads):
    plan = plan_of(point_scenario([], 700, processing={"algorithm": "tsa"}))
    memory = Ctm2(plan, threads)
    rows, unread = memory.image.reshape(plan.tiers[0].bins, -1), memory.tiles()
    assert any(np.may_share_memory(tile, rows) for tile in unread.values()) or threads == 16
    for batch in memory.batches():
        for across, _ in batch:
            assert not any(np.may_share_memory(tile, rows[across]) for tile in unread.values())
        unread = {place: tile for place, tile in unread.items() if place not in batch}
    assert not unread
