"""A sound card's recordings: one channel, I and Q, or echoes beside a sweep sync."""

import wave

import numpy as np
import pytest
from scipy.io import wavfile
from scipy.signal import lfilter

from realtime.errors import InputError
from realtime.formats.samples import sweep_sync
from realtime.formats.samples.interface import SampleChoice
from realtime.formats.samples.opening import open_samples

RATE_HZ, HIGH = 44100, 400
SWEEP = 0.3 * np.cos(0.11 * np.arange(HIGH) + 1)


def opened(folder, channels, **keys):
    wavfile.write(folder / "scan.wav", RATE_HZ, np.transpose(channels).astype(np.float32))
    return open_samples(folder / "scan.wav", SampleChoice(**keys))


def coupled(square, droop=1 / HIGH, noise=0.02):
    """Return a wave as a sound card records it: rounded, drooping and noisy."""
    rounded = np.convolve(square, [0.2, 0.6, 0.2], "same")
    return lfilter([1, -1], [1, droop - 1], rounded) + np.random.default_rng(2).normal(0, noise, len(square))


def flight(sweeps, back=SWEEP[::-1]):
    """Return the square wave, and echoes that are stronger by a hundredth in each sweep."""
    echoes = np.outer(1 + np.arange(sweeps) / 100, np.r_[SWEEP, back]).ravel()
    return np.tile(np.repeat([0.5, -0.5], HIGH), sweeps), echoes


@pytest.mark.parametrize("width", [1, 2, 3, 4])
@pytest.mark.parametrize("channels", [1, 2])
def test_integers_are_not_rescaled(tmp_path, width, channels):
    values = np.random.default_rng(3).integers(-(1 << 8 * width - 1), 1 << 8 * width - 1, (5, 40, channels))
    with wave.open(str(tmp_path / "scan.wav"), "wb") as file:
        file.setparams((channels, width, RATE_HZ, 0, "NONE", ""))
        file.writeframes((values + 128 * (width == 1)).astype("<i4")[..., None].view("u1")[..., :width].tobytes())
    raw = open_samples(tmp_path / "scan.wav", SampleChoice(per_pulse=40))
    assert np.array_equal(raw.read(slice(1, 5)), (values @ [1, 1j][:channels]).astype(np.complex64)[1:])
    assert (raw.sample_rate_hz, raw.is_complex) == (RATE_HZ, channels == 2)


@pytest.mark.parametrize("cycles", [0.5, 1, 3, 7.5, 40, 150])
def test_a_beat_tone_in_quadrature_is_not_taken_for_a_sync(tmp_path, cycles):
    pulses = np.tile(np.exp(2j * np.pi * cycles * np.arange(HIGH) / HIGH + 0.3j), (20, 1)).astype(np.complex64)
    raw = opened(tmp_path, [pulses.real.ravel(), pulses.imag.ravel()], per_pulse=HIGH)
    assert np.array_equal(raw.read(slice(None)), pulses)


@pytest.mark.parametrize("droop", [0, 1 / HIGH, 6 / HIGH])
@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("back", [SWEEP[::-1], SWEEP * 0 - 0.6], ids=["triangle", "blanked"])
def test_a_pulse_starts_at_each_rising_edge_of_a_whole_sweep(tmp_path, monkeypatch, droop, side, back):
    monkeypatch.setattr(sweep_sync, "_BLOCK", 700)  # so that an edge falls on a block's boundary
    square, echoes = flight(22, back)
    raw = opened(tmp_path, np.array([coupled(square, droop), echoes])[::side, 100:-500])
    assert raw.time_s == pytest.approx((2 * HIGH * np.arange(1, 21) - 100) / RATE_HZ)
    assert raw.read(slice(None)) == pytest.approx(echoes.reshape(22, -1)[1:21, :HIGH], abs=1e-6)


def test_each_stop_of_a_rail_is_the_mean_of_its_whole_sweeps(tmp_path):
    rng = np.random.default_rng(4)
    square, echoes = np.zeros((2, 6, 16, 2 * HIGH))
    square[:], echoes[:] = flight(1)[0] + 0.5, flight(1)[1] * np.arange(1, 7)[:, None, None]
    square, echoes = square.reshape(6, -1), echoes.reshape(6, -1)
    for stop in square:  # the switch is thrown in the middle of sweeps
        stop[: 8 * HIGH + rng.integers(50, 350)] = stop[-10 * HIGH + rng.integers(50, 350) :] = 0
    sync = coupled(square.ravel())
    sync[[1000, 14000]] = 9  # and it clicks
    raw = opened(tmp_path, [sync, echoes.ravel() + rng.normal(0, 0.05, echoes.size)])
    assert "mean of one burst" in raw.kind
    assert raw.time_s == pytest.approx((32 * np.arange(6) + 10) * HIGH / RATE_HZ)
    assert np.std(raw.read(slice(None)) - np.outer(np.arange(1, 7), SWEEP)) == pytest.approx(0.05 / 6**0.5, rel=0.1)


def test_one_gap_in_a_flight_does_not_make_stops(tmp_path):
    square, echoes = flight(20)
    square[15 * HIGH : 25 * HIGH] = -0.5
    raw = opened(tmp_path, [coupled(square), echoes], per_pulse=300)
    assert np.rint(raw.time_s * RATE_HZ / (2 * HIGH)).tolist() == [*range(1, 8), *range(13, 20)]
    assert raw.per_pulse == 300


def test_a_name_overrules_the_data(tmp_path):
    square, echoes = flight(8)
    assert opened(tmp_path, [square, echoes], name="iq", per_pulse=HIGH).is_complex
    assert opened(tmp_path, [square, square], name="right").pulses == 7
    assert np.array_equal(
        opened(tmp_path, [square, echoes], name="left", per_pulse=HIGH).read(slice(2)).ravel(), square[: 2 * HIGH]
    )


@pytest.mark.parametrize(
    ("channels", "keys", "message"),
    [
        (flight(8), {"per_pulse": 2 * HIGH}, f"samples.per_pulse = {HIGH} would fit"),
        (flight(8), {"name": "rigth"}, "did you mean right"),
        (flight(8), {"name": "left"}, "right channel has no sweep sync"),
        ([flight(8)[0]] * 2, {}, "both its channels"),
        ([flight(8)[1]] * 2, {"per_pulse": HIGH}, "neither I and Q"),
        ([flight(8)[1], np.zeros(16 * HIGH)], {"per_pulse": HIGH}, "neither I and Q"),
        ([flight(8)[1]], {}, "samples.per_pulse is missing"),
    ],
)
def test_a_doubtful_recording_is_refused(tmp_path, channels, keys, message):
    with pytest.raises(InputError, match=message):
        opened(tmp_path, channels, **keys)


def test_a_recording_that_was_cut_short_is_told_from_one_whose_size_was_never_written(tmp_path):
    expected = opened(tmp_path, [flight(2)[1]], per_pulse=HIGH).read(slice(None))
    data = (path := tmp_path / "scan.wav").read_bytes()
    place = data.index(b"data") + 4
    path.write_bytes(data[:place] + b"\xff" * 4 + data[place + 4 :])
    assert np.array_equal(open_samples(path, SampleChoice(per_pulse=HIGH)).read(slice(None)), expected)
    path.write_bytes(data[: -4 * HIGH])
    with pytest.raises(InputError, match="cut short"):
        open_samples(path, SampleChoice(per_pulse=HIGH))
