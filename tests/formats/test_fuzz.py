"""Whatever the bytes, our own parsers give a result or their own error."""

import warnings
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import realtime
from radar_sim.model.phase_history import PhaseHistory
from realtime.errors import InputError
from realtime.formats.recording import messages
from realtime.formats.recording.reader import Recording
from realtime.formats.tracks import gpx, igc, sbet, table
from realtime.formers.settings import Processing
from realtime.pipeline.job import Job
from realtime.pipeline.messages import stage_codec
from realtime.stream.codec import MessageError
from tests.support.released import VERSION_1

CODEC = stage_codec()
SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=150)
POINT = '<trkpt lat="1.{0}" lon="2"><ele>30</ele><time>2024-01-01T00:00:0{0}Z</time></trkpt>'
TRACKS = {
    table: b"time;lat;lon;alt\n" + b"".join(b"10:00:0%d;1,%d;2.5;1.300,5\n" % (n, n) for n in range(6)),
    igc: b"".join(b"B23595%d1230000S04515000WA0001200345\n" % n for n in range(6)),
    gpx: f"<gpx>{''.join(map(POINT.format, range(6)))}</gpx>".encode(),
    sbet: (np.arange(6.0)[:, None] * np.r_[1, 0.01, 0.01, np.ones(14)] + 0.1).tobytes(),
}


@st.composite
def spoilt(draw, sound):
    data = bytearray(sound)
    for _ in range(draw(st.integers(1, 4))):
        place = draw(st.integers(0, len(data)))
        patch = draw(st.binary(max_size=6) | st.sampled_from([b"\xff" * 8, b"1e999", b'"', b"\n", b",", b"-", b"nan"]))
        data[place : place + draw(st.sampled_from([0, 1, len(patch), len(data)]))] = patch
    return bytes(data)


@pytest.mark.parametrize("reader", TRACKS)
@SEEDED
@given(st.data())
def test_tracks(reader, data):
    with suppress(InputError):
        log = reader.parse(data.draw(spoilt(TRACKS[reader])))
        assert np.isfinite(log.places).all()
        assert (np.diff(log.time_s) > 0).all()


@SEEDED
@given(st.data())
def test_wire_messages(data):
    pulses = PhaseHistory(np.zeros((2, 3), np.complex64), *np.ones((2, 2)), np.ones((2, 3)), np.ones(2))
    header, *arrays = CODEC.encode(data.draw(st.sampled_from([pulses, Job(Processing(), 1, "out", ("npz",))])))
    with suppress(MessageError):
        assert isinstance(CODEC.decode([data.draw(spoilt(header)), *arrays]), PhaseHistory | Job)


@SEEDED
@given(st.data())
def test_recorded_messages(data):
    _, raw = next(Recording(VERSION_1).apertures())
    with suppress(ValueError):
        message = messages.unpack(data.draw(spoilt(messages.pack(data.draw(st.sampled_from([raw.aperture, raw.end]))))))
        assert message is None or type(message) in messages.TOPICS


@SEEDED
@given(st.data())
def test_recordings(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "fuzzed.mcap"
    path.write_bytes(data.draw(spoilt(VERSION_1.read_bytes())))
    with suppress(InputError), warnings.catch_warnings(action="ignore", category=realtime.ImagingWarning):
        samples = realtime.load(path).samples
        assert np.array_equal(samples, realtime.load(VERSION_1).samples[: len(samples)])
