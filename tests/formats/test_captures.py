"""Capture files: every waveform against the manual's formulas, tracks on other clocks, and what users get wrong."""

import shutil
import warnings
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy.spatial.transform import Rotation

import realtime
from radar_sim.model.geodesy import Site
from realtime import ImagingWarning, InputError
from tests.support.captures import (
    PLACES,
    RAIL,
    WAVEFORMS,
    delays_s,
    echo,
    echoes,
    rail_capture,
    worst,
    write_capture,
)
from tests.support.commands import osar
from tests.support.findings import finding
from tests.support.recordings import C_M_S
from tests.support.scans import error_db

AREA = {"area_m": (-4, 18, 3, 26)}
FALLING = {
    "fmcw": {"chirp_rate_hz_s": -6e13},
    "pulse": {"chirp_rate_hz_s": -1e15},
    "profiles": {},
    "frequencies": {"frequency_step_hz": -1.5e6},
}


@pytest.mark.parametrize("kind", WAVEFORMS)
@pytest.mark.parametrize("is_real", [False, True])
@pytest.mark.parametrize("is_falling", [False, True])
def test_each_waveform_gives_unit_points_in_their_places(tmp_path, kind, is_real, is_falling):
    keys = FALLING[kind] | {"range_offset_m": 0.6} if is_falling else {}
    level_db, cells = worst(realtime.form(rail_capture(tmp_path, kind, is_real, keys=keys), **AREA), PLACES)
    assert level_db < (0.4 if is_real and kind == "pulse" else 0.15)  # so short a chirp's mirror image is 23 dB down
    assert cells < 0.03


@pytest.mark.parametrize("kind", WAVEFORMS)
def test_a_point_keeps_its_phase(tmp_path, kind):
    frame = realtime.form(rail_capture(tmp_path, kind, spoil=lambda raw: raw * 1j), pixel_m=0.1, **AREA)
    assert frame.with_carrier()[tuple(np.rint(frame.pixel_at(np.array(PLACES[0]))).astype(int))] == pytest.approx(
        1j, abs=0.03
    )


@pytest.mark.parametrize("kind", WAVEFORMS)
def test_the_sign_is_taken_from_the_samples_and_the_flag_does_not_undo_it(tmp_path, kind):
    path = rail_capture(tmp_path, kind, spoil=np.conj)
    for conjugate in (False, True):
        assert worst(realtime.form(path, conjugate=conjugate, **AREA), PLACES)[0] < 0.15


def test_echoes_in_the_far_half_of_a_sweep_are_not_taken_for_a_wrong_sign(tmp_path):
    path = rail_capture(tmp_path, "frequencies", keys={"frequency_step_hz": 5e6})
    assert worst(realtime.form(path, **AREA), PLACES)[0] < 0.15


@pytest.mark.parametrize("is_real", [False, True])
def test_dc_and_leakage_are_removed(tmp_path, is_real):
    clean = realtime.form(rail_capture(tmp_path, "fmcw", is_real), **AREA)
    leakage = 300 * echo("fmcw", WAVEFORMS["fmcw"], np.array([[0.55]]), 256, is_real) + 2000
    leaky = realtime.form(rail_capture(tmp_path, "fmcw", is_real, lambda raw: raw + leakage), **AREA)
    assert error_db(leaky.image, clean.image) < -45


def test_a_point_as_near_as_leakage_is_kept(tmp_path):
    keys, step_m = {"start_frequency_hz": 24e9, "frequency_step_hz": 16e6}, [0.002, 0, 0]
    position_m = np.outer(np.arange(-200, 200), step_m)
    np.save(tmp_path / "raw.npy", echoes("frequencies", keys, position_m, [(0.05, 0.6)], 128))
    tables = {"waveform": {"kind": "frequencies"} | keys, "track": {"start_m": [-0.4, 0, 0], "step_m": step_m}}
    path = write_capture(tmp_path / "near.toml", samples={"file": "raw.npy"}, **tables)
    assert worst(realtime.form(path, area_m=(-0.3, 0.3, 0.3, 0.9)), [(0.05, 0.6)], 0.1)[0] < 0.1


def test_the_empty_scene_or_the_mean_is_subtracted(tmp_path):
    clean = realtime.form(rail_capture(tmp_path, "frequencies"), **AREA)
    mount = 20 * echo("frequencies", WAVEFORMS["frequencies"], np.array([[21.0]]), 256)
    np.save(tmp_path / "empty.npy", np.tile(mount, (3, 1)))
    for background, most_db in (("empty.npy", -70), ("mean", -8)):
        samples = {"background": background, "conjugate": False}
        path = rail_capture(tmp_path, "frequencies", spoil=lambda raw: raw + mount, samples=samples)
        assert error_db(realtime.form(path, **AREA).image, clean.image) < most_db


def test_presumming_keeps_the_level_or_says_what_would(tmp_path):
    path = rail_capture(tmp_path, "fmcw", samples={"presum": 2}, antenna={"look": "left", "beamwidth_deg": 4})
    assert len(realtime.load(path)) == 125
    assert np.less(worst(realtime.form(path, **AREA), PLACES[:1]), (0.1, 0.03)).all()
    with pytest.warns(ImagingWarning, match="presum is 20, .* at most 6 would fit"):
        realtime.load(rail_capture(tmp_path, "fmcw", samples={"presum": 20}, antenna={"beamwidth_deg": 4}))


def test_interference_is_notched_on_request(tmp_path):
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random((250, 1)))
    tone = 30 * phases * np.exp(2j * np.pi * 0.171 * np.arange(220)) * np.hanning(220)
    clean = realtime.form(rail_capture(tmp_path, "pulse"), **AREA)
    errors_db = []
    for notch in (False, True):
        path = rail_capture(tmp_path, "pulse", spoil=lambda raw: raw + tone, samples={"notch": notch})
        with finding(*["incoherent"] * (not notch)):  # the tone is the brightest echo
            errors_db.append(error_db(realtime.form(path, **AREA).image, clean.image))
    assert errors_db[1] < min(errors_db[0] - 15, -8)


def drone_m(time_s):
    east_m = 18 * time_s + 3 * np.sin(1.7 * time_s) - 50
    return np.stack([east_m, 1.5 * np.sin(1.1 * time_s) + 0.01 * np.sin(20 * time_s), 30 + np.sin(time_s)], axis=-1)


def drone_capture(folder, keys, places, antenna_m=drone_m, log=None, is_real=False, pulses=1500, **tables):
    """Pulses from 1.5 s on. By default the log is of `drone_m`, at 50 Hz."""
    time_s = 1.5 + np.arange(pulses)[:, None] / keys["prf_hz"] + delays_s(keys, 256)
    np.save(
        folder / "raw.npy",
        echoes("fmcw", keys, antenna_m(time_s), places, 256, is_real).astype("f4" if is_real else "c8"),
    )
    fixes_s = np.arange(0, 7, 0.02)
    log = log or {"time": fixes_s + 1e9, **dict(zip(("east", "north", "up"), drone_m(fixes_s).T, strict=True))}
    np.savetxt(folder / "log.csv", np.transpose(list(log.values())), "%.10f", ",", header=",".join(log), comments="")
    track = {"file": "log.csv", "first_pulse_s": 1.5} | tables.pop("track", {})
    waveform = {"kind": "fmcw"} | keys
    return write_capture(folder / "drone.toml", samples={"file": "raw.npy"}, waveform=waveform, track=track, **tables)


SLOW_SWEEP = {"start_frequency_hz": 24e9, "chirp_rate_hz_s": 1e11, "sample_rate_hz": 128e3, "prf_hz": 490}
SLOW_PLACES = [(4, 52), (5.2, 60)]


@pytest.mark.parametrize(("sign", "is_real"), [(1, False), (-1, True)])
def test_doppler_within_a_sweep_is_followed_even_beyond_a_range_cell(tmp_path, sign, is_real):
    keys = SLOW_SWEEP | {"chirp_rate_hz_s": sign * 1e11}
    assert 2 * 18 * 0.3 / (C_M_S / 24e9) * 256 / 128e3 > 1.5  # cells, at 17 degrees from broadside
    path = drone_capture(tmp_path, keys, SLOW_PLACES, is_real=is_real)
    with warnings.catch_warnings(action="ignore", category=ImagingWarning):  # so wide a view aliases further out
        fast, exact = (realtime.form(path, area_m=(3.8, 50, 5.4, 62), algorithm=name) for name in ("auto", "bp"))
    assert np.less(worst(fast, SLOW_PLACES, 0.3), (0.15, 0.03)).all()
    assert error_db(fast.image, exact.image) < -40


def test_a_capture_is_the_same_loaded_exported_and_replayed(tmp_path):
    keys = SLOW_SWEEP | {"start_frequency_hz": 5.8e9}
    path = drone_capture(tmp_path, keys, SLOW_PLACES, antenna={"look": "left", "beamwidth_deg": 20})
    frame = realtime.form(path, area_m=(0, 48, 10, 64))
    assert worst(frame, SLOW_PLACES)[0] < 0.15
    osar("export", path, tmp_path / "plain.npz")
    osar("replay", tmp_path, "--area=0,48,10,64", "--fast", "--out", tmp_path / "out")
    assert np.array_equal(realtime.read_frame(tmp_path / "out/frame-0000.npz").image, frame.image)
    for pulses in (realtime.load(path), tmp_path / "plain.npz"):
        assert error_db(realtime.form(pulses, area_m=(0, 48, 10, 64)).image, frame.image) < -100


def test_a_logs_attitude_turns_the_lever_arm_and_the_beam(tmp_path):
    def attitude(time_s):  # crabbing 25 degrees to the left of east, and rolling
        angles_deg = np.stack([25 + 0 * time_s, 0 * time_s, 10 * np.sin(3 * time_s)], axis=-1)
        return Rotation.from_euler("ZYX", angles_deg.reshape(-1, 3), degrees=True)

    def antenna_m(time_s):
        return drone_m(time_s) + attitude(time_s).apply([0.2, 0.1, -0.4]).reshape(*time_s.shape, 3)

    site, fixes_s, places = Site(-33.9, 18.4, 20), np.arange(0, 7, 0.02), [(-18, 55)]
    log = dict(zip(("latitude", "longitude", "height"), site.to_geodetic(drone_m(fixes_s)).T, strict=True))
    log |= {
        "time": fixes_s,
        "roll_deg": 10 * np.sin(3 * fixes_s),
        "pitch_deg": 0 * fixes_s,
        "heading_deg": 65 + 0 * fixes_s,
    }
    tables = {
        "antenna": {"look": "left", "beamwidth_deg": 12},
        "site": vars(site),
        "track": {"lever_arm_m": [0.2, 0.1, -0.4]},
    }
    path = drone_capture(tmp_path, SLOW_SWEEP | {"start_frequency_hz": 5.8e9}, places, antenna_m, log, **tables)
    frame = realtime.form(path, area_m=(-22, 50, -14, 60))
    assert np.less(worst(frame, places), (0.2, 0.03)).all()
    assert frame.site == pytest.approx(site.geodetic)


def test_the_clock_offset_is_found_by_focus(tmp_path):
    keys, tables = SLOW_SWEEP | {"start_frequency_hz": 5.8e9}, {"antenna": {"look": "left", "beamwidth_deg": 24}}
    path = drone_capture(tmp_path, keys, [*SLOW_PLACES, (-8, 45), (15, 50)], track={"first_pulse_s": "auto"}, **tables)
    assert realtime.load(path).time_s[0] == pytest.approx(1.5, abs=0.006)


def test_a_steady_track_cannot_show_its_clock_offset(tmp_path):
    def steady_m(time_s):
        return np.stack([18 * time_s - 50, 0 * time_s, 30 + 0 * time_s], axis=-1)

    log = dict(zip(("time", "east", "north", "up"), [np.arange(8.0), *steady_m(np.arange(8.0)).T], strict=True))
    keys = SLOW_SWEEP | {"start_frequency_hz": 5.8e9}
    antenna = {"look": "left", "beamwidth_deg": 10}
    path = drone_capture(tmp_path, keys, SLOW_PLACES, steady_m, log, track={"first_pulse_s": "auto"}, antenna=antenna)
    with pytest.warns(ImagingWarning, match="others focus nearly as well"):
        realtime.load(path)


@pytest.mark.parametrize("antenna", [{"beamwidth_deg": 0.2, "squint_deg": -1.6}, {"beamwidth_deg": 0.2}, {}])
def test_a_satellites_squinted_stripmap_has_its_points_in_place(tmp_path, antenna):
    keys = {"center_frequency_hz": 5.3e9, "chirp_rate_hz_s": -3e12, "pulse_s": 10e-6, "sample_rate_hz": 32.3e6}
    keys |= {"first_sample_s": 6.595e-3, "prf_hz": 1257}
    position_m = np.outer(np.arange(1200), [5.62, 0, 0])
    places = np.array([(-24_400, -989_000), (-24_250, -989_300), (-24_900, -989_150), (-23_700, -988_600)])
    samples = np.zeros((1200, 560), complex)
    for place in places:
        range_m = np.linalg.norm(position_m - [*place, 0], axis=1, keepdims=True)
        is_lit = np.abs(np.degrees(np.arcsin((place[0] - position_m[:, :1]) / range_m)) + 1.6) < 0.11
        samples += is_lit * echo("pulse", keys, range_m, 560)
    np.save(tmp_path / "raw.npy", samples.astype("c8"))
    tables = {"track": {"start_m": [0, 0, 0], "step_m": [5.62, 0, 0]}, "antenna": {"look": "right"} | antenna}
    path = write_capture(
        tmp_path / "orbit.toml", samples={"file": "raw.npy"}, waveform={"kind": "pulse"} | keys, **tables
    )
    with warnings.catch_warnings(record=True, action="always") as caught:
        frame = realtime.form(path)
    assert [
        "squint_deg = -1.6" in str(each.message) or "squint_deg = -1.59" in str(each.message) for each in caught
    ] == [True] * (len(antenna) < 2)
    assert np.less(worst(frame, places, 30), (0.3, 0.1)).all()


def test_the_real_arc_has_its_reflectors_in_place(real_data):
    path, places = real_data / "captures/arc/capture.toml", [(-0.94, 3.6), (1.28, 3.04), (-3.6, 3.47), (-0.33, 8.49)]
    with pytest.warns(ImagingWarning, match="10.18 m of range"):  # the area's far corners are beyond that
        area = realtime.form(path, area_m=(-7, 1, 7, 9.5))
    for frame in (area, realtime.form(path)):
        assert worst(frame, places, 0.3)[1] * frame.cell_m.max() < 0.04


def test_the_real_rail_has_its_reflectors_in_place_and_shows_its_clock(real_data, tmp_path):
    path, places = real_data / "captures/rail/capture.toml", [(2.26, -3.98), (2.3, 1.16)]
    with warnings.catch_warnings(action="ignore", category=ImagingWarning):
        for frame in (realtime.form(path, area_m=(-1, -6, 4, 3)), realtime.form(path)):
            assert worst(frame, places, 0.3)[1] * frame.cell_m.max() < 0.04
    shutil.copytree(path.parent, tmp_path, dirs_exist_ok=True, copy_function=shutil.copyfile)
    for keys in ('"auto"', '"auto"\nfirst_pulse_guess_s = 10.28'):
        (tmp_path / "capture.toml").write_text(path.read_text().replace("9.28", keys))
        assert realtime.load(tmp_path / "capture.toml").time_s[0] == pytest.approx(9.28, abs=0.04)


@pytest.mark.parametrize(
    ("kind", "changes", "message"),
    [
        (
            "fmcw",
            {"keys": {"start_frequency_hz": 9.0}},
            r"start_frequency_hz is 9; it must be in hertz, such as 9e\+09",
        ),
        ("fmcw", {"keys": {"chirp_rate_hz_s": 60.0}}, "chirp_rate_hz_s and sample_rate_hz give a band of only"),
        ("fmcw", {"keys": {"prf_hz": 1e6}}, "prf_hz is 1e.06, but .* at most 156250"),
        ("fmcw", {"keys": {"bandwidth_hz": 1e9}}, "takes no bandwidth_hz; its keys are start_frequency_hz"),
        (
            "fmcw",
            {"keys": {"chirp_rate": 1e9}},
            "waveform.chirp_rate: there is no such key; did you mean chirp_rate_hz_s",
        ),
        ("fmcw", {"samples": {"per_pulse": 200}}, "samples.per_pulse .*256"),
        ("fmcw", {"samples": {"file": "rwa.npy"}}, "samples.file: there is no file .*did you mean raw.npy"),
        ("fmcw", {"samples": {"layout": "int16iq"}}, "did you mean int16-iq"),
        ("fmcw", {"track": {"start_m": [0, 0, 0]}}, "step_m is missing"),
        ("fmcw", {"track": RAIL | {"arm_m": 1}}, "keys of a rail and of an arm"),
        ("fmcw", {"track": {}}, r"\[track\] is missing"),
        ("fmcw", {"antenna": {"look": "port"}}, "antenna.look: should be 'left' or 'right'"),
        (
            "pulse",
            {"keys": {"pulse_s": 1e-6, "chirp_rate_hz_s": 1e14}},
            "pulse_s is 400 samples long.* at most 5.45e-07",
        ),
        ("pulse", {"keys": {"sample_rate_hz": 1e8}}, "needs a waveform.sample_rate_hz of at least"),
        ("profiles", {"keys": {"range_step_m": 0.2}}, "range_step_m is 0.2, .* at most 0.09993"),
    ],
)
def test_a_key_at_fault_is_named_with_what_would_fit(tmp_path, kind, changes, message):
    with pytest.raises(InputError, match=message):
        realtime.form(rail_capture(tmp_path, kind, **changes))


def test_pulses_beyond_the_log_are_refused_with_the_offsets_that_fit(tmp_path):
    path = drone_capture(tmp_path, SLOW_SWEEP, SLOW_PLACES, pulses=491, track={"first_pulse_s": 6.5})
    with pytest.raises(InputError, match="first_pulse_s must be from 0 to 5.98"):
        realtime.load(path)


@pytest.mark.parametrize(
    ("kind", "centre_m", "spacing_m"),
    [("fmcw", (30, 55), 6), ("pulse", (0, 2600), 25), ("profiles", (0, 4), 0.5), ("frequencies", (0, 3), 0.4)],
)
@pytest.mark.filterwarnings("ignore:there is no point at")
def test_each_example_shows_its_letter_with_no_flags(tmp_path, kind, centre_m, spacing_m):
    osar("example", kind, tmp_path)
    assert "warning" not in osar("info", "capture.toml", "--plot", cwd=tmp_path).output
    with Image.open(tmp_path / "info.png") as picture:
        assert np.asarray(picture).std() > 20
    frame = realtime.form(tmp_path / "capture.toml")
    places = centre_m + spacing_m * np.array([(-1, -2), (-1, 0), (-1, 2), (0, 2), (1, 2), (0, 0)])
    assert worst(frame, places, spacing_m / 3)[1] < 0.15
    gap = frame.measure(*(centre_m + spacing_m * np.array([1, -2])), search_m=spacing_m / 3)
    assert gap.level_db < frame.measure(*places[0], search_m=spacing_m / 3).level_db - 15
    assert "capture.toml" in osar("example", kind, tmp_path, status=2).stderr


VALUES = st.sampled_from(
    [0, -1, 1, 7, 0.5, 1e-30, 1e-9, 1e9, 1e13, -1e13, 1e300, True, "", "auto", "x", [], [0, 0, 0], [1e6, 1, 0]]
)


@pytest.mark.parametrize("kind", WAVEFORMS)
def test_any_values_of_the_keys_give_pulses_or_an_input_error(tmp_path, kind):
    position_m = RAIL["start_m"] + np.outer(np.arange(16), RAIL["step_m"])
    np.save(tmp_path / "raw.npy", echoes(kind, WAVEFORMS[kind], position_m, PLACES, 220))
    sound = {
        "samples": {"file": "raw.npy"}
        | dict.fromkeys(["name", "layout", "per_pulse", "receivers", "background", "notch"]),
        "waveform": {"kind": kind, "range_offset_m": None, "prf_hz": None} | WAVEFORMS[kind],
        "track": RAIL | dict.fromkeys(["lever_arm_m", "pulse_times", "first_pulse_s", "file"]),
        "antenna": dict.fromkeys(["look", "beamwidth_deg", "squint_deg"]),
    }
    keys = st.sampled_from([(table, key) for table in sound for key in sound[table]])

    @settings(derandomize=True, deadline=None, database=None, max_examples=250)
    @given(st.lists(st.tuples(keys, VALUES | st.none()), min_size=1, max_size=2))
    def reads(changes):
        tables = {name: dict(table) for name, table in sound.items()}
        for (table, key), value in changes:
            tables[table][key] = value
        with suppress(InputError), warnings.catch_warnings(action="ignore", category=ImagingWarning):
            assert np.isfinite(realtime.load(write_capture(tmp_path / "capture.toml", **tables)).samples).all()

    reads()
