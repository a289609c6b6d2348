"""What a user is told of a frame's quality, against errors of a known size."""

import re
from dataclasses import replace

import numpy as np
import pytest

import realtime
from realtime.analysis.focus import focus_losses_db
from realtime.cli.progress import Progress
from realtime.dsp.windows import window_named
from realtime.pipeline.events import FrameWritten
from realtime.pipeline.job import Job
from realtime.pipeline.monitoring.run_state import RunState
from realtime.pipeline.verdict import Judge
from realtime.qualification.harness import frames_of, point_scenario
from realtime.scenario.reader import read_scenario
from tests.support.commands import TINY, osar, read_json
from tests.support.findings import finding
from tests.support.recordings import record

PLACES = [(3, -9), (-4, 5), (8, 12)]
ACROSS = np.linspace(-0.5, 0.5, 256)


def shaken(error_rad):
    arrays = record(PLACES, len(ACROSS))
    return realtime.form(arrays | {"samples": arrays["samples"] * np.exp(1j * error_rad)[:, None]}, aperture="all")


@pytest.mark.parametrize(
    ("error_rad", "grade"),
    [
        (0 * ACROSS, "sharp"),
        (16 * ACROSS**2, "soft"),
        (48 * ACROSS**2, "smeared"),
        (3 * np.sin(60 * ACROSS), "smeared"),
    ],
)
def test_the_loss_found_from_the_frame_alone_is_that_of_the_error(error_rad, grade):
    weights = window_named("taylor-35").at(ACROSS)
    true_db = -20 * np.log10(np.abs(np.fft.fft(weights * np.exp(1j * error_rad), 8192)).max() / weights.sum())
    with finding(*["defocus"] * bool(true_db > 2.5)):
        frame = shaken(error_rad)
    assert focus_losses_db(frame) == pytest.approx([true_db] * 3, abs=0.4)
    assert frame.verdict.startswith(f"{grade}: 3 lone points")
    assert (frame.grade, frame.loss_db) == (grade, pytest.approx(true_db, abs=0.4))
    assert all('autofocus="ml"' in str(each) and "--" not in str(each) for each in frame.findings)


@pytest.fixture(scope="module")
def field():
    """A reflector in speckle."""
    scene = {"kind": "field", "scatterers": 40_000, "points": [{"east_m": 4.0, "north_m": -3.0, "rcs_m2": 100.0}]}
    scenario = point_scenario([], 40, scene=scene)
    return scenario, frames_of(scenario)[0]


def test_speckle_a_blank_and_a_frame_too_large_to_search_are_judged_honestly(field):
    frame = field[1]
    for image in (frame.image[:60], 0 * frame.image, np.abs(frame.image).astype(np.complex64), frame.image[:2, :2]):
        assert Judge("").verdict(replace(frame, image=image))[0].startswith("focus unknown")
    large = np.zeros((6000, 6000), np.complex64)
    large[650 : 650 + len(frame.image), 650 : 650 + frame.image.shape[1]] = frame.image
    assert Judge("").verdict(replace(frame, image=large))[0].startswith("sharp: one lone point")


def test_a_reflector_that_the_navigator_has_moved_is_found_and_its_speckle_is_not_taken_for_it(field, tmp_path):
    scenario, frame = field
    moved = realtime.Frame(**vars(replace(frame, origin_m=frame.origin_m + np.array([3, 4, 0]))))
    assert re.search(
        r"reflector at \(4.00, -3.00\), 20.0 dB: peak at \(7.0\d, 1.0\d\), (19.9|20.[01]) dB, 5.0\d m off",
        Judge(scenario.as_given).verdict(moved)[0],
    )
    moved.save(tmp_path / "moved.npz")
    told = osar("quality", tmp_path / "moved.npz", "--at", "4,-3").stderr
    assert re.search(r"no point at .* as speckle is. The nearest real point is at 7.0\d,1.0\d .*give that place", told)
    assert not osar("quality", tmp_path / "moved.npz", "--at", "7,1").stderr
    with pytest.warns(realtime.ImagingWarning, match="there is no point at"):
        moved.measure(10, 1, 0.5)


def test_a_raised_reflector_is_expected_where_it_lays_over():
    scenario = point_scenario([(5, 5, 8)], 40, flight={"path": "straight", "turbulence_m": 0})
    text = Judge(scenario.as_given).verdict(frames_of(scenario)[0])[0]
    off_m, layover_m = map(float, re.search(r"([\d.]+) m off beyond its layover of ([\d.]+) m", text).groups())
    assert (off_m, layover_m) == pytest.approx((0, 8 * np.tan(np.radians(30))), abs=0.02)


def test_vibration_is_told_in_the_terminal_and_the_report_when_flown_and_when_replayed(tmp_path):
    flags = ("--set", "flight.vibration_m=0.01", "--fast", "--record", "flight.mcap", "--format", "npz")
    for folder, command in (("a", ("run", *TINY, *flags)), ("b", ("form", "flight.mcap"))):
        done = osar(*command, "--out", folder, cwd=tmp_path)
        report = read_json(tmp_path / folder / "report.json")
        focus, reflector = report["frames"][0]["verdict"].splitlines()
        assert focus.startswith("smeared: one reflector loses")
        assert reflector.startswith("reflector at (9.00, -4.00), 6.0 dB: peak at")
        assert f"  {focus}\n  {reflector}\n" in done.stdout
        assert "a frame is out of focus" in done.stderr
        assert any("motion that the track does not hold" in warning for warning in report["warnings"])


def test_frames_that_come_fast_keep_their_verdicts_without_flooding_the_terminal(tmp_path, capsys, monkeypatch):
    state = RunState("video", tmp_path, (), 100)
    with Progress(state, Job(read_scenario().processing.settings, 100, str(tmp_path), ())) as progress:
        for index in range(100):
            monkeypatch.setattr("realtime.cli.progress.monotonic", lambda now_s=index / 10: now_s)
            progress.note(FrameWritten(index, 0.1, 0.1, "osa", (), 1.0, "sharp: so" if index != 55 else "smeared: so"))
    printed = capsys.readouterr().out
    assert 15 < printed.count("  sharp") < 25
    assert "  smeared" in printed
    assert state.summary()["frames"][-1]["verdict"] == "sharp: so"
    assert all(frame["verdict"] for frame in read_json(tmp_path / "report.json")["frames"])
