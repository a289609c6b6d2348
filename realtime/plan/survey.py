"""The survey: names what looks wrong with an input, before it can become a wrong image.

To add a check of the samples, write a function of a `Subject`, and list it in `CHECKS`; or in `FLIGHT_CHECKS`, if
the first frame can speak for them all. Every input, mode and runner then makes it.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from radar_sim.model.beam import LEFT, RIGHT, Beam
from radar_sim.model.constants import RAD_PER_M_HZ, SPEED_OF_LIGHT_M_S
from radar_sim.model.patch import Patch, Vector
from radar_sim.model.phase_history import PhaseHistory
from realtime.dsp.windows import Window, window_named
from realtime.dsp.workers import blocks
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.formers.backprojection.ring_focus import RingFocus, brightest_echoes
from realtime.options import Options
from realtime.pulses.echoes import Echoes, range_window_m
from realtime.pulses.soundness import Soundness
from realtime.pulses.source import SIGN, Pulses
from realtime.pulses.track import Track, raster_shares, usual_step

_EARTH_RADII_M = (6.3e6, 8.5e6)  # from the ground to low orbit
_SAMPLES_PER_LOOK = 1 << 17
_FEW_PULSES = 8
_LEAST_ENERGY_SHARE = 1e-3
_FOCUS_PULSES = 256
_MOST_TURN_RAD = 0.3
_STEERING_PROBES, _GOLDEN_RATIO, _LEAST_CORRELATION = 16, (1 + 5**0.5) / 2, 0.1
_LEAST_GAP, _LOUDEST_GHOST_DB = 1.7, -25.0  # the gap is in usual steps
_MUCH_SHARPER, _WELL_FOCUSED = 2.0, 0.4


def check_parameters(outline: PhaseHistory, centre_m: Vector) -> None:
    """Raise InputError if the positions or the frequencies look to be in other units, for a scene at `centre_m`."""
    start_hz, step_hz = float(np.median(outline.start_frequency_hz)), float(np.median(outline.frequency_step_hz))
    if (band_hz := step_hz * outline.samples.shape[1]) < min(1e-4 * start_hz, 1e6):
        raise InputError(
            f"frequency_step_hz is {step_hz:g}, so the band is {band_hz:g} Hz and a range cell is "
            f"{SPEED_OF_LIGHT_M_S / 2e3 / band_hz:.3g} km; it looks like kHz or MHz, and must be in hertz"
        )
    if band_hz > 100 * start_hz:
        Finding.UNITS.warn(f"start_frequency_hz is {start_hz:g}, under a hundredth of the band; it must be in hertz")

    if outline.metadata.beam:  # a scan's ground lies beside its track, wherever its origin is
        return

    remedy = "it must be metres east, north and up from the scene centre"
    middle_m, size_m = outline.position_m.mean(axis=0), float(np.linalg.norm(np.ptp(outline.position_m[:, :2], axis=0)))
    (smaller, larger), height_m = np.sort(np.abs(middle_m[:2])), abs(middle_m[2])
    if np.hypot(*(middle_m - centre_m)[:2]) > 1e5 and smaller > 1e4 and larger > 1.6e5 and height_m < 0.01 * larger:
        raise InputError(f"position_m looks like UTM or another map grid; {remedy}, or give --area in that grid")
    if _EARTH_RADII_M[0] < np.linalg.norm(middle_m - centre_m) < _EARTH_RADII_M[1]:
        raise InputError(f"position_m looks like ECEF, from the centre of the Earth; {remedy}")
    if 0 < size_m < 0.5 and smaller <= 90 and 1 < larger <= 360:
        message = (
            f"position_m looks like degrees of latitude and longitude: the track is only {size_m:.3g} long; {remedy}"
        )
        if size_m < SPEED_OF_LIGHT_M_S / start_hz:
            raise InputError(message)
        if height_m > 200 * size_m:
            Finding.UNITS.warn(message)


@dataclass(frozen=True)
class Subject:
    """What the checks look at: a frame that is to be formed, and the flight that it is part of."""

    pulses: Pulses
    flight: Pulses
    patch: Patch
    beam: Beam
    options: Options
    window: Window

    @cached_property
    def sampled(self) -> list[PhaseHistory]:
        """A few of the frame's pulses from each of three places, less any that are blank."""
        return _sample_pulses(self.pulses)


def look_over(subject: Subject, is_first: bool) -> None:
    """Make every check of a frame. Each warns of what it finds, or raises InputError."""
    for check in (*FLIGHT_CHECKS * is_first, *CHECKS):
        check(subject)


def sound_pulses(pulses: Pulses) -> np.ndarray | None:
    """Warn of faults from one pulse to the next. Return the numbers of those to image, or None for them all."""
    kept, soundness = None, Soundness(pulses)
    if len(outliers := soundness.outliers):
        Finding.OUTLIER.warn(
            f"{len(outliers)} of a frame's pulses, from its pulse {outliers[0]}, are far stronger than the rest, as "
            "calibration pulses or interference are; they are left out"
        )
        soundness = Soundness(pulses[kept := np.delete(np.arange(len(pulses)), outliers)])
    if period := soundness.period:
        Finding.ALTERNATING.warn(
            f"the pulses differ in a pattern that repeats after {period}, as when transmitters take turns or a sweep "
            f"is triangular, so points are dim and have ghosts; keep one pulse in every {period}"
        )
    elif soundness.is_incoherent:
        Finding.INCOHERENT.warn(
            "the echoes' phase is random from pulse to pulse, so they cannot focus. The likely cause is a sweep "
            "that is not locked to the sampling's clock, or violent vibration; lock them, or steady the antenna"
        )
    if jump := soundness.range_jump:
        Finding.RANGE_JUMP.warn(
            f"all the echoes jump by {jump[1]:+.3g} m at a frame's pulse {jump[0]}, as when the range window moves; "
            "give each pulse's own reference_range_m, or image each side of the jump apart"
        )
    return kept


def bright_ranges_m(pulses: Pulses) -> np.ndarray:
    """Return the ranges of the echoes that stand out, at the start, the middle and the end of the track."""
    return np.concatenate([[], *(Echoes.of(some).bright_m for some in _sample_pulses(pulses))])


def check_blank(subject: Subject) -> None:
    """Raise InputError if every sample of the flight is zero."""
    count, samples = subject.flight.outline.samples.shape
    runs = blocks(count, max(_SAMPLES_PER_LOOK // samples, 1))
    if not (subject.sampled or any(subject.flight.samples(run).any() for run in runs)):
        raise InputError("samples is all zeros; check that the right array was saved")


def check_echoes(subject: Subject) -> None:
    """Warn if the samples' sign looks wrong, or else if their echoes lie at other ranges than the ground's."""
    if not (sampled := subject.sampled):
        return
    if _conjugate_is_sharper(subject.pulses, subject.patch, subject.beam.side):
        is_given = subject.options.conjugate
        remedy = "leave --conjugate out" if is_given else "if their phase rises with range, give --conjugate"
        if subject.flight.notes.get(SIGN) == "yes":  # a capture may take that sign with no flag
            remedy = "set samples.conjugate = false in the capture file" + f", and {remedy}" * is_given
        Finding.MIRROR.warn(f"the samples' complex conjugate focuses much better; {remedy}")
    elif max(_energy_share(pulses, subject.patch) for pulses in sampled) < _LEAST_ENERGY_SHARE:
        echoes = Echoes.of(sampled[len(sampled) // 2])
        Finding.NO_ECHOES.warn(
            f"the ground to be imaged holds almost none of the echoes' energy, which is mostly from a range of "
            f"{echoes.range_m[echoes.power.argmax()]:.5g} m; check reference_range_m, and the choice of scene"
        )


def check_steering(subject: Subject) -> None:
    """Warn if pulses that are to be imaged with no beam come from a narrow one that is fixed to its platform.

    The mean step of phase from pulse to pulse is the Doppler of the beam's middle. It follows the scene's centre in a
    spotlight. If it stands still while that sweeps past the PRF, other ground aliases onto the scene.
    """
    if subject.beam.width_rad:
        return
    outline = subject.flight.outline
    range_m = np.linalg.norm(outline.position_m - subject.patch.centre_m, axis=1)
    if np.ptp(range_m - outline.reference_range_m) < 1e-3 or len(outline) < _STEERING_PROBES * _FEW_PULSES:
        return
    middle_hz = outline.start_frequency_hz[0] + outline.frequency_step_hz[0] * outline.samples.shape[1] / 2
    wavenumber_rad_m, sweep_rad, fixed, steered = RAD_PER_M_HZ * middle_hz, [], [], []
    # Uneven places, so that a steady sweep cannot come round to the same phase at each.
    for place in np.sort(np.arange(1, _STEERING_PROBES + 1) * _GOLDEN_RATIO % 1):
        some = slice(first := int(place * (len(outline) - _FEW_PULSES)), first + _FEW_PULSES)
        pulses = subject.flight.read(some)
        lagged = np.sum(pulses.samples[1:] * pulses.samples[:-1].conj(), axis=1, dtype=complex)
        lagged *= np.exp(-1j * wavenumber_rad_m * np.diff(pulses.reference_range_m))
        lagged /= np.sum(np.abs(pulses.samples) ** 2, dtype=float) + 1e-300
        steps_rad = wavenumber_rad_m * np.diff(range_m[some])
        sweep_rad.append(steps_rad.mean())
        fixed.append(lagged.sum())
        steered.append(lagged @ np.exp(1j * steps_rad))
    if np.ptp(sweep_rad) < 2 * np.pi:
        return
    if abs(np.mean(fixed)) > max(2 * abs(np.mean(steered)), 0.8 * np.mean(np.abs(fixed)), _LEAST_CORRELATION):
        spacing_m = usual_step(np.linalg.norm(np.diff(outline.position_m, axis=0), axis=1))
        Finding.AMBIGUITY.warn(
            "the echoes' Doppler stays still along the track, so the beam is fixed, and ground from elsewhere is drawn "
            f"over the scene; give --beam, at most {np.degrees(2 * np.pi / wavenumber_rad_m / spacing_m):.3g} degrees, "
            "and any --squint"
        )


def check_gaps(subject: Subject) -> None:
    """Warn if gaps in the aperture give ghosts or sidelobes that the window does not explain."""
    outline, patch, beam = subject.pulses.outline, subject.patch, subject.beam
    steps_m = np.linalg.norm(np.diff(outline.position_m, axis=0), axis=1)
    if steps_m.max() < _LEAST_GAP * usual_step(steps_m) or raster_shares(outline.position_m):
        return
    track = Track.of(outline.position_m, outline.forward)
    range_m = float(np.linalg.norm(outline.position_m - patch.centre_m, axis=1).min())
    highest_hz = outline.start_frequency_hz.max() + outline.frequency_step_hz.max() * outline.samples.shape[1]
    widest = min(np.hypot(*patch.sides_m) / range_m, 2.0, beam.width_rad or np.inf)
    length_m = min(track.length_m, range_m * (beam.width_rad or np.inf))
    window = window_named("uniform") if track.is_closed else subject.window
    if (level_db := track.ghost_db(window, length_m, RAD_PER_M_HZ * highest_hz * widest)) > _LOUDEST_GHOST_DB:
        Finding.AMBIGUITY.warn(
            f"gaps of up to {steps_m.max():.3g} m between the pulses give each point ghosts or sidelobes at about "
            f"{level_db:.0f} dB; fill the gaps, or image a stretch that has none"
        )


FLIGHT_CHECKS = (check_blank, check_echoes, check_steering)
CHECKS = (check_gaps,)


def _sample_pulses(pulses: Pulses) -> list[PhaseHistory]:
    firsts = np.linspace(0, len(pulses) - _FEW_PULSES, 7)[1::2].astype(int)
    read = (pulses.read(slice(first, first + _FEW_PULSES)) for first in firsts)
    return [some for some in read if some.samples.any()]


def _energy_share(pulses: PhaseHistory, patch: Patch) -> float:
    """Return the mean power at the patch's ranges, over the mean at all ranges."""
    echoes, depth_m = Echoes.of(pulses), range_window_m(pulses)[1]
    antenna_m = (pulses.position_m[len(pulses) // 2] - patch.centre_m) @ patch.axes.T
    range_m = np.linalg.norm(patch.lattice_m(np.linspace(-1, 1, 9)) - antenna_m, axis=-1)
    margin_m = depth_m / pulses.samples.shape[1] + np.ptp(range_m) / 8
    is_within = (echoes.range_m - range_m.min() + margin_m) % depth_m <= np.ptp(range_m) + 2 * margin_m
    return float(echoes.power[is_within].mean() / echoes.power.mean())


def _conjugate_is_sharper(source: Pulses, patch: Patch, side: int) -> bool:
    """Focus the brightest echo's ring of ground both ways. From afar both focus alike, so the sign cannot be told."""
    outline = source.outline
    reference_m = outline.reference_range_m
    is_compensated = np.ptp(reference_m) or np.allclose(reference_m, np.linalg.norm(outline.position_m, axis=1))
    if is_compensated and reference_m.min() > 2 * range_window_m(outline)[1]:
        return False
    first = max((len(outline) - _FOCUS_PULSES) // 2, 0)
    pulses = source.read(slice(first, first + _FOCUS_PULSES))
    if len(pulses) >= _FEW_PULSES and np.ptp(pulses.position_m, axis=0).any():  # a turning antenna soon looks elsewhere
        turned_rad = Track.of(pulses.position_m).turned_rad
        pulses = pulses[np.abs(turned_rad - turned_rad[len(pulses) // 2]) < _MOST_TURN_RAD]
    if len(pulses) < _FEW_PULSES:
        return False
    conjugate = _coherence(replace(pulses, samples=pulses.samples.conj()), patch, side)
    return conjugate > max(_MUCH_SHARPER * _coherence(pulses, patch, side), _WELL_FOCUSED)


def _coherence(pulses: PhaseHistory, patch: Patch, side: int) -> float:
    """Return how well the middle pulses' brightest echo focuses, on the scene's side of the track."""
    middle, chord_m = len(pulses) // 2, pulses.position_m[-1] - pulses.position_m[0]
    sight_m, around = patch.centre_m - pulses.position_m[middle], pulses[middle - _FEW_PULSES // 2 :][:_FEW_PULSES]
    beam = Beam(side or (LEFT if np.cross(chord_m, sight_m)[2] > 0 else RIGHT))
    # Of the ranges that alias onto the echo, take the one nearest the patch.
    (range_m, amplitude), depth_m = brightest_echoes(around), range_window_m(pulses)[1]
    range_m += np.rint((np.linalg.norm(sight_m) - range_m) / depth_m) * depth_m
    range_m += np.maximum(np.ceil((abs(sight_m[2]) - range_m) / depth_m), 0) * depth_m
    return RingFocus.of(pulses, middle, range_m, amplitude).coherence(beam)
