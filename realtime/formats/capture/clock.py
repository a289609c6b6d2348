"""Finds the offset between the pulses' clock and the log's, as the one at which bright echoes focus best."""

import numpy as np

from radar_sim.model.beam import Beam
from realtime import machine
from realtime.dsp.workers import Workers
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.formats.capture.antenna_track import LoggedTrack
from realtime.formats.capture.converter import Converter
from realtime.formers.backprojection.ring_focus import RingFocus, brightest_echoes, longest_aperture_m

_PLACES, _RINGS, _PULSES_PER_RING = 8, 3, 96
_COARSE_S, _MOST_TRIALS = 0.05, 2400
_GUESS_WITHIN_S = 3.0
_FINALISTS, _FINE_STEPS = 4, 21
_APART_S, _CLEAR_LEAD = 0.5, 1.1  # the best offset must focus this much better than any that far from it


def find_offset_s(
    converter: Converter, log: LoggedTrack, time_s: np.ndarray, beam: Beam, guess_s: float | None
) -> tuple[float, float]:
    """Return the first pulse's time on the log's clock, and the level that its bright points then reach.

    `time_s` is each pulse's (n,) time from the first. It warns if other offsets focus nearly as well.
    """
    earliest_s, latest_s = float(log.span_s[0]), float(log.span_s[1] - time_s[-1])
    if guess_s is not None:
        earliest_s, latest_s = max(earliest_s, guess_s - _GUESS_WITHIN_S), min(latest_s, guess_s + _GUESS_WITHIN_S)
    if latest_s < earliest_s:
        raise InputError(
            f"the pulses last {time_s[-1]:.6g} s and the track {log.fixes_s[-1]:.6g} s, so no offset"
            f"{'' if guess_s is None else ' near track.first_pulse_guess_s'} puts them all on it; check waveform.prf_hz"
        )
    if latest_s - earliest_s > _COARSE_S * _MOST_TRIALS:
        raise InputError(
            f"track.first_pulse_s could be anywhere within {latest_s:.0f} s, which is too long to search; "
            f"give track.first_pulse_guess_s, to within {_GUESS_WITHIN_S:.0f} s"
        )
    rings = _rings(converter, log, time_s, beam)

    def focus(offsets_s: np.ndarray) -> np.ndarray:
        levels = np.empty(len(offsets_s))

        def measure(trial: int) -> None:
            peaks = [ring.peak(beam, log.position_m(at_s + offsets_s[trial])) for ring, at_s in rings]
            levels[trial] = np.sqrt(np.mean(np.square(peaks)))

        Workers(machine.threads()).run(measure, range(len(levels)))
        return levels

    trials_s = np.linspace(earliest_s, latest_s, int((latest_s - earliest_s) / _COARSE_S) + 2)
    coarse = focus(trials_s)
    is_peak = coarse >= np.maximum(np.r_[0, coarse[:-1]], np.r_[coarse[1:], 0])
    finalists_s = trials_s[np.argsort(-coarse * is_peak)[:_FINALISTS]]
    fine_s = np.add.outer(finalists_s, np.linspace(-1, 1, _FINE_STEPS) * _COARSE_S).ravel().clip(earliest_s, latest_s)
    fine = focus(fine_s)
    best_s = float(fine_s[fine.argmax()])
    rivals = np.r_[coarse, fine][np.abs(np.r_[trials_s, fine_s] - best_s) > _APART_S]
    if fine.max() < _CLEAR_LEAD * rivals.max(initial=0):
        Finding.TRACK_QUALITY.warn(
            f"track.first_pulse_s is taken as {best_s:.3f}, but others focus nearly as well, so the image may be "
            "misplaced along the track; it needs bright points, and a track that changes speed or direction"
        )
    return best_s, float(fine.max())


def _rings(
    converter: Converter, log: LoggedTrack, time_s: np.ndarray, beam: Beam
) -> list[tuple[RingFocus, np.ndarray]]:
    """Return tests of focus about bright echoes from all through the capture, each with its pulses' times."""
    even_s = np.linspace(0, log.fixes_s[-1], 512)
    speeds_m_s = np.linalg.norm(np.gradient(log.position_m(even_s), even_s, axis=0), axis=1) + 1e-9
    speed_m_s, height_m = np.average([speeds_m_s, log.position_m(even_s)[:, 2]], axis=1, weights=speeds_m_s)
    rings = []
    for middle in ((np.arange(_PLACES) + 0.5) / _PLACES * len(time_s)).astype(int):
        ranges_m, amplitudes = brightest_echoes(converter.around(middle), _RINGS, height_m)
        if not amplitudes.any():
            continue
        length_m = longest_aperture_m(beam, ranges_m.mean(), converter.waveform.wavelength_m)
        first, stop = np.searchsorted(time_s, time_s[middle] + np.array([-0.5, 0.5]) * length_m / speed_m_s)
        numbers = np.unique(
            np.r_[middle, np.linspace(min(first, middle), max(stop - 1, middle), _PULSES_PER_RING)].astype(int)
        )
        ring = RingFocus.of(converter.pulses(numbers), int(np.searchsorted(numbers, middle)), ranges_m, amplitudes)
        rings.append((ring, time_s[numbers] + converter.waveform.middle_s))
    if not rings:
        raise InputError("the samples are blank, so track.first_pulse_s cannot be found from them")
    return rings
