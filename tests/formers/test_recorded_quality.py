"""Recordings, through digital motion compensation."""

from dataclasses import replace

import numpy as np
import pytest

import realtime
from realtime import PhaseHistory
from tests.support.flights import figures, pixel_positions_m
from tests.support.recordings import GOTCHA_REFLECTORS, correlation, direct_sum, echoes, record

PLACES = [(20.0, -18.0), (-19.0, 21.0), (1.3, 2.2)]


def test_backprojection_is_the_direct_sum():
    arrays = record(PLACES, bearing_deg=25)
    frame = realtime.form(PhaseHistory(**arrays), extent_m=60, algorithm="bp")
    bright = np.abs(frame.image) > 0.2
    assert np.abs(frame.image[bright]) == pytest.approx(
        np.abs(direct_sum(arrays, pixel_positions_m(frame)[bright])), abs=0.012
    )


def test_the_corners_of_a_400_m_patch_match_exact_sums():
    corners = [(east_m, north_m) for east_m in (-195, 195) for north_m in (-195, 195)]
    arrays = record(corners, 2048)
    frame = realtime.form(PhaseHistory(**arrays), extent_m=400, aperture="all", algorithm="tsa")
    found = figures(frame, corners)
    assert found.misplaced_m.max() < 0.001
    assert found.sidelobe_db.max() < -32.8
    assert np.abs(found.level_db).max() < 0.06
    # The exact response crosses half power between 2% inside and 2% outside each width that was found.
    for corner, widths_m in zip(corners, found.widths_m, strict=True):
        for step_m, width_m in zip((frame.row_step_m, frame.col_step_m), widths_m, strict=True):
            half_m = step_m / np.linalg.norm(step_m) * width_m / 2
            inside, outside = np.abs(direct_sum(arrays, np.r_[corner, 0] + np.outer([0.98, 1.02], half_m)))
            assert outside < np.sqrt(0.5) < inside


@pytest.mark.parametrize("algorithm", ["osa", "pfosa"])
@pytest.mark.parametrize(("bearing_deg", "direction"), [(0, 1), (180, -1), (-77, -1)])
def test_any_direction_of_flight_gives_backprojections_image(algorithm, bearing_deg, direction):
    history = PhaseHistory(**record(PLACES, bearing_deg=bearing_deg, direction=direction))
    fast, exact = (realtime.form(history, extent_m=52, algorithm=name) for name in (algorithm, "bp"))
    assert np.abs(fast.image - exact.image).max() < 0.04  # range walk left at the edge of a lane
    assert figures(fast, PLACES).misplaced_m.max() < 0.001


def test_each_pulse_may_have_its_own_frequencies_and_reference_range():
    arrays, rng = record([]), np.random.default_rng(0)
    arrays["start_frequency_hz"] += rng.uniform(-5e6, 5e6, 256)
    arrays["frequency_step_hz"] *= rng.uniform(0.99, 1.01, 256)
    arrays["reference_range_m"] = np.linalg.norm(arrays["position_m"], axis=1) + rng.uniform(-3, 3, 256)
    found = figures(realtime.form(PhaseHistory(**arrays | {"samples": echoes(arrays, PLACES, 256)})), PLACES)
    assert found.misplaced_m.max() < 0.001
    assert np.abs(found.level_db).max() < 0.06


def test_a_few_missing_pulses_cost_little():
    history = PhaseHistory(**record(PLACES))
    found = figures(realtime.form(history[np.delete(np.arange(256), [40, 97, 98, 180])]), PLACES)
    assert found.misplaced_m.max() < 0.001
    assert np.abs(found.level_db).max() < 0.06


def test_points_outside_a_small_patch_do_not_alias_into_it():
    with pytest.warns(realtime.ImagingWarning, match="almost none of the echoes' energy"):
        frame = realtime.form(PhaseHistory(**record([(20, 14), (-12, -25), (17, -22)])), extent_m=10, algorithm="tsa")
    assert np.abs(frame.image).max() < 3e-5


def test_a_long_collection_is_cut_into_frames_with_square_cells():
    history = PhaseHistory(**record(PLACES, apertures=3))
    frame = realtime.form(history, index=2)
    assert figures(frame, PLACES[2:]).widths_m == pytest.approx(0.296, rel=0.02)
    assert realtime.form(history, aperture="all").resolution_m[1] == pytest.approx(0.1, rel=0.05)
    with pytest.raises(realtime.InputError, match="frames 0 to 2"):
        realtime.form(history, index=3)


def test_forming_leaves_the_history_as_it_was():
    history = PhaseHistory(**record(PLACES))
    history = replace(history, reference_range_m=history.reference_range_m + 1)
    before = history.samples.copy()
    realtime.form(history, autofocus="ml")
    assert np.array_equal(history.samples, before)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"extent_m": -1}, "positive number of metres"),
        ({"extent_m": 1e6, "algorithm": "tsa"}, "ground range"),
        ({"extent_m": 1e6}, "GB of memory"),
        ({"aperture": 60}, "the input spans"),
        ({"aperture": "wide"}, "degrees, or all"),
        ({"aperture": 1e-6}, "under 8 pulses"),
        ({"algorithm": "pfosaa"}, "did you mean pfosa"),
        ({"window": "taylor-5"}, "taylor-20"),
    ],
)
def test_bad_arguments_are_explained(arguments, cause):
    with pytest.raises(realtime.InputError, match=cause):
        realtime.form(PhaseHistory(**record([(0, 0)], 32)), **arguments)


def test_a_patch_beyond_the_sampling_is_warned_of():
    with pytest.warns(realtime.ImagingWarning, match="repeats itself"):
        realtime.form(PhaseHistory(**record([(0, 0)], 32)), extent_m=20)


def test_gotcha_matches_backprojection(gotcha_files):
    history = realtime.load(gotcha_files)
    fast, exact = (realtime.form(history, algorithm=name) for name in ("tsa", "bp"))
    found, reference = figures(fast, GOTCHA_REFLECTORS), figures(exact, GOTCHA_REFLECTORS)
    assert found.misplaced_m.max() < 0.015
    assert found.widths_m == pytest.approx(reference.widths_m, rel=0.002)
    assert reference.widths_m[0] == pytest.approx([0.42, 0.38], abs=0.01)
    assert correlation(fast.image, exact.image) >= 0.999
