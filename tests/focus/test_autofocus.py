from dataclasses import replace

import numpy as np
import pytest

import realtime
from realtime import PhaseHistory
from realtime.analysis.unfocusing import before_autofocus
from realtime.focus import pga
from realtime.focus.registry import ESTIMATORS, estimator_named
from realtime.scenario.reader import read_scenario
from tests.support.findings import finding
from tests.support.flights import figures, frames_of, point_scenario
from tests.support.recordings import GOTCHA_REFLECTORS, correlation, record, shaken, smooth_error_rad


def with_error(history, error_rad):
    return replace(history, samples=history.samples * np.exp(1j * error_rad[:, None]).astype(np.complex64))


@pytest.mark.parametrize("method", ESTIMATORS)
def test_pga_recovers_a_known_error_with_its_sign(method):
    rng, places = np.random.default_rng(0), np.arange(64.0)
    error_rad = smooth_error_rad(64, 2.0, rng, orders=(2, 3))
    lines = np.exp(1j * (error_rad + rng.uniform(-1, 1, (50, 1)) * places))
    lines += 0.2 * (rng.standard_normal(lines.shape) + 1j * rng.standard_normal(lines.shape))
    found_rad = pga.estimate_phase_rad(
        lines.astype(np.complex64), places, np.tile([1, 0], (50, 1)), 32, estimator_named(method)
    )
    assert np.std(found_rad[0] - error_rad) < 0.1


@pytest.mark.parametrize(("algorithm", "direction"), [("osa", 1), ("pfosa", -1), ("tsa", 1), ("pfa", -1), ("bp", 1)])
@pytest.mark.parametrize("rms_rad", [0.5, 3.0])
def test_every_algorithm_removes_an_error_and_reports_it(rms_rad, direction, algorithm):
    places = [(20, -18), (-19, 21), (1.3, 2.2)]
    error_rad = smooth_error_rad(256, rms_rad, np.random.default_rng(1), orders=(2, 3))
    history = with_error(PhaseHistory(**record(places, direction=direction)), error_rad)
    with finding(*["defocus"] * (rms_rad > 1)):
        frame, blurred = (realtime.form(history, algorithm=algorithm, autofocus=method) for method in ("ml", "none"))
    assert (frame.autofocus_outcome, blurred.autofocus_outcome) == ("removed", "")
    assert correlation(before_autofocus(frame).image, blurred.image) > 0.998
    removed_rad = np.interp(np.linspace(0, 1, 256), np.linspace(0, 1, len(frame.autofocus_rad)), frame.autofocus_rad)
    assert np.std((removed_rad - error_rad)[12:-12]) < 0.065
    found = figures(frame, places)
    assert found.widths_m == pytest.approx(0.296, rel=0.04)
    assert found.misplaced_m.max() < 0.011


@pytest.mark.parametrize("spacing_m", [1.1, 2.0, 9.0])
@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_focused_row_of_equal_points_is_left_alone(spacing_m, count):
    history = PhaseHistory(**record([(spacing_m * n - 5, north_m) for n in range(count) for north_m in (-10, 12)]))
    plain, focused = (realtime.form(history, autofocus=method).image for method in ("none", "ml"))
    assert np.abs(focused - plain).max() < 0.006  # the two have different plans, each within -40 dB


@pytest.mark.parametrize("method", ESTIMATORS)
@pytest.mark.parametrize("algorithm", ["auto", "osa", "pfosa", "tsa"])
def test_with_nothing_to_lock_on_to_a_frame_is_left_alone_and_it_says_so(method, algorithm):
    rng = np.random.default_rng(0)
    for _ in range(4):
        noise = rng.standard_normal((256, 512), np.float32).view(np.complex64)
        history = PhaseHistory(**record([]) | {"samples": noise})
        with pytest.warns(realtime.ImagingWarning, match="nothing to lock on to"):
            assert not len(realtime.form(history, algorithm=algorithm, autofocus=method).autofocus_rad)


def test_range_dependent_autofocus_uses_the_near_corners_whose_doppler_exceeds_their_azimuth():
    places = [(-92, -90), (91, -60), (-90, 10), (88, 85)]
    flight = {"path": "straight", "speed_m_s": 20, "turbulence_m": 0.1, "vibration_m": 0.02, "vibration_hz": 1.2}
    clean, focused = (
        figures(frames_of(point_scenario(places, 190, geometry={"slant_range_m": 500}, **tables))[0], places, 6)
        for tables in (
            {"flight": flight | {"vibration_m": 0}},
            {"flight": flight, "processing": {"autofocus": "pwe-range"}},
        )
    )
    assert focused.widths_m == pytest.approx(clean.widths_m, rel=0.04)


def test_a_mems_flight_with_a_shaking_antenna_focuses_within_10_percent():
    settings = [
        "seed=5",
        "frames=1",
        "scene.extent_m=90",
        "scene.scatterers=40000",
        "ins.grade=mems",
        "flight.vibration_m=0.002",
    ]
    found = figures(frames_of(read_scenario("default", settings))[0], [(40, -25)], 8)
    assert found.widths_m == pytest.approx(0.3, rel=0.02)
    assert found.level_db == pytest.approx(20, abs=0.12)


@pytest.mark.parametrize(
    ("cubic", "algorithm"), [(0, "auto"), (0.5, "auto"), (0.5, "osa"), (-0.5, "pfosa"), (1, "tsa")]
)
def test_gotcha_comes_back_from_vibration_on_top_of_drift(gotcha_files, cubic, algorithm):
    history = realtime.load(gotcha_files)
    spoilt = shaken(history, cubic)
    with finding("defocus"):
        clean, blurred = (realtime.form(some).image for some in (history, spoilt))
    assert correlation(blurred, clean) < 0.6
    assert correlation(realtime.form(spoilt, algorithm=algorithm, autofocus="ml").image, clean) >= 0.98


@pytest.mark.parametrize("seed", [1, 2])
def test_the_tactical_ins_focuses_within_10_percent(seed):
    # A slow aircraft takes long enough over an aperture for the navigator's drift to blur it.
    settings = [f"seed={seed}", "frames=1", "scene.extent_m=90", "scene.scatterers=60000", "flight.speed_m_s=20"]
    blurred, focused = (
        figures(frames_of(read_scenario("default", [*settings, f"processing.autofocus={method}"]))[0], [(40, -25)], 8)
        for method in ("none", "ml")
    )
    assert blurred.level_db < focused.level_db - 0.5
    assert focused.widths_m == pytest.approx(0.3, rel=0.04)
    assert focused.level_db == pytest.approx(20, abs=0.5)


@pytest.mark.parametrize(("seed", "rms_rad"), [(0, 2.0), (1, 2.5), (2, 3.0), (3, 3.0)])
def test_gotcha_comes_back_from_a_smooth_error(gotcha_files, seed, rms_rad):
    history = realtime.load(gotcha_files)
    clean = realtime.form(history).image
    spoilt = with_error(history, smooth_error_rad(len(history), rms_rad, np.random.default_rng(seed)))
    with finding("defocus"):
        assert correlation(realtime.form(spoilt).image, clean) < 0.85
    assert correlation(realtime.form(spoilt, autofocus="ml").image, clean) >= 0.99


def test_track_autofocus_leaves_gotcha_where_it_was(gotcha_files):
    history = realtime.load(gotcha_files)
    terms = np.r_[np.zeros((2, 3)), np.random.default_rng(0).standard_normal((3, 3))]  # with no mean or slope
    error_m = np.polynomial.legendre.legval(np.linspace(-1, 1, len(history)), terms).T
    spoilt = replace(history, position_m=history.position_m + 0.03 * error_m / error_m.std())
    found = realtime.form(spoilt, autofocus="track", area_m=(-40, -40, 40, 45)).measure(*GOTCHA_REFLECTORS[0], 12)
    assert (found.east_m, found.north_m) == pytest.approx(GOTCHA_REFLECTORS[0], abs=0.05)
