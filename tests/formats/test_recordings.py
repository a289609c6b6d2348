import json
from unittest.mock import Mock

import msgpack
import numpy as np
import pytest
from mcap.reader import make_reader

import realtime
from realtime.formats.images.frame_npz import read_frame
from realtime.formats.recording import reader, writer
from realtime.formats.recording.reader import Recording
from tests.support.commands import TINY, osar, read_json
from tests.support.flights import figures
from tests.support.recordings import direct_sum
from tests.support.released import VERSION_1


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    folder = tmp_path_factory.mktemp("live")
    flags = ("--set", "ins.grade=navigation", "--autofocus", "ml", "--window", "hamming", "--frames", 3, "--fast")
    osar("run", *TINY, *flags, "--out", folder, "--record", folder / "flight.mcap")
    return folder


@pytest.mark.parametrize("command", [("replay", "--speed", 50), ("form",)])
def test_a_recording_gives_the_live_frames_bit_for_bit(tmp_path, live, command):
    osar(*command, live / "flight.mcap", "--out", tmp_path)
    for index in range(3):
        name = f"frame-000{index}.npz"
        assert (tmp_path / name).read_bytes() == (live / name).read_bytes()


def test_a_loop_from_a_chosen_frame_numbers_its_frames_on(tmp_path, live):
    osar("replay", live / "flight.mcap", "--fast", "--from-frame", 1, "--loop", "--frames", 3, "--out", tmp_path)
    assert [frame["index"] for frame in read_json(tmp_path / "report.json")["frames"]] == [1, 2, 3]
    assert np.array_equal(read_frame(tmp_path / "frame-0003.npz").image, read_frame(live / "frame-0001.npz").image)


def test_a_recording_can_be_cut_and_weighted_anew(tmp_path, live):
    flags = ("--aperture", "all", "--extent", 30, "--window", "uniform", "--autofocus", "none")
    osar("form", live / "flight.mcap", "--out", tmp_path, *flags)
    found = figures(read_frame(tmp_path / "frame-0000.npz"), [(9, -4)])
    assert found.widths_m[0] == pytest.approx(np.array([1, 1 / 3]) * 0.3 * 0.886 / 1.303, rel=0.05)


def test_exported_pulses_sum_to_the_point_by_the_documented_equation(tmp_path):
    osar("export", VERSION_1, tmp_path / "pulses.npz", "--frame", 1)
    with np.load(tmp_path / "pulses.npz") as arrays:
        around_m = np.array([4, -3, 0]) + 0.1 * np.array([[0, 0, 0], [1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]])
        level = np.abs(direct_sum(dict(arrays), around_m))
        assert (np.diff(arrays["time_s"]) > 0).all()
    assert level.argmax() == 0
    assert level[0] == pytest.approx(1, abs=0.03)
    assert "already exists" in osar("export", VERSION_1, tmp_path / "pulses.npz", status=2).stderr


def test_version_1_still_opens():
    found = figures(realtime.form(realtime.load(VERSION_1), index=1), [(4, -3)])
    assert found.misplaced_m < 0.05
    assert abs(found.level_db) < 0.2
    assert "format 1" in osar("info", VERSION_1).stdout


def test_any_mcap_reader_finds_the_documented_topics(live):
    with (live / "flight.mcap").open("rb") as file:
        messages = {channel.topic: msgpack.unpackb(m.data) for _, channel, m in make_reader(file, True).iter_messages()}
    assert messages.keys() == {"scenario", "navigation", "aperture", "settings", "pulses", "aperture_end"}
    assert messages["scenario"]["scenario"]["ins"]["grade"] == "navigation"
    assert {"start_phase_rad", "sample_period_s", "start_frequency_hz", "time_s"} < messages["settings"].keys()


@pytest.mark.parametrize("cause", ["is cut short", "fails a checksum"])
def test_a_damaged_recording_replays_up_to_the_damage(tmp_path, live, cause):
    data = bytearray((live / "flight.mcap").read_bytes())
    place = list(Recording(live / "flight.mcap").apertures())[2][0] + 100_000
    data[place] ^= 1
    (tmp_path / "crash.mcap").write_bytes(data[:place] if cause == "is cut short" else data)
    done = osar("form", tmp_path / "crash.mcap", "--out", tmp_path / "out")
    assert f"{cause} after frame 1: 1 of the 3 frames asked for are missing" in done.stderr
    assert (tmp_path / "out/frame-0001.npz").read_bytes() == (live / "frame-0001.npz").read_bytes()
    assert cause in json.dumps(read_json(tmp_path / "out/report.json")["warnings"])


def test_a_newer_format_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "FORMAT_VERSION", 2)
    with writer.Recorder(tmp_path / "new.mcap", 1, {}):
        pass
    with pytest.raises(realtime.InputError, match="upgrade osar"):
        realtime.load(tmp_path / "new.mcap")


def test_a_recording_is_never_overwritten(tmp_path, live):
    assert "already exists" in osar("run", "--record", live / "flight.mcap", status=2, cwd=tmp_path).stderr


def test_running_out_of_memory_is_not_called_damage(monkeypatch):
    recording = Recording(VERSION_1)
    monkeypatch.setattr(reader, "unpack", Mock(side_effect=MemoryError))
    for read in (lambda: Recording(VERSION_1), lambda: list(recording.apertures())):
        with pytest.raises(MemoryError):
            read()


def test_a_length_that_claims_more_than_the_file_holds_is_damage(tmp_path):
    """Each record's fields give lengths of their own, which must be checked before anything is allocated."""
    data, (offset, _) = bytearray(VERSION_1.read_bytes()), list(Recording(VERSION_1).apertures())[1]
    place = offset + 1 + 8 + 28 + 4  # past the chunk's opcode, length, times, size, CRC and empty compression name
    data[place : place + 8] = (1 << 50).to_bytes(8, "little")
    (tmp_path / "bad.mcap").write_bytes(data)
    with pytest.warns(realtime.ImagingWarning, match="after frame 0"):
        assert len(realtime.load(tmp_path / "bad.mcap")) == len(realtime.load(VERSION_1)) // 2
