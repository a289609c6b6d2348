"""A sound card's recording of a radar: one channel, I and Q, or the echoes beside a sweep sync."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from realtime.errors import InputError, suggest
from realtime.formats.samples.arrays import open_channels, open_iq
from realtime.formats.samples.interface import RawSamples, SampleChoice
from realtime.formats.samples.riff import Sound
from realtime.formats.samples.sizes import check_receivers
from realtime.formats.samples.sweep_sync import Channel, Sweeps, find_sweeps
from realtime.formats.samples.values import single

_SIDES = ("left", "right")
_NAMES = ("iq", *_SIDES)
_REMEDY = 'set samples.name to "iq", or to "left" or "right" for the channel with the echoes'
_FEWEST_STOPS = 4  # fewer bursts are one flight with gaps
_SMOOTHER = 3  # a sync's ripple is so many times less than that of echoes which also have edges
_MOST_IMBALANCE = 4  # of the amplitudes of I and Q
_MOST_CORRELATION = 0.99


def open_wav(path: Path, choice: SampleChoice) -> RawSamples:
    """Open a WAV file. What a stereo one holds is told from its samples, unless the capture names it."""
    sound = Sound(path)
    if choice.name is not None and sound.shape[1] != 2:
        raise InputError(f"samples.name is for stereo, and this has {sound.shape[1]} channels; leave samples.name out")
    if sound.shape[1] != 2 or (choice.name is None and choice.receivers == 2):
        raw = open_channels("WAV", sound, choice)
    else:
        raw = _open_stereo(sound, choice)
    return replace(raw, sample_rate_hz=sound.sample_rate_hz)


def _open_stereo(sound: Sound, choice: SampleChoice) -> RawSamples:
    name = choice.name and choice.name.lower()
    if name not in (None, *_NAMES):
        raise InputError(f"samples.name is {choice.name!r}, which a WAV file does not have; {suggest(name, _NAMES)}")
    sides = [side for side in (0, 1) if name in (None, _SIDES[side])]
    found = {side: sweeps for side in sides if (sweeps := find_sweeps(_channel(sound, 1 - side), sound.shape[0]))}
    if len(found) == 2:
        found = {side: sweeps for side, sweeps in found.items() if _SMOOTHER * sweeps.ripple < found[1 - side].ripple}
        if not found:
            raise InputError(f"both its channels look like a sweep sync; {_REMEDY}")
    for side, sweeps in found.items():
        return _open_swept(sound, side, sweeps, choice)
    if name in _SIDES:
        return _open_side(sound, sides[0], choice)
    if name is None and not _are_in_quadrature(sound):
        raise InputError(f"its channels look like neither I and Q nor echoes and a sweep sync; {_REMEDY}")
    return open_iq("WAV of I and Q", sound, choice)


def _channel(sound: Sound, side: int) -> Channel:
    def read(start: int, stop: int) -> np.ndarray:
        values = single(sound.along(0, slice(start, stop))[:, side])
        return np.nan_to_num(values, posinf=0, neginf=0)  # these are refused where they fall among the echoes

    return read


def _are_in_quadrature(sound: Sound) -> bool:
    """I and Q are about as strong as each other, and are not one signal twice."""
    frames, length = sound.shape[0], min(sound.shape[0], 1 << 15)
    starts = np.unique(np.linspace(0, frames - length, 8).astype(int))
    both = np.array([np.concatenate([_channel(sound, side)(at, at + length) for at in starts]) for side in (0, 1)])
    (left, shared), (_, right) = np.cov(both, bias=True)
    is_balanced = max(left, right) <= _MOST_IMBALANCE**2 * min(left, right)
    return bool(is_balanced and shared**2 <= _MOST_CORRELATION**2 * left * right)


def _open_side(sound: Sound, side: int, choice: SampleChoice) -> RawSamples:
    check_receivers(choice, 1)
    try:
        raw = open_channels("", sound, replace(choice, receivers=2, receiver=side))
    except InputError as error:
        raise InputError(f"its {_SIDES[1 - side]} channel has no sweep sync, and {error}") from error
    return replace(raw, kind=f"WAV's {_SIDES[side]} channel, with no sync")


def _open_swept(sound: Sound, side: int, sweeps: Sweeps, choice: SampleChoice) -> RawSamples:
    check_receivers(choice, 1)
    per_pulse = choice.per_pulse or sweeps.high
    # A sync that is high for half the time marks a triangle, whose low half sweeps back. A shorter one is a trigger.
    if per_pulse > (sweeps.longest_high if sweeps.high > 0.4 * sweeps.period else sweeps.period + 2):
        raise InputError(
            f"samples.per_pulse is {per_pulse}, but its sync is high for {sweeps.high} samples in each "
            f"{sweeps.period}; samples.per_pulse = {sweeps.high} would fit"
        )
    is_inside = sweeps.starts + per_pulse <= sound.shape[0]
    starts, bursts = sweeps.starts[is_inside], sweeps.bursts[is_inside]
    kind = f"WAV with a sweep sync on the {_SIDES[1 - side]}"
    firsts = np.flatnonzero(np.diff(bursts, prepend=-1))  # the first sweep of each pulse
    has_stops = len(firsts) >= _FEWEST_STOPS or len(firsts) == choice.expected_pulses
    if has_stops and len(starts) not in (len(firsts), choice.expected_pulses):
        kind += ", each pulse the mean of one burst of sweeps"
    else:
        firsts = np.arange(len(starts))
    bounds = np.append(firsts, len(starts))

    def read(cut: slice) -> np.ndarray:
        pulses = np.zeros((cut.stop - cut.start, per_pulse))
        for pulse, first, last in zip(pulses, bounds[cut], bounds[1:][cut], strict=True):
            for start in starts[first:last]:
                with np.errstate(invalid="ignore"):
                    pulse += single(sound.along(0, slice(start, start + per_pulse))[:, side])
            pulse /= last - first
        return single(pulses)

    return RawSamples(kind, len(firsts), per_pulse, False, read, time_s=starts[firsts] / sound.sample_rate_hz)
