"""Crosses inputs, scenes, options and runners, so that every pair of their values meets in some cell.

Python is the reference. In each cell a command must give Python's frames, or Python's refusal. The option must change
the result, or else be named in a refusal or a warning.
"""

import re
import warnings
from itertools import combinations, product

import numpy as np
import pytest
import zmq
from distributed import LocalCluster

import realtime
from realtime.formats.recording.messages import pack_sent
from realtime.options import Group, flag_of, keywords_of
from realtime.pipeline.runners.cluster import NO_DASHBOARD
from tests.support.captures import echoes, write_capture
from tests.support.commands import osar, read_json, running
from tests.support.hills import write_hills
from tests.support.scans import error_db

pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")

SITE = (35.05, -106.54, 1650.0)
WAVEFORM = {"kind": "frequencies", "start_frequency_hz": 9.6e9, "frequency_step_hz": 2.012e6, "prf_hz": 100}
FLIGHTS = {
    "spotlight": ["radar.compensation.prf=false"],
    "antennas": ["radar.baseline_m=1", "scene.kind=field", "radar.noise_equivalent_sigma0_db=-60"],
    "mosaic": ["mode=mosaic"],
    "stripmap": ["mode=stripmap"],
    "video": ["processing.frames_per_s=4"],
}
STRIPS, SENT = ("mosaic", "stripmap"), ("capture", "live")
INPUTS = ("arrays", "cphd", *SENT, *FLIGHTS)
RUNNERS = ("form", "replay", "dask", "listen")
SCENES = {
    "usual": {},
    "patch": {"aperture": 0.3},
    "area": {"area_m": (-12, -10, 14, 11)},
    "strip": {"area_m": (-12, -10, 14, 11), "beam_deg": 0.4},
    "video": {"aperture": 0.3, "step_deg": 0.15, "extent_m": 24},
}
# Each value must show in the frames. The flights all look left.
OPTIONS = {
    "extent_m": {"extent_m": (20, 16)},
    "aperture": {"aperture": 0.25},
    "step_deg": {"step_deg": 0.2},
    "area_m": {"area_m": (-9, -8, 10, 9)},
    "pixel_m": {"pixel_m": 0.55},
    "centre_m": {"centre_m": (3, -2)},
    "look_at": {"look_at": (35.05002, -106.54003)},
    "look": {"look": "right"},
    "beam_deg": {"beam_deg": 0.3},
    "squint_deg": {"squint_deg": 0.05},
    "height_m": {"height_m": 4},
    "dem": {"dem": "hills.tif"},
    "conjugate": {"conjugate": True},
    "site": {"site": (48, 11, 500)},
    "channel": {"channel": "2"},
    "index": {"index": 1},
    "memory_gb": {"memory_gb": 1e-5},
    "algorithm": {"algorithm": "pfa"},
    "algorithm-ffbp": {"algorithm": "ffbp"},
    "algorithm-doppler": {"algorithm": "doppler"},
    "autofocus": {"autofocus": "ml"},
    "autofocus-track": {"autofocus": "track"},
    "window": {"window": "hann"},
    "error_db": {"error_db": -60},
    "set": {"set": {"processing.azimuth_tiers": 2}},
    "set-rate": {"set": {"processing.frames_per_s": 3}},
}
# Words that also name an option in a message.
NAMES = {"channel": "channel", "index": "no frame 1", "set": "azimuth_tiers", "set-rate": "frames_per_s"}
NAMES |= {"algorithm-doppler": "doppler algorithm"}
# A budget, and the algorithm that the planner would choose anyway, may leave a frame as it was.
MAY_NOT_SHOW = ("memory_gb", "algorithm-ffbp")


def is_possible(cell):
    source, _, option, runner = cell
    return runner != "listen" or (source in SENT and option not in ("channel", "index"))


def pairwise_cells():
    """Greedily takes the cell that holds the most pairs that have not yet met."""
    cells = list(filter(is_possible, product(INPUTS, SCENES, OPTIONS, RUNNERS)))
    pairs = [frozenset(combinations(enumerate(cell), 2)) for cell in cells]
    unmet, chosen = set().union(*pairs), []
    while unmet:
        best = max(range(len(cells)), key=lambda number: len(pairs[number] & unmet))
        unmet -= pairs[best]
        chosen.append(cells[best])
    return chosen


def orbit():
    """One degree of a circle 5 km from two points, over noise."""
    angle_rad, rng = np.radians(np.linspace(0, 1, 160)), np.random.default_rng(1)
    position_m = np.c_[4300 * np.sin(angle_rad), -4300 * np.cos(angle_rad), np.full(160, 2500.0)]
    samples = echoes("frequencies", WAVEFORM, position_m, [(4, -3), (-6, 5)], 64) + 0.05 * rng.standard_normal(
        (160, 64)
    )
    return samples.astype("c8"), position_m


def sent(flags, folder, capture, status=0):
    """What `osar listen` prints on standard error, when it is sent the orbit in blocks."""
    address, (samples, position_m) = f"ipc://{folder}/pulses", orbit()
    with (
        running("listen", capture, "--bind", address, *flags, until="") as process,
        zmq.Context() as context,
        context.socket(zmq.PUSH) as radar,
    ):
        radar.linger = 0  # a listener that has refused its flags takes nothing
        radar.connect(address)
        for first in range(0, 160, 40):
            block = {"samples": samples[first : first + 40], "position_m": position_m[first : first + 40]}
            radar.send(pack_sent(block | {"first_pulse": first}))
        radar.send(b"")
        told = process.communicate(timeout=120)[1]
    assert process.returncode == status, told
    return told


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    folder, (samples, position_m) = tmp_path_factory.mktemp("crossing"), orbit()
    write_hills(folder / "hills.tif")
    time_s, keys = np.arange(160) / 100, {key: WAVEFORM[key] for key in ("start_frequency_hz", "frequency_step_hz")}
    referred = samples * echoes("frequencies", WAVEFORM, position_m, [(0, 0)], 64).conj()
    np.savez(folder / "arrays.npz", samples=referred, position_m=position_m, time_s=time_s, **keys)
    osar("export", folder / "arrays.npz", folder / "cphd.cphd", "--aperture", "all", "--site", "{},{},{}".format(*SITE))
    np.save(folder / "raw.npy", samples)
    np.savetxt(folder / "track.csv", np.c_[time_s, position_m], delimiter=",", header="time_s,east_m,north_m,up_m")
    write_capture(folder / "capture.toml", samples={"file": "raw.npy"}, waveform=WAVEFORM, track={"file": "track.csv"})
    write_capture(folder / "radar.toml", waveform=WAVEFORM)
    sent(["--record", folder / "live.mcap", "--out", folder / "heard"], folder, folder / "radar.toml")
    for name, settings in FLIGHTS.items():
        tiny = ["radar.resolution_m=1.5", "scene.extent_m=28", "scene.points=[{east_m=4, north_m=-3}]", *settings]
        flags = [word for setting in tiny for word in ("--set", setting)]
        record = ("--record", folder / f"{name}.mcap", "--out", folder / name, "--format", "npz")
        osar("run", "points", *flags, "--frames", 2, "--autofocus", "none", "--fast", *record)
    return {path.stem: path for path in folder.iterdir() if path.is_file()}


@pytest.fixture(scope="module")
def scheduler():
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **NO_DASHBOARD) as cluster:
        yield cluster.scheduler_address


def in_python(path, keywords):
    """The frames or the refusal, and the warnings."""
    with warnings.catch_warnings(record=True, action="always", category=realtime.ImagingWarning) as caught:
        try:
            result = list(realtime.frames(path, **keywords))
        except realtime.InputError as error:
            result = str(error)
    return result, [str(warning.message) for warning in caught]


def as_flags(keywords):
    def spelt(value):
        if isinstance(value, dict):
            return "{}={}".format(*next(iter(value.items())))
        return ",".join(map(str, value)) if isinstance(value, tuple) else value

    return [flag_of(key) if value is True else f"{flag_of(key)}={spelt(value)}" for key, value in keywords.items()]


def describe(frame):
    arrays = frame.image, frame.origin_m, frame.row_step_m, frame.site, frame.height_m
    return frame.algorithm, frame.autofocus_outcome, str(frame.error_db), *(array.tobytes() for array in arrays)


def test_every_option_that_shapes_a_frame_is_crossed():
    assert {name.partition("-")[0] for name in OPTIONS} == set(keywords_of(Group.SCENE, Group.INPUT, Group.PROCESSING))


@pytest.mark.parametrize(("source", "scene", "option", "runner"), pairwise_cells())
def test_a_cell_gives_pythons_frames_or_its_refusal(request, inputs, tmp_path_factory, source, scene, option, runner):
    path, out = inputs[source], tmp_path_factory.mktemp("cell")
    keywords = SCENES[scene] | OPTIONS[option] | ({"dem": inputs["hills"]} if option == "dem" else {})
    (without, _), (expected, warned) = in_python(path, SCENES[scene]), in_python(path, keywords)
    is_refused, name = isinstance(expected, str), NAMES.get(option, rf"{flag_of(option.partition('-')[0])}\b")
    if isinstance(without, str):  # the scene itself does not go with the input
        assert source in STRIPS
        assert not is_refused or re.search("|".join([name, *map(flag_of, SCENES[scene])]), expected)
    elif is_refused:
        assert re.search(name, expected), expected
    elif option not in MAY_NOT_SHOW and not re.search(name, " ".join(warned)):
        assert list(map(describe, expected)) != list(map(describe, without))

    flags, status = [*as_flags(keywords), "--out", out / "frames", "--format", "npz"], 2 * is_refused
    if runner == "listen":
        told = sent(flags, out, inputs["radar"], status)
    else:
        more = ["--scheduler", request.getfixturevalue("scheduler")] if runner == "dask" else []
        told = osar(
            *(["replay", "--fast"] if runner == "replay" else ["form"]), path, *flags, *more, status=status
        ).stderr
    if is_refused:
        assert expected.rpartition(": ")[2] in told
        return
    frames = [realtime.read_frame(file) for file in sorted((out / "frames").glob("frame-*.npz"))]
    assert len(frames) == len(expected) == len(read_json(out / "frames/report.json")["frames"])
    for found, wanted in zip(frames, expected, strict=True):
        assert (found.algorithm, found.image.shape) == (wanted.algorithm, wanted.image.shape)
        for array in ("origin_m", "row_step_m", "col_step_m", "site", "height_m"):
            assert getattr(found, array) == pytest.approx(getattr(wanted, array), abs=1e-5)
        # A listener finds the converter's offset in each frame's pulses, and a file's reader in all of them.
        assert error_db(found.image, wanted.image) < (-62 if runner == "listen" else -150)
    if source == "antennas":
        assert (out / "frames/height.npz").exists() or "osar height" in told or option == "channel"
