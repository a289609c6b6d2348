"""A point's level under a beam that swings to and fro, against echoes that share no code with osar."""

import numpy as np
import pytest

import realtime
from tests.support.scans import scan_along

AREA = {"area_m": (-30, 76, 30, 84), "pixel_m": 0.1, "look": "left"}


def weaving_scan(end_m=80, **scene):
    """The heading swings 12 degrees each way, so the beam stops, turns back, and passes some ground three times."""
    east_m = np.linspace(end_m - 160, end_m, 5000)
    position_m = np.c_[east_m, 2 * np.sin(2 * np.pi * east_m.clip(max=75) / 60), np.full(len(east_m), 55.0)]
    return scan_along(position_m, 5.8e9, 100e6, 32, **AREA | scene)


def steepest_places(scan, north_m):
    """The places on a line at which the distance flown within the beam changes most abruptly."""
    east_m = np.arange(-27, 27, 0.25)
    dwell = np.log([scan.angles((each, north_m))[1].sum() for each in east_m])
    return [(each, north_m) for each in east_m[1 + np.argsort(np.diff(dwell, 2))[[0, 1, -1]]]]


@pytest.mark.parametrize(("beam_deg", "squint_deg"), [(6, 0), (20, 10)])
def test_a_point_peaks_at_one_wherever_a_weaving_beam_dwells(beam_deg, squint_deg):
    scan = weaving_scan(beam_deg=beam_deg, squint_deg=squint_deg)
    for place in steepest_places(scan, 80.3):
        point = realtime.form(scan.points([place]), **scan.scene).measure(*place)
        assert point.level_db == pytest.approx(0, abs=0.3)
        assert point.east_m == pytest.approx(place[0], abs=0.03)
        assert point.north_m == pytest.approx(place[1], abs=0.15)  # a tenth of a range cell


def test_a_point_is_dimmer_where_a_weaving_track_ends_with_the_beam_on_it():
    scan = weaving_scan(end_m=100, beam_deg=6, area_m=(70, 76, 110, 84))  # its last 25 m are straight
    place = 100, 80
    point = realtime.form(scan.points([place]), **scan.scene).measure(*place)
    # The last pulse points straight at it, so it has half of its aperture.
    assert point.level_db == pytest.approx(-6.02, abs=0.3)
    assert (point.east_m, point.north_m) == pytest.approx(place, abs=0.1)
