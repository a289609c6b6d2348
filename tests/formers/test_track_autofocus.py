"""Track autofocus on awkward scenes, from echoes that share no code with osar."""

import numpy as np
import pytest

import realtime
from realtime.analysis.impulse_response import measure
from tests.support.findings import finding
from tests.support.scans import drone_pass, track_error_m

PLACES = [(east_m + north_m / 40, north_m) for east_m in (-14, 0, 11) for north_m in (44, 70, 96)]


def small_pass(**scene):
    return drone_pass(90, 2400, 128, 200e6, **{"area_m": (-18, 40, 18, 100), "pixel_m": 0.06, "beam_deg": 20} | scene)


def echoes(scan, places, error=1.0, seed=1):
    """Unit points that echo only within the beam, and receiver noise, from a track with some of the usual error."""
    rng, given_m = np.random.default_rng(seed), scan.arrays["position_m"]
    true_m = given_m + error * track_error_m(given_m, rng)
    total = sum(scan.points([place], true_m)["samples"] * scan.angles(place)[1][:, None] for place in places)
    return scan.arrays | {"samples": total + scan.noise(seed)["samples"]}


@pytest.mark.parametrize("change", [{}, {"beam_deg": None}, {"pixel_m": 0.4}], ids=["beam", "no beam", "coarse"])
@pytest.mark.filterwarnings("ignore:the pulses are .* apart")
def test_the_corrected_track_focuses_points_at_their_places(change):
    scan = small_pass()
    arrays = echoes(scan, PLACES)
    track_m = realtime.form(arrays, autofocus="track", **scan.scene | change).track_m
    with finding("defocus"):
        blurred = realtime.form(arrays, **scan.scene)
    focused = realtime.form(arrays | {"position_m": track_m}, **scan.scene)
    assert min(measure(blurred, *place, 1.5).level_db for place in PLACES) < -4
    for place in PLACES:
        point = focused.measure(*place)
        assert point.level_db == pytest.approx(0, abs=1)
        assert (point.east_m, point.north_m) == pytest.approx(place, abs=0.4)


@pytest.mark.parametrize("pixel_m", [0.06, 0.4])
def test_a_perfect_track_is_kept(pixel_m):
    scan = small_pass(pixel_m=pixel_m)
    frame = realtime.form(echoes(scan, PLACES, error=0), autofocus="track", **scan.scene)
    assert np.array_equal(frame.track_m, scan.arrays["position_m"])


@pytest.mark.parametrize(("places", "cause"), [([], "no bright, lone points"), (PLACES[3:5], "too few")])
def test_without_enough_points_the_track_is_kept_with_a_warning(places, cause):
    scan = small_pass()
    with pytest.warns(realtime.ImagingWarning, match=cause):
        frame = realtime.form(echoes(scan, places), autofocus="track", **scan.scene)
    assert np.array_equal(frame.track_m, scan.arrays["position_m"])


def test_points_at_one_end_are_focused_with_a_warning_about_the_rest():
    scan, places = small_pass(area_m=(-30, 40, 30, 100), beam_deg=12), [(-26, 44), (-24, 70), (-27, 96)]
    with pytest.warns(realtime.ImagingWarning, match="may still be blurred"):
        frame = realtime.form(echoes(scan, places), autofocus="track", **scan.scene)
    assert [frame.measure(*place).level_db for place in places] == pytest.approx([0, 0, 0], abs=1)
