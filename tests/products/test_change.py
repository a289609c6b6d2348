"""Coherent change, on clutter that the tests synthesise by the plain-array equation."""

import re

import numpy as np
import pytest
import rasterio

import realtime
from radar_sim.model.geodesy import Site
from tests.support.commands import osar
from tests.support.pairs import Pass, clutter, echoes, places_of, speckle, stored

FIRST = Pass(count=144)
SECOND = FIRST.but(across_m=14, ahead=1 / 8)
PLACES_M, BEFORE = clutter(side_m=44, per_m2=8)
BEFORE = BEFORE * (np.hypot(PLACES_M[:, 0] + 10, PLACES_M[:, 1] - 8) > 5)  # a pond
AFTER = np.where(np.abs(PLACES_M[:, 0] - 8) < 3, speckle(len(BEFORE), 5) / np.sqrt(8), BEFORE)


@pytest.fixture(scope="module")
def passes():
    return FIRST.over(PLACES_M, BEFORE), SECOND.over(PLACES_M, AFTER, error_m=(0.5, -0.55, 0.3), seed=1)


def check(arrays, least=0.99):
    east_m, north_m = places_of(arrays)
    coherence, pond_m = arrays["coherence"], np.hypot(east_m + 10, north_m - 8)
    is_inside = np.maximum(np.abs(east_m), np.abs(north_m)) < 15
    still = coherence[is_inside & (np.abs(east_m - 8) > 5) & (pond_m > 7)]
    assert np.median(still) > least
    assert np.quantile(still, 0.01) > 0.85
    assert np.median(coherence[is_inside & (np.abs(east_m - 8) < 3)]) < 0.4
    assert np.isnan(coherence[pond_m < 3.5]).mean() > 0.95


def test_the_command_finds_a_disturbed_band_and_leaves_a_pond_unknown(passes, tmp_path):
    for name, arrays in zip(("a", "b"), passes, strict=True):
        np.savez(tmp_path / name, **arrays)
    arguments = ["change", "a.npz", "b.npz", "--out=map", "--area=-18,-16,17,19", "--pixel=0.5", "--format=png,geotiff"]
    osar(*arguments, cwd=tmp_path)

    check(arrays := stored(tmp_path / "map/change.npz"), least=0.995)
    assert arrays["origin_m"] == pytest.approx([-18, 19, 0])
    assert arrays["shift_m"] == pytest.approx([0.5, -0.55 - 0.3 * np.tan(np.radians(35))], abs=0.02)
    with rasterio.open(tmp_path / "map/change.tif") as raster:
        assert raster.xy(0, 0) == pytest.approx((-18, 19))
        np.testing.assert_array_equal(raster.read(1), arrays["coherence"])
    assert (tmp_path / "map/change.png").is_file()
    assert "earlier results" in osar(*arguments, cwd=tmp_path, status=2).output


def test_navigators_may_differ_by_metres_and_drift_on_an_oblique_track():
    first, second = FIRST.but(bearing_deg=130), SECOND.but(bearing_deg=130)
    place = np.linspace(-1, 1, second.count)[:, None]
    error_m = [5, -4, 3] + (0.03 * place**2 + 0.004 * np.sin(9 * place)) * [0, 0, 1]  # 7 rad, and 1 rad
    backwards = second.over(PLACES_M, AFTER, error_m, seed=1)
    backwards |= {name: backwards[name][::-1] for name in ("samples", "position_m")}
    check(vars(realtime.change(first.over(PLACES_M, BEFORE), backwards)))


def test_files_with_their_own_sites_are_put_in_one_frame(passes, tmp_path):
    site, other = Site(47, 8, 400), Site(47.0003, 8.0002, 410)
    position_m = other.from_ecef(site.to_ecef(passes[1]["position_m"]))
    moved = {"position_m": position_m, "reference_range_m": np.linalg.norm(passes[1]["position_m"], axis=1)}
    np.savez(tmp_path / "a.npz", **passes[0], site=site.geodetic)
    osar("export", tmp_path / "a.npz", tmp_path / "a.cphd", "--aperture", "all")
    found = realtime.change(tmp_path / "a.cphd", passes[1] | moved | {"site": other.geodetic}, extent_m=40)
    check(vars(found))
    assert found.site == pytest.approx(site.geodetic)
    assert found.plot().images


def test_fixed_beams_are_narrowed_to_what_both_see():
    def flown(across_m, turn_deg, amplitude):
        along_m, frequency_hz = np.arange(-30, 30, 0.15), 9.6e9 + 2.6e6 * np.arange(160)
        position_m = np.c_[along_m, np.radians(turn_deg) * along_m - 300, 0 * along_m + 200 + across_m]
        reference_m = np.full(len(along_m), 360.0)
        samples = echoes(position_m, reference_m, frequency_hz, PLACES_M, amplitude, half_beam_m=12)
        samples += 1.5 * speckle(samples.size, 7 + across_m).reshape(samples.shape)
        return realtime.PhaseHistory(samples, frequency_hz[0], 2.6e6, position_m, reference_m)

    found = realtime.change(flown(0, 0.0, BEFORE), flown(1, 0.5, AFTER), area_m=(-16, -16, 16, 16), beam_deg=2.4)
    check(vars(found), least=0.98)


@pytest.mark.parametrize(("change", "words"), [({"across_m": 400}, "depression"), ({"ahead": 0.9}, "azimuth")])
def test_passes_too_far_apart_are_refused_with_an_angle_that_does(passes, change, words):
    with pytest.raises(realtime.InputError, match=f"too far apart.*{words}") as refusal:
        realtime.change(passes[0], passes[0] | {"position_m": FIRST.but(**change).position_m})
    apart_deg, most_deg = map(float, re.search(r"by ([\d.]+) degrees.*within ([\d.]+)", str(refusal.value)).groups())
    nearer = FIRST.but(**{key: 0.95 * value * most_deg / apart_deg for key, value in change.items()})
    assert np.nanmedian(realtime.change(passes[0], nearer.over(PLACES_M, BEFORE), extent_m=30).coherence) > 0.9


def test_unrelated_ground_is_not_passed_off_as_a_map(passes):
    noise = speckle(FIRST.count**2, 3).reshape(FIRST.count, -1)
    with pytest.warns(realtime.ImagingWarning) as caught:
        realtime.change(passes[0], passes[1] | {"samples": noise}, extent_m=30)
    assert any("does not match" in str(each.message) for each in caught)
