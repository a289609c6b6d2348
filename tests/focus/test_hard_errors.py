"""Errors at and beyond autofocus's reach: a frame is sharp and in its place, or a warning says that it is not."""

import re
import warnings

import numpy as np
import pytest

import realtime
from realtime import ImagingWarning, PhaseHistory
from realtime.scenario.reader import read_scenario
from tests.support.findings import finding
from tests.support.flights import figures, frames_of
from tests.support.recordings import (
    GOTCHA_REFLECTORS,
    correlation,
    record,
    shaken,
    smooth_error_rad,
    with_range_error,
)

PLACES = [(20, -18), (-19, 21), (1.3, 2.2)]


def vibration_rad(pulses, amplitude_rad, cycles):
    place = np.linspace(-1, 1, pulses)
    error_rad = amplitude_rad * (np.sin(np.pi * cycles * place + 1) + 0.6 * np.sin(0.73 * np.pi * cycles * place))
    return error_rad - np.polyval(np.polyfit(place, error_rad, 1), place)


@pytest.fixture(scope="module")
def points():
    return PhaseHistory(**record(PLACES, 512))


def test_a_centimetre_of_vibration_on_the_default_flight_is_focused_and_its_cost_is_named():
    settings = ["frames=1", "scene.scatterers=150000", "ins.grade=perfect", "flight.vibration_m=0.01"]
    with pytest.warns(ImagingWarning, match=r"removed vibration.*sides are up to \d dB too dim; image a wider patch"):
        frame = frames_of(read_scenario("default", settings))[0]
    found = figures(frame, [(40, -25)], 8)
    assert frame.autofocus_outcome == "removed"
    assert found.widths_m == pytest.approx(0.3, rel=0.03)
    assert found.level_db == pytest.approx(20, abs=0.3)
    assert found.misplaced_m.max() < 0.05


@pytest.mark.parametrize("method", ["ml", "eigenvector", "pwe", "pwe-range"])
def test_every_estimator_gathers_paired_echoes(points, method):
    frame = realtime.form(with_range_error(points, vibration_rad(512, 5, 15)), autofocus=method)
    found = figures(frame, PLACES)
    assert frame.autofocus_outcome == "removed"
    assert found.level_db.min() > -0.5
    assert found.misplaced_m.max() < 0.03


@pytest.mark.parametrize(("rms_rad", "seed", "orders"), [(25, 1, (2, 3)), (40, 3, (2, 3)), (20, 4, (2, 3, 4, 5))])
def test_a_steep_error_does_not_move_gotcha(gotcha_files, rms_rad, seed, orders):
    history = realtime.load(gotcha_files)
    spoilt = with_range_error(history, smooth_error_rad(len(history), rms_rad, np.random.default_rng(seed), orders))
    found = figures(realtime.form(spoilt, autofocus="ml"), GOTCHA_REFLECTORS[:1], 8)
    assert found.misplaced_m.max() < 0.1


@pytest.mark.parametrize("extent_m", [50, 70])
@pytest.mark.parametrize("cubic", [0, 0.5, -0.5, 1])
def test_a_reflector_just_outside_a_small_patch_does_not_move_it(gotcha_files, extent_m, cubic):
    history = realtime.load(gotcha_files)
    clean = realtime.form(history, extent_m=extent_m).image
    focused = realtime.form(shaken(history, cubic), extent_m=extent_m, algorithm="bp", autofocus="ml").image
    assert correlation(focused, clean) > 0.95


@pytest.mark.parametrize(
    "error_rad",
    [vibration_rad(512, 30, 31), vibration_rad(512, 4, 200), 1.5 * np.random.default_rng(0).standard_normal(512)],
    ids=["large", "quick", "white"],
)
def test_an_error_that_cannot_be_followed_is_named_with_a_remedy(points, error_rad):
    with finding("defocus", "incoherent"):
        frame = realtime.form(with_range_error(points, error_rad), autofocus="ml")
    assert all(re.search("vibration.*steady the antenna", str(each)) for each in frame.findings)
    assert frame.autofocus_outcome in ("failed", "nothing to lock on to")


@pytest.mark.parametrize("algorithm", ["auto", "osa", "bp"])
@pytest.mark.parametrize(
    "error_rad",
    [vibration_rad(256, 5, 8), vibration_rad(256, 30, 31), smooth_error_rad(256, 20, np.random.default_rng(1), (2, 3))],
    ids=["vibration", "violent", "drift"],
)
def test_with_autofocus_off_a_blurred_frame_says_so(error_rad, algorithm):
    with pytest.warns(ImagingWarning, match='vibration.*(autofocus="ml"|steady the antenna)'):
        frame = realtime.form(with_range_error(PhaseHistory(**record(PLACES)), error_rad), algorithm=algorithm)
    assert frame.autofocus_outcome == ""
    assert frame.grade in ("smeared", "focus unknown")


@pytest.mark.parametrize("spacing_m", [2.0, 5.0, 20.0])
def test_a_lattice_of_sharp_points_is_not_taken_for_paired_echoes(spacing_m):
    history = PhaseHistory(**record([(east, north) for east in np.arange(-20, 21, spacing_m) for north in (-9, 12)]))
    plain = realtime.form(history)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "autofocus found nothing to lock on to.*no bright points")
        assert np.abs(realtime.form(history, autofocus="ml").image - plain.image).max() < 0.02
