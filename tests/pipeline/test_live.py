"""A real radar's pulses over a socket. Every socket here is one that the test or its own listener made."""

from itertools import pairwise

import msgpack
import numpy as np
import pytest
import zmq
from hypothesis import given, settings
from hypothesis import strategies as st

import realtime
from realtime.formats.capture.antenna_track import TrackModel
from realtime.formats.capture.description import read_capture
from realtime.formats.live import decoder, spool
from realtime.formers.settings import Processing
from realtime.options import Options
from realtime.pipeline.events import Picture
from realtime.pipeline.job import ControlFlags, Job
from realtime.pipeline.stage import Chain
from realtime.pipeline.stages import coarse, fine, listener, sink
from realtime.stream.topology import LinkEnd
from realtime.stream.work import Event
from tests.support.captures import PLACES, RAIL, WAVEFORMS, echoes, rail_capture, worst, write_capture
from tests.support.commands import osar, read_json, read_until, running
from tests.support.scans import error_db

KEYS = {"start_frequency_hz": 9.4e9, "frequency_step_hz": 2e6}


@pytest.fixture
def address(tmp_path_factory):
    return f"ipc://{tmp_path_factory.mktemp('link')}/pulses"


@pytest.fixture
def push():
    with zmq.Context() as context:

        def send(address, messages, binds=False):
            with context.socket(zmq.PUSH) as socket:
                (socket.bind if binds else socket.connect)(address)
                for message in messages:
                    socket.send(message)

        yield send
        context.destroy(0)


def as_sent(first, samples, position_m, **more):
    arrays = {"samples": samples, "position_m": position_m, **more}
    stored = {name: {"dtype": a.dtype.str, "shape": a.shape, "data": a.tobytes()} for name, a in arrays.items()}
    return msgpack.packb({"first_pulse": first, **stored})


def orbit(pulses=1000):
    """Six degrees of a circle 2 km from points near the origin."""
    angle_rad = np.radians(np.linspace(0, 6, pulses))
    position_m = np.c_[1700 * np.sin(angle_rad), -1700 * np.cos(angle_rad), np.full(pulses, 1000.0)]
    return echoes("frequencies", KEYS, position_m, [(3, -5), (-8, 9)], 128).astype("c8"), position_m


def spotlight_capture(folder):
    return write_capture(folder / "radar.toml", waveform={"kind": "frequencies", "prf_hz": 500} | KEYS)


@pytest.mark.parametrize("flags", [["--area=-7,1,7,9.5"], []])
def test_the_real_arc_in_pieces_of_any_size_gives_the_files_image(real_data, tmp_path, address, push, flags):
    path = real_data / "captures/arc/capture.toml"
    data, cuts = (
        next(path.parent.glob("*.bin")).read_bytes(),
        np.cumsum(np.random.default_rng(0).integers(1, 40, 600) ** 2 | 1),
    )
    pieces = [piece.tobytes() for piece in np.split(np.frombuffer(data, "u1"), np.r_[1, 2, cuts + 2]) if len(piece)]
    side = "--connect" if flags else "--bind"
    with running(
        "listen",
        path,
        side,
        address,
        "--out",
        tmp_path / "live",
        "--record",
        tmp_path / "f.mcap",
        *flags,
        until="starting",
    ) as process:
        push(address, [*pieces, b""], binds=bool(flags))
        assert process.wait() == 0, process.stderr.read()
    osar("form", path, "--out", tmp_path / "file", *flags)
    if flags:
        osar("form", tmp_path / "f.mcap", "--out", tmp_path / "again", *flags)
    file = realtime.read_frame(tmp_path / "file/frame-0000.npz")
    for name in ("live", "again") if flags else ("live",):
        assert np.array_equal(realtime.read_frame(tmp_path / name / "frame-0000.npz").image, file.image)
    assert read_json(tmp_path / "live/report.json")["pulses_lost"] == 0


def test_frames_flow_while_pulses_arrive_and_faults_are_counted(tmp_path, address, push):
    samples, position_m = orbit()
    flags = "--bind", address, "--out", tmp_path / "out", "--aperture", 1.5, "--extent", 30
    with running("listen", spotlight_capture(tmp_path), *flags, until="starting") as process:
        feed = realtime.Feed(address)
        feed.send(samples[:300], position_m[:300])
        read_until(process.stdout, "frame 0")
        feed.close(ends_flight=False)
        faults = [
            b"\xc1 not msgpack",
            as_sent(300, samples[300:310, :100], position_m[300:310]),
            bytes(decoder.LARGEST_MESSAGE_BYTES + 1),
            as_sent(320, samples[320:600], position_m[320:600]),
            as_sent(300, samples[300:320], position_m[300:320]),
            as_sent(600, samples[600:], position_m[600:]),
        ]
        push(address, [*faults, b""])
        assert process.wait() == 0, process.stderr.read()
    report = read_json(tmp_path / "out/report.json")
    assert report["link"] == {"pulses_received": 980, "pulses_lost": 20, "blocks_late": 1, "messages_malformed": 3}
    assert [frame["pulses_missing"] for frame in report["frames"]] == [0, 20, 0, 0]
    assert (report["pulses_flown"], report["pulses_lost"]) == (1000, 20)
    assert any("frame 1 lacks 20 of its" in warning for warning in report["warnings"])
    for index in (0, 3):
        assert worst(realtime.read_frame(tmp_path / f"out/frame-000{index}.npz"), [(3, -5), (-8, 9)])[0] < 0.1


def test_beyond_this_machine_a_link_needs_keys_and_then_takes_only_its_own_feed(tmp_path, address):
    path, (samples, position_m) = spotlight_capture(tmp_path), orbit(300)
    assert "--keys" in osar("listen", path, "--bind", "tcp://*:5599", status=2).stderr
    for name in ("ours", "theirs"):
        osar("keys", tmp_path / name)
    (tmp_path / "theirs/listener.key").write_bytes((tmp_path / "ours/listener.key").read_bytes())
    flags = (
        "--bind",
        address,
        "--keys",
        tmp_path / "ours",
        "--out",
        tmp_path / "out",
        "--aperture",
        "all",
        "--extent",
        10,
    )
    with running("listen", path, *flags, until="starting") as process:
        stranger = realtime.Feed(address, keys=tmp_path / "theirs")
        stranger.send(samples[:50], position_m[:50], first_pulse=10_000)
        with realtime.Feed(address, keys=tmp_path / "ours") as feed:
            feed.send(samples, position_m)
        assert process.wait() == 0, process.stderr.read()
        stranger.close(ends_flight=False)
    assert read_json(tmp_path / "out/report.json")["link"]["pulses_received"] == 300


def listening(path, folder, address, flags=ControlFlags, **scene):
    """The events of the stages, run in this process."""
    job = Job(Processing(), 0, str(folder), ("npz",), "", Options.of(**scene), (str(path),), LinkEnd(address, True))
    stages = Chain(*(module.prepare(job, flags) for module in (listener, coarse, fine, sink)))
    return (message.event for message in stages.run(iter(())) if isinstance(message, Event))


def test_a_long_scan_gives_overlapping_frames_that_hold_every_point_at_its_level(tmp_path, address, monkeypatch):
    monkeypatch.setattr(spool, "_BYTES_PER_FILE", 100_000)
    keys, places = (
        {"start_frequency_hz": 3e9, "frequency_step_hz": 8e6},
        [(east_m, 9 + east_m % 5) for east_m in range(6, 56, 7)],
    )
    position_m = np.c_[np.arange(0, 60, 0.04), np.zeros(1500), np.full(1500, 3)]
    path = write_capture(
        tmp_path / "car.toml", waveform={"kind": "frequencies"} | keys, antenna={"look": "left", "beamwidth_deg": 40}
    )
    events = listening(path, tmp_path, address)
    with realtime.Feed(address) as feed:
        lit = (
            echoes("frequencies", keys, position_m, [p], 64) * (np.abs(position_m[:, :1] - p[0]) < 6) for p in places
        )
        feed.send(sum(lit), position_m)
    list(events)
    frames = [realtime.read_frame(file) for file in sorted(tmp_path.glob("frame-*.npz"))]
    assert len(frames) == 4
    for place in places:
        lit = [frame for frame in frames if frame.track_m[0, 0] + 5 < place[0] < frame.track_m[-1, 0] - 4]
        assert worst(lit[0], [place])[0] < 0.3


def test_a_viewer_sees_an_area_before_its_frame_and_ctrl_c_forms_what_has_come(tmp_path, address):
    path, flags = rail_capture(tmp_path, "fmcw"), [ControlFlags(wants_previews=True)]
    events = listening(path, tmp_path / "out", address, lambda: flags[0], area_m=(-4, 18, 3, 26))
    feed = realtime.Feed(address)
    feed.send(np.load(tmp_path / "raw.npy"), RAIL["start_m"] + np.outer(np.arange(250), RAIL["step_m"]))
    assert next(event for event in events if isinstance(event, Picture) and event.share == 0.5).frame.image.any()
    assert not list((tmp_path / "out").iterdir())
    flags[0] = ControlFlags(is_draining=True)
    list(events)
    feed.close(ends_flight=False)
    frame = realtime.read_frame(tmp_path / "out/frame-0000.npz")
    assert error_db(frame.image, realtime.form(path, area_m=(-4, 18, 3, 26)).image) < -100
    assert worst(frame, PLACES)[0] < 0.15


def decoder_of(folder, **samples):
    waveform = {"kind": "fmcw"} | WAVEFORMS["fmcw"]
    capture = read_capture(write_capture(folder / "radar.toml", samples=samples, waveform=waveform, track=RAIL))
    return decoder.Decoder(capture, TrackModel(capture))


def test_bare_pulses_stay_whole_after_a_dropped_message(tmp_path, monkeypatch):
    monkeypatch.setattr(decoder, "LARGEST_MESSAGE_BYTES", 100)
    live, data = (
        decoder_of(tmp_path, layout="int16", per_pulse=8),
        memoryview(np.repeat(np.arange(30, dtype="<i2"), 8).tobytes()),
    )
    edges = [0, 37, 150, 153, 240, 341, 400, 480]
    blocks = [block for start, stop in pairwise(edges) for block in live.decode(data[start:stop])]
    kept = np.concatenate([block.first_pulse + np.arange(len(block.samples)) for block in blocks])
    assert kept.tolist() == [0, 1, *range(10, 15), *range(22, 30)]
    assert (np.vstack([block.samples for block in blocks]) == kept[:, None]).all()
    assert np.vstack([block.track.position_m for block in blocks])[:, 0] == pytest.approx(-1.5 + 0.012 * kept)
    assert (live.reception.pulses_lost, live.reception.messages_malformed) == (15, 2)


def test_any_message_is_a_block_or_is_counted(tmp_path):
    sound = as_sent(3, np.ones((2, 8), "c8"), np.ones((2, 3)), time_s=np.arange(2.0))

    @settings(derandomize=True, deadline=None, database=None, max_examples=200)
    @given(st.integers(0, len(sound) - 1), st.binary(min_size=1, max_size=4), st.integers(0, 4))
    def decodes(place, patch, replaced):
        live = decoder_of(tmp_path)
        blocks = live.decode(memoryview(sound[:place] + patch + sound[place + replaced :]))
        assert len(blocks) + live.reception.messages_malformed == 1
        assert all(np.isfinite(block.samples).all() for block in blocks)

    decodes()
