"""What users stored with a release opens whole, and is still written with the same keys."""

import json
import shutil

import msgpack
import numpy as np
import pytest
from mcap.reader import make_reader

from realtime.formats.images.frame_npz import read_frame
from tests.support.commands import osar, read_json
from tests.support.released import FOLDER, PLACES
from tests.support.scans import error_db

FRAMES = sorted(path.name for path in FOLDER.glob("*.npz"))
JOURNAL = """\
[{"processing": {"algorithm": "pfosa", "autofocus": "ml", "window": "taylor-35", "focus_vectors": true, \
"subaperture_pulses": null, "overlap": null, "azimuth_tiers": null, "range_tiers": null, "looks": 1, \
"focused_arrays": true}, "frames": 0, "folder": "", "formats": ["npz"], "scenario_json": "", "replay": {"paths": [%s], \
"extent_m": null, "aperture": null, "first_frame": 0, "loops": false, "site": {"latitude_deg": 10.0, \
"longitude_deg": 20.0, "height_m": 0.0}, "channel": null}, "recording": "", "workers": 0, "is_resumed": false, \
"frames_flown": 0, "flown_s": 0.0}, [[%d, %d]]]
{"index": 0, "aperture_s": 0.59, "latency_s": 0.08, "algorithm": "pfosa", "files": ["frame-0000.npz"], "at_s": 1.7e9}"""


def assert_holds(found, stored):
    """Another processor may round differently, so numbers are compared to single precision."""
    for name, values in stored.items():
        assert (found[name].dtype, found[name].shape) == (values.dtype, values.shape), name
        assert found[name] == (values if values.dtype.kind == "U" else pytest.approx(values, rel=1e-7, abs=2e-5)), name


@pytest.mark.parametrize("command", [("form",), ("replay", "--fast")], ids=["form", "replay"])
@pytest.mark.parametrize("name", PLACES)
def test_a_recording_replays_as_it_was_flown(tmp_path, name, command):
    assert "warning" not in osar(*command, FOLDER / f"{name}.mcap", "--out", tmp_path).stderr
    kept = [file for file in FRAMES if file.startswith(name)]
    assert kept
    for file in kept:
        with np.load(FOLDER / file) as stored, np.load(tmp_path / file.removeprefix(f"{name}-")) as found:
            # The release's own images were about -30 dB from exact, and the planner's choice may change.
            assert error_db(found["image"], stored["image"]) < -30
            assert_holds(found, {name: stored[name] for name in stored.keys() - {"image", "algorithm"}})


@pytest.mark.parametrize("file", FRAMES)
def test_a_frame_or_a_strip_opens_whole(file):
    frame = read_frame(FOLDER / file)
    with np.load(FOLDER / file) as stored:
        assert stored["format_version"] == 1
        for name in set(stored) - {"format_version"}:
            assert np.array_equal(getattr(frame, name), stored[name]), name


def stored_keys(path):
    """Every key of every message, as a dotted path, with the kind of value that it holds."""

    def keys(content, prefix):
        for key, value in content.items():
            if isinstance(value, dict) and "dtype" not in value:
                yield from keys(value, f"{prefix}.{key}")
            elif isinstance(value, dict):
                yield f"{prefix}.{key}", value["dtype"], len(value["shape"])
            else:
                yield f"{prefix}.{key}", "number" if type(value) in (int, float) else type(value).__name__

    with path.open("rb") as file:
        messages = make_reader(file).iter_messages()
        return {key for _, channel, message in messages for key in keys(msgpack.unpackb(message.data), channel.topic)}


@pytest.mark.parametrize(
    ("name", "setting"),
    [("channels", "radar.range_channels=2"), ("mosaic", "mode=mosaic"), ("stripmap", "mode=stripmap")],
)
def test_a_new_recording_has_every_key_that_an_old_one_has(tmp_path, name, setting):
    settings = [setting, "radar.resolution_m=2", "scene.extent_m=24", "scene.points=[{}]"]
    flags = [word for setting in settings for word in ("--set", setting)]
    osar("run", "points", *flags, "--fast", "--out", tmp_path, "--record", tmp_path / "new.mcap")
    assert stored_keys(tmp_path / "new.mcap") >= stored_keys(FOLDER / f"{name}.mcap")


def test_a_local_cluster_resumes_from_a_released_journal(tmp_path):
    recording, out = shutil.copy(FOLDER / "spotlight.mcap", tmp_path / "flight.mcap"), tmp_path / "out"
    out.mkdir()
    journal = JOURNAL % (json.dumps(str(recording.resolve())), recording.stat().st_size, recording.stat().st_mtime_ns)
    (out / "journal.jsonl").write_text(journal)
    (out / "frame-0000.npz").write_text("already written")

    done = osar("form", recording, "--scheduler", "local", "--site", "10,20", "--format", "npz", "--out", out)

    assert "resuming: 1 frames" in done.stdout
    assert (out / "frame-0000.npz").read_text() == "already written"
    expected = read_frame(FOLDER / "spotlight-frame-0001.npz").image
    assert error_db(read_frame(out / "frame-0001.npz").image, expected) < -30
    _, old, new = map(json.loads, (out / "journal.jsonl").read_text().splitlines())
    assert new.keys() == {*old, "verdict", "loss_db", "found"}
    frames = read_json(out / "report.json")["frames"]
    assert [set(frame) for frame in frames] == [{*new, "pulses", "grade"} - {"at_s", "found"}] * 2
