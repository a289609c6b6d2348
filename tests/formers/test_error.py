"""The promise of `--error`."""

import numpy as np
import pytest

import realtime
from realtime.analysis.phase import with_carrier
from tests.support.commands import osar
from tests.support.exact import sampled_error_db
from tests.support.flights import frames_of, point_scenario
from tests.support.geometries import random_spotlight
from tests.support.recordings import record
from tests.support.scans import error_db


@pytest.mark.parametrize("seed", [0, 4, 9, 12, 13, 18])
def test_the_error_is_as_asked_and_as_predicted(seed):
    history, scene = random_spotlight(seed, 200)
    exact = realtime.form(history, **scene, algorithm="bp")
    for keywords in ({"error_db": -30}, {"error_db": -40}, {"error_db": -60}, {"algorithm": "pfosa"}):
        frame = realtime.form(history, **scene, **keywords)
        measured_db = error_db(frame.with_carrier(), exact.with_carrier())
        assert measured_db < min(keywords.get("error_db", 0) + 1, frame.error_db + 2.5)


@pytest.mark.parametrize(("algorithm", "most_db"), [("bp", -68), ("tsa", -60), ("pfosa", -60), ("osa", -60)])
def test_the_strictest_error_holds_against_an_independent_sum(algorithm, most_db):
    samples = np.random.default_rng(0).standard_normal((256, 512), np.float32).view(np.complex64)
    history = realtime.PhaseHistory(**record([], range_m=2000) | {"samples": samples})
    frame = realtime.form(history, aperture="all", algorithm=algorithm, error_db=-60)
    assert sampled_error_db(frame, history, 500) < most_db


@pytest.mark.parametrize("algorithm", ["pfosa", "tsa"])
def test_the_longest_interpolator_reaches_the_edges_of_the_patch(algorithm):
    samples = np.random.default_rng(0).standard_normal((256, 512), np.float32).view(np.complex64)
    history = realtime.PhaseHistory(**record([], range_m=2000) | {"samples": samples})
    for extent_m in (30, 33, 36, 39):
        image = realtime.form(history, aperture="all", extent_m=extent_m, algorithm=algorithm, error_db=-60).image
        assert np.abs(image).min() > 0


def test_a_flight_in_rough_air_is_held_to_it_by_osa():
    places = np.random.default_rng(0).uniform(-29, 29, (25, 2))
    flight = {"path": "straight", "cross_track_accel_m_s2": 2.5, "turbulence_m": 0.8}
    (exact,), (fast,) = (
        frames_of(point_scenario(places, 60, flight=flight, processing=p)) for p in ({"algorithm": "bp"}, {})
    )
    assert "osa" in fast.algorithm
    assert error_db(with_carrier(fast), with_carrier(exact)) < fast.error_db + 1 < -40


def test_an_error_that_a_named_algorithm_misses_is_warned_of():
    with pytest.warns(realtime.ImagingWarning, match="pfa will be about -[345]. dB .* not -60; use auto"):
        realtime.form(record([(0, 0)], range_m=2000), algorithm="pfa", error_db=-60)


def test_the_plan_states_it():
    assert "-50 is asked" in osar("plan", "points", "--error=-50").stdout
