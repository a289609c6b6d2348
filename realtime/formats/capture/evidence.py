"""What a capture's samples show of the keys that were left out: their sign, and where a narrow beam points."""

from dataclasses import replace

import numpy as np

from radar_sim.model.beam import Beam
from realtime.findings import Finding
from realtime.formats.capture.converter import FEW_PULSES, Converter
from realtime.formers.backprojection.ring_focus import RingFocus, brightest_echoes, longest_aperture_m
from realtime.pulses.echoes import Echoes
from realtime.pulses.raw.doppler_centroid import likeliest_walk_m, mean_correlation
from realtime.pulses.raw.waveforms import Chirp, Sweep
from realtime.pulses.track import Track

_PLACES, _PULSES_PER_RING = 3, 96
_MOST_TURN_RAD = 0.3
_SHARPER, _IN_FOCUS = 1.25, 0.3
_BEYOND_FOCUS = 1.5
_MORE_CONTRAST = 1.03
_LEAST_CORRELATION = 0.1
_MOST_PRFS = 500  # in a Doppler centroid
_USABLE_PRF = 0.8  # the share of the Doppler band that a beam which is not given is taken to fill


def shows_conjugate(plain: Converter, conjugate: Converter, track: Track | None, beam: Beam) -> bool:
    """Return whether the second of two converters, which differ in sign, fits the samples better.

    A chirp compresses with one sign only. Otherwise the echoes' focus tells, and failing that the samples' layout. A
    sweep's echoes are last of all taken to be in the nearer half of its range window.
    """
    glanced = [[Echoes.of(each.around(some.start)) for some in plain.glances()] for each in (plain, conjugate)]
    if isinstance(plain.waveform, Chirp):
        own, other = (np.mean([np.mean(echoes.power**2) for echoes in each]) for each in glanced)
        return bool(other > _MORE_CONTRAST * own)
    if track is not None:
        brightest = np.argsort([-echoes.power.max() for echoes in glanced[0]])
        middles = [plain.glances()[number].start for number in brightest[: len(brightest) // 2 + 1]]
        middles = middles[:: max(len(middles) // _PLACES, 1)][:_PLACES]
        own, other = (np.mean([_coherence(each, track, beam, n) for n in middles]) for each in (plain, conjugate))
        if own > _SHARPER * other or other > max(_IN_FOCUS, _SHARPER * own):
            return bool(other > own)
    if plain.raw.is_conjugate is not None:
        return plain.raw.is_conjugate
    nearer, further = np.array_split(
        np.mean([echoes.power for echoes in glanced[0]], axis=0)[FEW_PULSES:-FEW_PULSES], 2
    )
    if is_conjugate := bool(isinstance(plain.waveform, Sweep) and further.sum() > 2 * nearer.sum()):
        Finding.MIRROR.warn(
            "the samples are taken to be conjugated, only because their echoes then lie at the nearer ranges; "
            "set samples.conjugate to true or false"
        )
    return is_conjugate


def _coherence(converter: Converter, track: Track, beam: Beam, middle: int) -> float:
    ranges_m, amplitudes = brightest_echoes(converter.around(middle), 1, track.position_m[middle, 2])
    length_m, turned_rad = longest_aperture_m(beam, ranges_m[0], converter.waveform.wavelength_m), track.turned_rad
    is_near = np.abs(track.distance_m - track.distance_m[middle]) <= length_m / 2
    near = np.flatnonzero(is_near & (np.abs(turned_rad - turned_rad[middle]) <= _MOST_TURN_RAD))
    wanted_m = np.linspace(track.distance_m[near[0]], track.distance_m[near[-1]], _PULSES_PER_RING)
    chosen = np.searchsorted(np.maximum.accumulate(track.distance_m[near]), wanted_m).clip(0, len(near) - 1)
    numbers = np.unique(np.r_[middle, near[chosen]])
    pulses = converter.pulses(numbers, track.position_m[numbers])
    coherence = RingFocus.of(pulses, int(np.searchsorted(numbers, middle)), ranges_m, amplitudes).coherence(beam)
    return coherence if coherence < _BEYOND_FOCUS else 0.0  # a faint echo's ring has then caught a bright one's smear


def beam_shown(converter: Converter, track: Track, beam: Beam, has_squint: bool) -> Beam:
    """Return a capture's beam, with its width and squint filled in where the echoes' Doppler shows that they matter.

    That is so only where the pulses are over a wavelength apart, so that a few degrees of squint are a whole PRF.
    """
    waveform = converter.waveform
    widest_rad = float(2 * np.arcsin(min(waveform.wavelength_m / (4 * track.spacing_m), 0.7)))
    width_rad = beam.width_rad or _USABLE_PRF * widest_rad
    given = replace(beam, width_rad=width_rad) if beam.squint_rad else beam
    dwell_pulses = max(np.mean(waveform.ranges_m), track.position_m[0, 2]) * width_rad / track.spacing_m
    if track.spacing_m < waveform.wavelength_m or dwell_pulses > converter.raw.pulses * (4 if beam.width_rad else 1):
        return given
    correlation = mean_correlation([converter.samples(some) for some in converter.glances()])
    if abs(correlation) < _LEAST_CORRELATION:
        return given

    most = int(min(track.spacing_m / waveform.wavelength_m * 1.8, _MOST_PRFS))
    steps_m = (np.arange(-most, most + 1) - np.angle(correlation) / (2 * np.pi)) * waveform.wavelength_m / 2
    lag = int(np.clip(dwell_pulses / 3, 1, converter.raw.pulses // 2))
    firsts = np.linspace(0, converter.raw.pulses - lag - FEW_PULSES, len(converter.glances())).astype(int)
    pairs = [
        (converter.around(first + FEW_PULSES // 2), converter.around(first + lag + FEW_PULSES // 2)) for first in firsts
    ]
    if lag * waveform.wavelength_m < waveform.cell_m / 4 or (step_m := likeliest_walk_m(pairs, lag, steps_m)) is None:
        step_m = steps_m[np.abs(steps_m + track.spacing_m * np.sin(beam.squint_rad)).argmin()]
    squint_rad = float(np.arcsin(np.clip(-step_m / track.spacing_m, -0.99, 0.99)))

    is_elsewhere = abs(squint_rad - beam.squint_rad) > width_rad / 2
    if has_squint or (beam.width_rad and not is_elsewhere):
        if is_elsewhere:
            message = f"the echoes' Doppler puts the beam at a squint of {np.degrees(squint_rad):.4g} degrees"
            Finding.BEAM.warn(f"{message}; check antenna.squint_deg")
        return given
    Finding.BEAM.warn(
        f"from the echoes' Doppler, the beam is taken as antenna.beamwidth_deg = {np.degrees(width_rad):.3g} and "
        f"squint_deg = {np.degrees(squint_rad):.4g}; give those keys to be sure"
    )
    return Beam(beam.side, width_rad, squint_rad)
