"""Release 7e5513c's inputs still give the files that it wrote, by every route.

Each case's folder holds what its command wrote. The inputs are osar's own, and were made like this:

- `arrays.npz` is three points in clutter, and `dem.tif` is a steep hill in its coordinates.
- `first.npz` and `second.npz` are passes 7 m apart over a speckled hill, on which a band is disturbed between them.
- `rail.toml` is an FMCW capture of three points in clutter. `live.mcap` is those pulses, kept by `osar listen --record`
  with a beam of 20 degrees.
- The other recordings are from `osar run --record`, at 2 m resolution and 24 or 40 m wide, of the scenario of that
  name. `spotlight.mcap` is `default` with a shaking antenna, and `antennas.mcap` is `height`.
- `export.npz` and `export.cphd` are from `osar export spotlight.mcap --frame 1`.

A case that is named after a recording holds the files of the `run` or `listen` that recorded it. Each journal is the
first two lines of one from `--scheduler local`, with the folder taken off its input's path.
"""

import json
import shutil

import numpy as np
import pytest

import realtime
from tests.support.commands import osar, read_json
from tests.support.findings import finding
from tests.support.released import RELEASES, flattened
from tests.support.scans import error_db

RELEASE = RELEASES / "7e5513c"
INPUTS = RELEASE / "inputs"
ONE, TWO, THREE = (" ".join(f"frame-{index:04}.npz" for index in range(count)) for count in (1, 2, 3))
AREA = "--area=-14,-10,14,16"
CASES = {
    "patches": ("form arrays.npz", TWO),
    "aperture": (
        "form arrays.npz --aperture 0.69 --extent 30,24 --centre 2,-3 --algorithm tsa --window hamming --site 10,20,30",
        THREE,
    ),
    "spotlight": ("form spotlight.mcap", TWO),
    "export-npz": ("form export.npz", ONE),
    "export-cphd": ("form export.cphd", ONE),
    "area": (f"form arrays.npz {AREA}", ONE),
    "scan": ("form rail.toml --beam 8", ONE),
    "terrain": (f"form arrays.npz {AREA} --dem dem.tif", ONE),
    "terrain-patch": ("form arrays.npz --extent 30 --dem dem.tif --algorithm tsa", TWO),
    "mosaic": ("form mosaic.mcap", f"{TWO} strip.npz"),
    "stripmap": ("form stripmap.mcap", f"{TWO} strip.npz"),
    "stripmap-area": ("form stripmap.mcap --area=-8,-10,30,10", ONE),
    "doppler": ("form stripmap.mcap --algorithm doppler --autofocus none --set processing.looks=2", f"{TWO} strip.npz"),
    "video": ("form video.mcap --format npz,gif", f"{THREE} video.json"),
    "step": ("form arrays.npz --aperture 1 --step 0.4 --extent 30 --format npz,gif", f"{THREE} video.json"),
    "live": ("form live.mcap --area=-1.5,6,1.5,12", ONE),
    "change": ("change first.npz second.npz --extent 40", "change.npz"),
    "height": ("height first.npz second.npz --extent 40", "height.npz"),
    "antennas": ("replay antennas.mcap --fast", f"{ONE} height-0000.npz height.npz"),
}
JOURNALS = {
    "area": f"{AREA} --pixel 0.5 --look left --beam 2 --squint 0.1 --height 2 --memory 1 --error -35 --black -50 "
    "--white 0 --north-up --site 10,20 --format npz,png,geotiff --crs utm",
    "video": "--aperture 1 --step 0.4 --extent 30,24 --centre 2,-3 --conjugate --format npz",
}
ARCHIVES = [f"{name}/{file}" for name, (_, files) in CASES.items() for file in files.split() if file.endswith(".npz")]
MAPS = [file for file in ARCHIVES if "/change" in file or "/height" in file]
# Another processor may round differently. A phase may be off by as much as the image may, which is 0.01 rad.
TOLERANCES = {"coherence": 2e-3, "height_m": 5e-3, "shift_m": 1e-3}
TOLERANCES |= dict.fromkeys(("autofocus_rad", "autofocus_by_range_rad", "carrier_series", "carrier_rad"), 0.01)


def arrays_of(path):
    with np.load(path) as archive:
        return dict(archive)


def assert_same_arrays(path, stored_path, may_choose):
    found, stored = arrays_of(path), arrays_of(stored_path)
    if may_choose and found.get("algorithm") != stored.get("algorithm"):
        del stored["algorithm"], stored["error_db"]  # the planner's choice may change
    for name, expected in stored.items():
        values, where = found[name], f"{name} in {path.name}"
        assert values.shape == expected.shape, where
        if expected.dtype.kind == "U":
            assert values == expected, where
            continue
        assert values.dtype == expected.dtype, where
        if name == "image":
            assert error_db(values, expected) < -40, where
        elif expected.dtype == bool:
            assert np.sum(values != expected) <= expected.size // 1000, where
        else:
            if name == "carrier_rad":
                values = expected + np.angle(np.exp(1j * (values - expected)))
            np.testing.assert_allclose(values, expected, 1e-9, TOLERANCES.get(name, 2e-5), err_msg=where)


def assert_same_video(path, stored_path):
    found = flattened(read_json(path))
    for key, expected in flattened(read_json(stored_path)).items():
        assert found[key] == pytest.approx(expected, abs=0.2 if key.endswith("_db") else 2e-5), key


@pytest.mark.parametrize("name", CASES)
def test_an_input_gives_the_files_that_it_gave(tmp_path, name):
    words, files = (text.split() for text in CASES[name])
    osar(*words, "--out", tmp_path, cwd=INPUTS)
    assert {path.name for path in tmp_path.glob("frame-*.npz")} == {file for file in files if file.startswith("frame")}
    for file in files:
        if file == "video.json":
            assert_same_video(tmp_path / file, RELEASE / name / file)
        else:
            assert_same_arrays(tmp_path / file, RELEASE / name / file, may_choose="--algorithm" not in words)


@pytest.mark.parametrize("file", ["export.npz", "export.cphd"])
def test_an_export_gives_its_recordings_calibrated_levels(file):
    with finding("defocus"):
        frame, recorded = realtime.form(INPUTS / file), realtime.read_frame(RELEASE / "spotlight/frame-0001.npz")
    assert frame.is_calibrated
    # Only the recording's frame had autofocus, which moves energy and keeps its sum.
    assert np.linalg.norm(frame.image) == pytest.approx(np.linalg.norm(recorded.image), rel=0.02)


@pytest.mark.parametrize("file", [file for file in ARCHIVES if file not in MAPS])
def test_a_frame_or_a_strip_opens_whole(file):
    frame, stored = realtime.read_frame(RELEASE / file), arrays_of(RELEASE / file)
    assert stored.pop("format_version") == 1
    if file.endswith("strip.npz"):
        stored |= {"time_s": stored.pop("flight_time_s"), "track_m": stored.pop("flight_track_m")}
    for name, values in stored.items():
        np.testing.assert_array_equal(getattr(frame, name), values, err_msg=name)


@pytest.mark.parametrize("file", MAPS)
def test_a_map_opens_whole_and_is_saved_as_it_was(tmp_path, file):
    stored = arrays_of(RELEASE / file)
    realtime.PairMap(**{name: stored[name][()] for name in stored.keys() - {"format_version"}}).save(tmp_path / "a.npz")
    saved = arrays_of(tmp_path / "a.npz")
    for name, values in stored.items():
        np.testing.assert_array_equal(saved[name], values, err_msg=name, strict=True)


@pytest.mark.parametrize("name", JOURNALS)
def test_a_local_cluster_resumes_from_a_journal_with_choices_of_scene(tmp_path, name):
    path, out = shutil.copy(INPUTS / "arrays.npz", tmp_path / "arrays.npz").resolve(), tmp_path / "out"
    (job, _), first = map(json.loads, (RELEASE / "journals" / f"{name}.jsonl").read_text().splitlines())
    job["replay"]["paths"] = [str(path)]
    heading = [job, [[path.stat().st_size, path.stat().st_mtime_ns]]]
    out.mkdir()
    (out / "journal.jsonl").write_text(f"{json.dumps(heading)}\n{json.dumps(first)}")
    for file in first["files"]:
        (out / file).write_text("already written")

    done = osar("form", path, *JOURNALS[name].split(), "--scheduler", "local", "--out", out)

    assert "resuming: 1 frames" in done.stdout
    assert (out / "frame-0000.npz").read_text() == "already written"
    assert len(list(out.glob("frame-*.npz"))) == {"area": 1, "video": 3}[name]
