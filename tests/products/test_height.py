"""Height, on clutter that the tests synthesise by the plain-array equation."""

import numpy as np
import pytest

import realtime
from radar_sim.model.geodesy import Site
from realtime.formats.terrain import read_surface
from realtime.products.pairs.unwrapping import unwrapped_rad
from tests.support.commands import osar
from tests.support.pairs import Pass, clutter, hill_m, places_of, stored

FIRST = Pass(cell_m=0.6, count=208, bearing_deg=25)
PLACES_M, AMPLITUDE = clutter(side_m=90, per_m2=3.5, height_m=hill_m)
AREA_M = (-36, -36, 32, 32)


@pytest.fixture(scope="module")
def passes():
    return FIRST.over(PLACES_M, AMPLITUDE), FIRST.but(across_m=7).over(PLACES_M, AMPLITUDE, seed=1)


def check(arrays, truth=hill_m, most_m=0.05):
    error_m = arrays["height_m"] - truth(*places_of(arrays))
    assert np.isfinite(error_m).mean() > 0.99
    assert np.sqrt(np.nanmean(error_m**2)) < most_m


@pytest.mark.parametrize("site", [None, Site(-33, 151, 60)])
def test_a_hill_comes_back_in_its_true_place_and_serves_as_a_dem(passes, tmp_path, site):
    for name, arrays in zip(("a", "b"), passes, strict=True):
        np.savez(tmp_path / name, **arrays)
    flags = ["--area=-36,-36,32,32", "--format", "geotiff", *(["--site=-33,151,60", "--crs", "utm"] if site else [])]
    osar("height", "a.npz", "b.npz", "--out", "map", *flags, cwd=tmp_path)

    check(stored(tmp_path / "map/height.npz"))
    surface, place_m = read_surface(tmp_path / "map/height.tif", site, (-34, -34, 30, 30)), np.mgrid[-34:30, -34:30]
    assert np.sqrt(np.mean((surface.at(place_m.T).T - hill_m(*place_m)) ** 2)) < 0.05


def test_the_cycle_is_the_one_nearest_the_focus_surface(passes):
    summit = {"centre_m": (20, 22), "extent_m": 24}
    check(vars(realtime.height(*passes[::-1], **summit, height_m=13)), most_m=0.08)
    with pytest.warns(realtime.ImagingWarning, match="whole cycles"):
        low = realtime.height(*passes, **summit, height_m=-22)
    assert abs(low.height_m[tuple(np.array(low.height_m.shape) // 2)] + 22) < low.cycle_m / 2


def test_one_autofocus_serves_both_antennas():
    points_m = np.random.default_rng(1).uniform(-28, 28, (12, 2))
    places_m = np.vstack([PLACES_M, np.c_[points_m, hill_m(*points_m.T)]])
    place = np.linspace(-1, 1, FIRST.count)[:, None]
    error_m = 0.1 * (place**2 - 1 / 3) * [0, 0, 1]
    pair = (FIRST.but(across_m=m).over(places_m, np.r_[AMPLITUDE, [12] * 12], error_m, seed=m) for m in (0, 7))
    check(vars(realtime.height(*pair, area_m=AREA_M, autofocus="ml")), most_m=0.045)  # 0.12 m without


def test_ground_with_no_echo_is_masked():
    amplitude = AMPLITUDE * (np.hypot(PLACES_M[:, 0] + 15, PLACES_M[:, 1] + 15) > 8)
    found = realtime.height(*(FIRST.but(across_m=m).over(PLACES_M, amplitude, seed=m) for m in (0, 7)), area_m=AREA_M)
    east_m, north_m = places_of(vars(found))
    assert np.isnan(found.height_m[np.hypot(east_m + 15, north_m + 15) < 5]).all()
    assert np.sqrt(np.nanmean((found.height_m - hill_m(east_m, north_m)) ** 2)) < 0.1


def test_navigators_that_differ_are_warned_of_and_no_baseline_is_refused(passes):
    moved = passes[1] | {"position_m": passes[1]["position_m"] + [0.6, 0, 0]}
    moved["reference_range_m"] = np.linalg.norm(passes[1]["position_m"], axis=1)
    with pytest.warns(realtime.ImagingWarning, match=r"0\.(59|6) m further apart"):
        realtime.height(passes[0], moved, extent_m=30)
    with pytest.raises(realtime.InputError, match="same depression"):
        realtime.height(passes[0], passes[0], extent_m=30)


def test_an_island_is_joined_across_a_narrow_gap_and_dropped_beyond_a_wide_one():
    phase_rad = np.tile(0.25 * np.arange(120), (20, 1))
    is_known = np.ones(phase_rad.shape, bool)
    is_known[:, 50:53] = is_known[:, 75:100] = False
    error_rad = unwrapped_rad(np.angle(np.exp(1j * phase_rad)), is_known) - phase_rad
    assert np.isfinite(error_rad[:, 53:75]).all()
    assert np.isnan(error_rad[:, 75:]).all()
    assert np.nanstd(error_rad) < 1e-6
