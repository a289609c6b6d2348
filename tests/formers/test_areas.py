"""Any ground from any track, against direct sums that share no code with osar."""

import re
import tracemalloc

import numpy as np
import pytest

import realtime
from realtime.image.assembly import areas as assembly
from realtime.image.assembly import joining
from realtime.plan import areas
from tests.support.findings import finding
from tests.support.recordings import C_M_S, record
from tests.support.scans import KINDS, drone_pass, error_db, random_scan, scan_along, track_error_m

SMALL_PASS = {"length_m": 100, "pulses": 3000, "samples": 128, "band_hz": 200e6}
SMALL_AREA = {"area_m": (-20, 50, 20, 90), "pixel_m": 0.1, "beam_deg": 12}


def peak_db(frame, place):
    return frame.measure(*place, search_m=3 * frame.resolution_m.max()).level_db


@pytest.mark.parametrize("seed", range(3 * len(KINDS)), ids=lambda seed: f"{KINDS[seed % len(KINDS)]}-{seed}")
def test_auto_is_backprojection_on_a_random_geometry(seed):
    scan = random_scan(seed)
    arrays = scan.noise()
    fast, exact = (realtime.form(arrays, window="uniform", algorithm=name, **scan.scene) for name in ("auto", "bp"))
    assert error_db(fast.with_carrier(), exact.with_carrier()) < -42
    pixels = tuple(np.random.default_rng(seed).integers(0, fast.image.shape, (40, 2)).T)
    expected = np.array([scan.direct_sum(arrays["samples"], place) for place in fast.position_m(*pixels)])
    # A pulse that is on a beam's very edge may fall either way, because osar has to estimate the heading.
    assert error_db(fast.with_carrier()[pixels], expected) < (-27 if "beam_deg" in scan.scene else -40)


@pytest.mark.parametrize("seed", range(2 * len(KINDS)))
def test_a_point_on_a_pixel_gives_its_amplitude_on_any_geometry(seed):
    scan = random_scan(seed)
    grid = realtime.form(scan.noise(), **scan.scene)
    pixel = tuple(np.array(grid.image.shape) * [1, 7] // 8)
    arrays = scan.points([grid.position_m(*pixel)])
    frame = realtime.form(arrays | {"samples": arrays["samples"] * (0.6 - 0.8j)}, **scan.scene)
    assert frame.with_carrier()[pixel] == pytest.approx(0.6 - 0.8j, abs=0.012)


@pytest.mark.parametrize(("window", "squint_deg"), [("taylor-35", 0), ("uniform", 0), ("taylor-35", -14)])
def test_a_beam_from_a_curved_track_is_backprojection_up_to_its_edges(window, squint_deg):
    scan = drone_pass(**SMALL_PASS, **SMALL_AREA, squint_deg=squint_deg)
    fast, exact = (realtime.form(scan.noise(), window=window, algorithm=a, **scan.scene) for a in ("auto", "bp"))
    assert (fast.algorithm, exact.algorithm) == ("ffbp", "bp")
    assert error_db(fast.image, exact.image) < -44


def test_an_area_is_north_up_with_points_at_their_places_levels_and_widths():
    scan, places = drone_pass(**SMALL_PASS, **SMALL_AREA), [(-15.03, 55.5), (2.2, 70.1), (14.4, 85.27)]
    frame = realtime.form(scan.points(places), **scan.scene)
    assert np.array([frame.origin_m, frame.row_step_m, frame.col_step_m]) == pytest.approx(
        np.array([[-20, 90, 0], [0, -0.1, 0], [0.1, 0, 0]])
    )
    assert frame.image.shape == (401, 401)
    for place in places:
        point = frame.measure(*place)
        assert (point.east_m, point.north_m, point.level_db) == pytest.approx((*place, 0), abs=0.04)
    # Heading east, its response is as wide as a window across 12 degrees makes it, give or take the track's bend.
    assert point.azimuth_width_m == pytest.approx(1.184 * C_M_S / 5.8e9 / (2 * np.radians(12)), rel=0.08)


def test_where_the_track_ends_within_the_beam_a_point_is_dimmer():
    position_m = np.linspace([-30, 0, 20], [30, 0, 20], 2000)
    scan = scan_along(position_m, 5.8e9, 200e6, 64, area_m=(0, 35, 45, 45), look="left", beam_deg=20)
    frame = realtime.form(scan.points([(10, 38), (30, 42)]), **scan.scene)
    assert [peak_db(frame, place) for place in [(10, 38), (30, 42)]] == pytest.approx([0, -6.02], abs=0.15)
    assert not frame.image[:, -5:].any()


def test_a_track_that_turns_as_it_ends_hardly_dims_a_point_at_the_back_of_its_beam():
    east_m = np.linspace(-30, 30, 1500)
    position_m = np.c_[east_m, 0.03 * np.maximum(east_m - 22, 0) ** 2, np.full(1500, 10.0)]
    scan = scan_along(position_m, 1.3e9, 200e6, 64, area_m=(-10, 35, 10, 45), look="left", beam_deg=40)
    assert peak_db(realtime.form(scan.points([(-2, 40)]), **scan.scene), (-2, 40)) == pytest.approx(0, abs=0.5)


def test_a_track_that_crosses_the_area_shows_only_the_side_that_it_looks_to():
    scan = scan_along(np.linspace([-4, 0, 2], [4, 0, 2], 900), 2.4e9, 600e6, 64, area_m=(-2, -5, 2, 5), look="right")
    fast, exact = (realtime.form(scan.points([(0.5, -3)]), algorithm=name, **scan.scene) for name in ("auto", "bp"))
    assert peak_db(fast, (0.5, -3)) == pytest.approx(0, abs=0.05)
    assert not fast.image[: len(fast.image) // 2 - 1].any()
    assert error_db(fast.image, exact.image) < -44


@pytest.mark.parametrize("scene", [{"area_m": (-6, -6, 6, 6)}, {"aperture": "all", "extent_m": 12}])
def test_a_whole_circle_at_l_band_is_one_coherent_image(scene):
    angle_rad = 2 * np.pi * np.arange(1500) / 1500
    position_m = np.c_[800 * np.cos(angle_rad), 800 * np.sin(angle_rad), np.full(1500, 500.0)]
    scan, places = scan_along(position_m, 1.3e9, 150e6, 64, np.linalg.norm(position_m, axis=1)), [(0, 0), (4.1, -3.3)]
    (frame,) = realtime.frames(scan.points(places), **scene)
    # The ring of a circle's spectrum gives a Bessel function, whose half-power width is 2.253 over its radius.
    width_m = 2.253 / (4 * np.pi * 1.3e9 / C_M_S * 800 / np.hypot(800, 500))
    for place in places:
        point = frame.measure(*place, search_m=0.3)
        assert point.level_db == pytest.approx(0, abs=0.05)
        assert (point.range_width_m, point.azimuth_width_m) == pytest.approx((width_m, width_m), rel=0.02)


@pytest.mark.parametrize("scene", [{"area_m": (-0.5, -0.5, 0.5, 0.5)}, {"extent_m": 1, "algorithm": "tsa"}])
def test_repeated_pulses_share_their_places_weight(scene):
    stops_m = np.linspace([-0.05, -8, 0], [0.05, -8, 0], 48)
    once, repeated = (scan_along(stops_m, 77e9, 3e9, 64) for _ in range(2))
    repeated.arrays["position_m"], repeated.heading = np.repeat(stops_m, 16, axis=0), np.zeros((48 * 16, 3))
    noisy = repeated.noise()
    averaged = once.arrays | {"samples": noisy["samples"].reshape(48, 16, 64).mean(axis=1)}
    found, expected = (realtime.form(arrays, aperture="all", **scene).with_carrier() for arrays in (noisy, averaged))
    assert error_db(found, expected) < -45


def test_a_stationary_start_with_jitter_changes_nothing():
    scan = scan_along(np.linspace([-1, 0, 0], [1, 0, 0], 300), 4e9, 2e9, 128, area_m=(-1, 2, 1, 4), look="left")
    clean = realtime.form(scan.points([(0.2, 3)]), beam_deg=25, pixel_m=0.02, **scan.scene)
    standing_m = [-1, 0, 0] + 2e-4 * np.random.default_rng(0).standard_normal((400, 3))
    scan.arrays["position_m"] = np.vstack([standing_m, scan.arrays["position_m"]])
    frame = realtime.form(scan.points([(0.2, 3)]), beam_deg=25, pixel_m=0.02, **scan.scene)
    assert error_db(frame.with_carrier(), clean.with_carrier()) < -40


def test_a_patch_moves_and_takes_two_sides():
    arrays, site = record([(40, -25)], 512), (39.78, -84.09, 250)
    frame = realtime.form(arrays, centre_m=(38, -22), extent_m=(30, 50))
    assert frame.algorithm == "tsa"
    assert frame.centre_m == pytest.approx([38, -22, 0])
    assert frame.pixel_m * frame.image.shape == pytest.approx([30, 50], abs=0.7)
    point = frame.measure(40, -25)
    assert (point.east_m, point.north_m, point.level_db) == pytest.approx((40, -25, 0), abs=0.02)
    # A ten-thousandth of a degree of latitude is 11.10 m there, and one of longitude 8.567 m.
    by_place = realtime.form(arrays, look_at=(39.7798, -84.0896), site=site, extent_m=30)
    assert by_place.centre_m == pytest.approx([4 * 8.567, -2 * 11.10, 0], abs=0.02)


def test_a_patch_has_the_same_pixels_and_carrier_however_it_is_formed():
    tiered, factorised = (realtime.form(record([(3, -2)], 64), algorithm=name) for name in ("tsa", "ffbp"))
    assert np.array_equal(tiered.corners_m, factorised.corners_m)
    assert error_db(factorised.image, tiered.image) < -33  # their windows lie a little differently on an uneven track


def test_the_error_asked_for_is_kept():
    scan = random_scan(2)
    fine, exact = (
        realtime.form(scan.noise(), **scan.scene, **kind) for kind in ({"error_db": -60}, {"algorithm": "bp"})
    )
    assert error_db(fine.image, exact.image) < -60


def test_backprojection_is_exact_with_autofocus_on_close_by():
    scan = scan_along(np.linspace([-0.4, -3, 0], [0.4, -3, 0], 256), 24e9, 1e9, 64, aperture="all", algorithm="bp")
    plain, focused = (realtime.form(scan.points([(0.5, 0.4)]), autofocus=name, **scan.scene) for name in ("none", "ml"))
    assert error_db(focused.image, plain.image) < -60


@pytest.mark.filterwarnings("ignore:there is no point at")
def test_track_autofocus_finds_the_error_in_three_dimensions():
    scan = drone_pass(**SMALL_PASS, **SMALL_AREA | {"area_m": (-20, 35, 20, 115), "beam_deg": 20, "pixel_m": 0.06})
    places = [(east_m + north_m / 40, north_m) for east_m in (-16, 0, 13) for north_m in (40, 73, 110)]
    error_m = track_error_m(scan.arrays["position_m"], np.random.default_rng(0))
    arrays = scan.points(places, scan.arrays["position_m"] + error_m)
    with finding("defocus"):
        blurred = realtime.form(arrays, **scan.scene)
    focused = realtime.form(arrays, autofocus="track", **scan.scene)
    assert max(peak_db(blurred, place) for place in places) < -4
    assert min(peak_db(focused, place) for place in places) > -0.5
    # A straight line in the error only moves the image, so no autofocus can see it.
    left_m = (focused.track_m - arrays["position_m"] - error_m)[1000:2000, 1:]
    line = np.vander(np.linspace(-1, 1, 1000), 2)
    assert np.std(left_m - line @ np.linalg.lstsq(line, left_m)[0], axis=0).max() < 0.007


def test_track_autofocus_leaves_speckle_alone_and_says_so():
    scan = random_scan(2)
    with pytest.warns(realtime.ImagingWarning, match="no bright, lone points"):
        frame = realtime.form(scan.noise(), autofocus="track", **scan.scene)
    assert np.array_equal(frame.track_m, scan.arrays["position_m"])


def test_a_long_tracks_samples_are_never_all_in_memory(tmp_path):
    scan = drone_pass(400, 16_384, 512, area_m=(-190, 60, 190, 64), pixel_m=0.5, beam_deg=2)
    np.savez(tmp_path / "long.npz", **scan.noise())
    tracemalloc.start()
    realtime.form(tmp_path / "long.npz", **scan.scene)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 8 * 16_384 * 512


@pytest.mark.parametrize(("window", "squint_deg", "heading_deg"), [("taylor-35", 40, 70), ("uniform", -20, 200)])
def test_a_distant_area_is_laid_from_a_spotlight_patch(window, squint_deg, heading_deg):
    along_m = np.linspace(-50, 50, 384)
    places = along_m + 5000 * np.tan(np.radians(squint_deg)) + 1j * (0.5 * np.sin(along_m / 30) - 5000)
    places *= np.exp(1j * np.radians(heading_deg))
    position_m = np.c_[places.real, places.imag, np.full(384, 3000)]
    noise = scan_along(position_m, 9.6e9, 180e6, 384, np.linalg.norm(position_m, axis=1)).noise()
    fast, exact = (
        realtime.form(noise, area_m=(-70, -60, 90, 80), window=window, algorithm=name) for name in ("auto", "bp")
    )
    assert fast.algorithm == "tsa"
    assert fast.corners_m == pytest.approx(exact.corners_m)
    assert error_db(fast.with_carrier(), exact.with_carrier()) < -40


@pytest.mark.parametrize("direction", [1, -1])
def test_a_long_area_is_the_same_in_sections_as_whole(monkeypatch, direction):
    scan = drone_pass(600, 3000, 64, 50e6, area_m=(-280, 60, 280, 100), pixel_m=0.5, beam_deg=5)
    scan.arrays["position_m"] = scan.arrays["position_m"][::direction]
    scene = scan.scene | {"look": "left" if direction > 0 else "right", "algorithm": "bp"}
    whole, boxes = realtime.form(scan.noise(), **scene), []
    monkeypatch.setattr(areas, "_PULSES_PER_SECTION", 600)
    monkeypatch.setattr(assembly, "join", lambda *given: (boxes.append(given[1].box), joining.join(*given)))
    joined = realtime.form(scan.noise(), **scene)
    assert len(boxes) == 5
    assert joined.corners_m == pytest.approx(whole.corners_m)
    assert error_db(joined.image, whole.image) < -100
    assert error_db(joined.with_carrier(), whole.with_carrier()) < -100


def test_a_fixed_beam_that_is_imaged_as_a_spotlight_is_named():
    rng = np.random.default_rng(0)
    position_m = np.c_[np.linspace(-150, 150, 600), np.full(600, -2000), np.full(600, 1000)]
    scan = scan_along(position_m, 5.3e9, 10e6, 64, 2240.0, beam_deg=2)
    places = rng.uniform([-200, -100], [200, 100], (150, 2))
    echoes = [np.exp(-1j * scan.phase_rad(place)) for place in places]
    gains = [np.exp(-2 * scan.angles(place)[0][:, None] ** 2) for place in places]
    fixed = scan.arrays | {"samples": sum(echo * gain for echo, gain in zip(echoes, gains, strict=True))}
    with finding("ambiguity") as caught:
        realtime.form(fixed, aperture="all")
    assert re.search("the beam is fixed.*beam_deg, at most 3.2", str(caught[0].message))
    realtime.form(fixed, beam_deg=2, area_m=(-50, -50, 50, 50))
    steered = sum(echo for echo, place in zip(echoes, places, strict=True) if abs(place[0]) < 30)
    realtime.form(scan.arrays | {"samples": steered}, aperture="all")
