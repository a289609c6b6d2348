"""Focusing on a level or on terrain."""

import numpy as np
import pytest

import realtime
from radar_sim.model.geodesy import Site
from realtime.image.layover import on_plane_m
from tests.support.commands import osar
from tests.support.hills import hills_m, points_on, turning_flight, worst, write_hills
from tests.support.scans import drone_pass, error_db

POINTS_M = [(e, n, hills_m(e, n)) for e, n in [(70, 13), (-90, 10), (-25, 80), (60, -85), (5, -55), (95, 90)]]
AREA = {"area_m": (-110, -110, 110, 110)}


@pytest.fixture(scope="module")
def hills(tmp_path_factory):
    return write_hills(tmp_path_factory.mktemp("terrain") / "hills.tif")


def test_a_raised_point_shows_where_it_has_the_same_history_of_range():
    track_m, points_m = np.linspace([-80, -900, 500], [90, -870, 520], 9), np.array(POINTS_M)
    shown_m = on_plane_m(points_m, track_m, 7.0)
    assert shown_m[:, 2] == pytest.approx(7)
    assert np.linalg.norm(shown_m[:, None] - track_m, axis=-1) == pytest.approx(
        np.linalg.norm(points_m[:, None] - track_m, axis=-1), abs=1e-9
    )


@pytest.mark.parametrize("scene", [AREA, {"extent_m": 220, "aperture": "all"}])
def test_points_on_hills_are_sharp_and_in_place_from_a_turn(hills, scene):
    pulses = points_on(turning_flight(0.7), POINTS_M)
    frame = realtime.form(pulses, dem=hills, **scene)
    assert np.less(worst(frame, POINTS_M), (0.03, 0.25)).all()
    rows, columns = np.indices(frame.image.shape)
    east_m, north_m, up_m = np.moveaxis(frame.position_m(rows, columns), -1, 0)
    assert up_m + frame.height_m == pytest.approx(hills_m(east_m, north_m), abs=0.01)
    assert frame.layover.shape == frame.shadow.shape == frame.image.shape


@pytest.mark.parametrize(("accel_m_s2", "algorithm"), [(3, "ffbp"), (0, "tsa")])
def test_auto_keeps_its_error_on_hills(hills, accel_m_s2, algorithm):
    noise = turning_flight(1.0, accel_m_s2).noise()
    fast, exact = (realtime.form(noise, dem=hills, algorithm=name, **AREA) for name in ("auto", "bp"))
    assert fast.algorithm == algorithm
    assert error_db(fast.with_carrier(), exact.with_carrier()) < -40


def test_backprojection_on_hills_is_the_direct_sum(hills):
    scan = turning_flight(2.0)
    frame = realtime.form(noise := scan.noise(), dem=hills, algorithm="bp", window="uniform", **AREA)
    pixels = np.random.default_rng(0).integers(0, frame.image.shape, (12, 2))
    points_m = [frame.position_m(*pixel) + np.array([0, 0, frame.height_m[tuple(pixel)]], float) for pixel in pixels]
    sums = [np.mean(noise["samples"] * points_on(scan, [point])["samples"].conj()) for point in points_m]
    assert error_db(frame.with_carrier()[tuple(pixels.T)], np.array(sums)) < -45


def test_a_drones_beam_keeps_its_error_on_hills(hills):
    scan = drone_pass(100, 2500, 256, 150e6, area_m=(-20, 70, 20, 110), pixel_m=0.1, beam_deg=14)
    fast, exact = (realtime.form(scan.noise(), dem=hills, algorithm=name, **scan.scene) for name in ("auto", "bp"))
    assert error_db(fast.image, exact.image) < -40


@pytest.mark.parametrize("algorithm", ["osa", "pfosa", "tsa", "pfa"])
def test_each_spotlight_algorithm_puts_points_in_place_or_says_that_it_cannot(hills, algorithm):
    scene = {"dem": hills, "extent_m": 220, "aperture": "all", "algorithm": algorithm}
    frame = realtime.form(points_on(turning_flight(1.5, 0), POINTS_M), **scene)
    assert np.less(worst(frame, POINTS_M), (0.1, 0.5)).all()
    if algorithm == "tsa":
        with pytest.warns(realtime.ImagingWarning, match="height of focus"):
            realtime.form(points_on(turning_flight(0.7, 9), POINTS_M[:1]), **scene)


def test_a_simulated_flight_keeps_its_level_above_the_plane():
    points = [{"east_m": 60, "north_m": 70, "up_m": 30}, {"east_m": -50, "north_m": -20, "up_m": 30}]
    settings = {"scene.points": points, "radar.resolution_m": 1, "geometry.slant_range_m": 3000, "ins.grade": "perfect"}
    history = realtime.simulate("points", frames=1, set=settings | {"processing.autofocus": "none"})
    frame = realtime.form(history, height_m=history.site.height_m + 30)
    assert np.less(worst(frame, [(60, 70), (-50, -20)]), (0.02, 0.15)).all()


def test_a_height_is_up_from_the_origin_or_with_a_site_from_the_ellipsoid(tmp_path):
    points_m, site = [(20, -30, 40), (-45, 10, 40)], (47, 8, 600)
    np.savez(tmp_path / "raised.npz", **points_on(turning_flight(1.0), points_m))
    osar(
        "replay",
        tmp_path / "raised.npz",
        "--height",
        40,
        "--extent",
        150,
        "--aperture",
        "all",
        "--fast",
        "--out",
        tmp_path / "out",
    )
    frames = [realtime.read_frame(tmp_path / "out/frame-0000.npz")]
    for keywords in ({"height_m": 640}, {"look_at": Site(*site).to_geodetic(np.array([10, 0, 40]))}):
        frames.append(realtime.form(tmp_path / "raised.npz", site=site, extent_m=150, aperture="all", **keywords))
    with pytest.warns(realtime.ImagingWarning, match="taken as above the site; 640"):
        frames.append(realtime.form(tmp_path / "raised.npz", site=site, extent_m=150, aperture="all", height_m=40))
    for frame in frames:
        assert np.less(worst(frame, points_m), (0.01, 0.1)).all()
        assert frame.height_m == pytest.approx(40, abs=0.005)
