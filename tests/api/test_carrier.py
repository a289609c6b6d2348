"""`with_carrier()` gives a scatterer that lies on a pixel its own complex amplitude."""

from dataclasses import replace

import numpy as np
import pytest

import realtime
from realtime.analysis.phase import with_carrier
from tests.support.flights import frames_of, point_scenario, strip_of
from tests.support.recordings import echoes, record
from tests.support.released import FOLDER

ROUGH_TURN = {
    "flight": {"path": "straight", "cross_track_accel_m_s2": 2.5, "turbulence_m": 0.8},
    "geometry": {"squint_deg": 45},
}
WIDE = {"size": 512, "range_m": 600, "cell_m": 0.5, "centre_hz": 1.25e9, "bearing_deg": 140, "direction": -1}


def scattered_pixels(frame, share=0.94):
    """One in each square of a 5 x 5 board over the middle of the frame, so that they fall anywhere within tiles."""
    squares = np.indices((5, 5)).reshape(2, -1).T + np.random.default_rng(0).uniform(0.1, 0.9, (25, 2))
    return tuple(np.rint((0.5 + share * (squares / 5 - 0.5)) * frame.image.shape).astype(int).T)


@pytest.mark.parametrize(
    ("algorithm", "geometry", "extent_m", "most_rad"),
    [
        *((name, {"bearing_deg": 33}, 52, 0.003) for name in ("osa", "pfosa", "tsa", "pfa", "bp")),
        ("pfosa", WIDE, 120, 0.015),
        ("tsa", WIDE, 200, 0.003),
        ("pfa", WIDE, 60, 0.003),
    ],
)
def test_from_plain_arrays(algorithm, geometry, extent_m, most_rad):
    arrays, settings = record([], **geometry), {"extent_m": extent_m, "aperture": "all", "algorithm": algorithm}
    pixels = scattered_pixels(
        blank := realtime.form(arrays | {"samples": echoes(arrays, [(0, 0)], arrays["samples"].shape[1])}, **settings)
    )
    amplitudes = np.exp(2j * np.pi * np.random.default_rng(1).random(25))
    for amplitude, place_m in zip(amplitudes, blank.position_m(*pixels), strict=True):
        arrays["samples"] += amplitude * echoes(arrays, [place_m[:2]], arrays["samples"].shape[1])

    found = realtime.form(arrays, **settings).with_carrier()[pixels]

    assert np.abs(np.angle(found / amplitudes)).max() < most_rad
    assert np.abs(found) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(("algorithm", "most_rad"), [("osa", 0.01), ("pfosa", 0.01), ("tsa", 0.003), ("bp", 0.003)])
def test_from_a_rough_turn(algorithm, most_rad):
    def formed(places):
        return frames_of(point_scenario(places, 110, processing={"algorithm": algorithm}, **ROUGH_TURN))[0]

    pixels = scattered_pixels(blank := formed([]), share=0.5)
    assert np.abs(np.angle(with_carrier(formed(blank.position_m(*pixels)))[pixels])).max() < most_rad


@pytest.mark.parametrize(("mode", "look"), [("mosaic", "right"), ("stripmap", "left"), ("stripmap", "right")])
def test_all_along_a_strip(mode, look):
    tables = {"mode": mode, "frames": 2, "geometry": {"look": look, "squint_deg": 10}, "radar": {"resolution_m": 0.5}}
    pixels = scattered_pixels(blank := strip_of(point_scenario([], 60, **tables)))
    strip = strip_of(point_scenario(blank.position_m(*pixels), 60, **tables))
    assert np.abs(np.angle(with_carrier(strip)[pixels])).max() < 0.006


def test_a_released_frame_gets_its_carrier_from_its_track(tmp_path):
    stored = realtime.read_frame(FOLDER / "spotlight-frame-0001.npz")
    exact = realtime.form(FOLDER / "spotlight.mcap", index=1, autofocus="none", algorithm="bp")
    assert np.angle(
        stored.with_carrier().flat[np.abs(stored.image).argmax()]
        / exact.with_carrier().flat[np.abs(exact.image).argmax()]
    ) == pytest.approx(0, abs=0.01)
    with pytest.warns(realtime.ImagingWarning, match="saved with no carrier"):
        replace(stored, algorithm="bp").with_carrier()
    with pytest.raises(realtime.InputError, match="no carrier"):
        realtime.read_frame(FOLDER / "stripmap-strip.npz").with_carrier()
