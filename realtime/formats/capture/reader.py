"""Opens a capture as plain phase history, whether its raw samples are in a file, in a recording or arriving live."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from radar_sim.model.beam import Beam
from radar_sim.model.geodesy import Site
from radar_sim.model.phase_history import Metadata, PhaseHistory
from radar_sim.model.raw_pulses import AntennaTrack
from realtime.errors import InputError
from realtime.findings import repeat, silenced
from realtime.formats.capture import evidence
from realtime.formats.capture.antenna_track import TrackModel
from realtime.formats.capture.clock import find_offset_s
from realtime.formats.capture.converter import FEW_PULSES, Converter, mean_pulse, settings_of
from realtime.formats.capture.description import BACKGROUNDS, Capture, existing, read_capture
from realtime.formats.capture.presum import presummed
from realtime.formats.capture.waveform import waveform_of
from realtime.formats.samples.interface import RawSamples
from realtime.formats.samples.opening import open_samples
from realtime.pulses.echoes import is_close_scan
from realtime.pulses.raw.waveforms import Chirp, Waveform
from realtime.pulses.source import SIGN, Pulses
from realtime.pulses.track import Track


def open_capture(path: Path) -> Pulses:
    """Open a capture file, with the samples and the track that it names."""
    capture = read_capture(path)
    if not capture.samples.file:
        raise InputError("samples.file is missing; only osar listen does without it")
    model = TrackModel(capture)
    listed = None if model.listed_s is None else len(model.listed_s)
    raw = open_samples(existing("samples.file", capture.samples.file), capture.samples.choice(listed))
    if listed is not None and listed != raw.pulses:
        per_pulse, left = divmod(raw.pulses * raw.per_pulse, listed)
        remedy = "list one time for each pulse" if left else f"samples.per_pulse = {per_pulse} would fit"
        raise InputError(f"track.pulse_times has {listed} times, and the samples have {raw.pulses} pulses; {remedy}")
    return _logged_source(capture, raw, model)


def background_of(capture: Capture, raw: RawSamples) -> np.ndarray:
    """Return the (per_pulse,) raw samples that `samples.background` says to subtract."""
    if (name := capture.samples.background) == "none":
        return np.zeros(raw.per_pulse, np.complex64 if raw.is_complex else np.float32)
    if name in BACKGROUNDS:
        return mean_pulse(raw)
    empty = open_samples(
        existing("samples.background", name), replace(capture.samples.choice(), per_pulse=raw.per_pulse)
    )
    if empty.is_complex != raw.is_complex or not empty.pulses:
        raise InputError(f"samples.background: {name} is not laid out as the samples are")
    return mean_pulse(empty)


def plain_source(capture: Capture, raw: RawSamples, track: AntennaTrack, site: Site | None) -> Pulses:
    """Return raw pulses on a known track as plain ones. The samples settle the keys that the capture leaves out."""
    again = _conjugated(capture, raw, partial(plain_source, raw=raw, track=track, site=site))
    if (count := capture.samples.presum) > 1:
        _require_pulses(replace(raw, pulses=raw.pulses // count))
        raw, track = presummed(raw, track, count, capture.beam, waveform_of(capture.waveform, raw).wavelength_m)
    smoothed = Track.of(track.position_m, track.forward)
    converters = _converters(capture, raw, moved_m := float(np.linalg.norm(np.ptp(track.position_m, axis=0))))
    converter, outline = converters[0], outline_of(capture, converters[0].waveform, track, site)
    # Stepped frequencies from further away than their range window focus alike with either sign.
    is_aliased = not outline.metadata.beam and np.linalg.norm(track.position_m[0]) > converter.waveform.ranges_m[1]
    if len(converters) > 1:
        is_conjugate = bool(raw.is_conjugate)
        if not is_aliased:
            is_conjugate = evidence.shows_conjugate(converter, converters[1], smoothed, capture.beam)
        converter = converters[is_conjugate]
        if raw.is_conjugate is not None:  # as a live link, which trusts its layout, would make it
            (converter,) = _converters(with_sign(capture, is_conjugate), raw, moved_m)
    converter = converter.with_notches() if capture.samples.notch else converter

    if outline.metadata.beam:
        beam = evidence.beam_shown(converter, smoothed, capture.beam, capture.antenna.squint_deg is not None)
        outline = replace(outline, metadata=replace(outline.metadata, beam=beam))

    notes = {
        "raw samples": f"{raw.per_pulse} {'complex' if raw.is_complex else 'real'} in each pulse, from {raw.kind}",
        "range window": "{:.6g} to {:.6g} m, in cells of {:.3g} m".format(
            *outline.metadata.ranges_m or (), converter.waveform.cell_m
        ),
        SIGN: "yes" if converter.is_conjugate else "no",
    }
    return Pulses(outline, converter.samples, f"capture, {capture.waveform.kind}", notes, again)


def outline_of(capture: Capture, waveform: Waveform, track: AntennaTrack, site: Site | None) -> PhaseHistory:
    """Return every pulse's settings, with its position at the middle of its sweep, and the metadata."""
    offset_m, beam = capture.waveform.range_offset_m, capture.beam
    outline = replace(settings_of(waveform, offset_m, track.position_m), time_s=track.time_s, forward=track.forward)
    if waveform.middle_s and track.time_s is not None:
        velocity_m_s = np.gradient(track.position_m, outline.rising_times_s(), axis=0)
        outline = replace(outline, position_m=track.position_m + velocity_m_s * waveform.middle_s)
    near_m, far_m = (max(range_m - offset_m, 0.0) for range_m in waveform.ranges_m)
    # With no word of a beam, a distant origin that the echoes come from is the centre of a spotlight.
    range_m = np.linalg.norm(track.position_m, axis=1)
    sees_origin = capture.waveform.kind == "frequencies" or near_m < range_m.min() <= range_m.max() < far_m
    is_scan = beam != Beam() or is_close_scan(outline) or not sees_origin
    metadata = Metadata(
        site, beam=beam if is_scan else None, ranges_m=(near_m, far_m), chirp_rate_hz_s=waveform.chirp_rate_hz_s
    )
    return replace(outline, metadata=metadata)


def with_sign(capture: Capture, is_conjugate: bool) -> Capture:
    """Return a capture with `samples.conjugate` set."""
    return capture.model_copy(update={"samples": capture.samples.model_copy(update={"conjugate": is_conjugate})})


def _logged_source(capture: Capture, raw: RawSamples, model: TrackModel) -> Pulses:
    """Return the pulses on the capture's own track, whose clock may have to be found."""
    _require_pulses(raw)
    numbers, first_s = np.arange(raw.pulses), capture.track.first_pulse_s
    time_s = model.times_s(numbers, raw.time_s)

    def on_track(capture: Capture, first_s: float) -> Pulses:
        track = model.at(numbers, time_s, first_s)
        if model.log and track.time_s is not None:
            model.log.warn_of_doubts(track.time_s)
        return plain_source(capture, raw, track, model.site)

    if first_s != "auto":
        return on_track(capture, first_s)

    assert model.log is not None
    assert time_s is not None
    converters, found = _converters(capture, raw, np.inf), []
    if len(converters) > 1 and isinstance(converters[0].waveform, Chirp):  # its sign shows without a track
        converters = [converters[evidence.shows_conjugate(converters[0], converters[1], None, capture.beam)]]
    for converter in converters:
        with silenced() as caught:
            offset_s, focus = find_offset_s(
                converter, model.log, time_s, capture.beam, capture.track.first_pulse_guess_s
            )
        found.append((focus, offset_s, converter.is_conjugate, caught))
    _, first_s, is_conjugate, caught = max(found, key=lambda each: each[0])
    repeat(caught)
    source = on_track(with_sign(capture, is_conjugate), first_s)
    return replace(source, notes={**source.notes, "first_pulse_s": f"{first_s:.3f}, found by focus"})


def _converters(capture: Capture, raw: RawSamples, moved_m: float) -> list[Converter]:
    """Return a converter for the samples' sign if that is known, or else one without conjugation and one with."""
    _require_pulses(raw)
    converter = Converter(
        raw, waveform_of(capture.waveform, raw), capture.waveform.range_offset_m, background_of(capture, raw)
    )
    known = capture.samples.conjugate
    signs = [False] if not raw.is_complex else [False, True] if known is None else [known]
    for sign in signs:  # leakage that either sign left in would spoil their comparison
        converter = replace(converter, is_conjugate=sign).without_leakage(moved_m)
    return [replace(converter, is_conjugate=sign) for sign in signs]


def _conjugated(capture: Capture, raw: RawSamples, reopen: Callable[[Capture], Pulses]) -> Callable[[], Pulses]:
    def conjugated() -> Pulses:
        if not raw.is_complex:
            raise InputError("real samples have no sign of phase; leave --conjugate out")
        return reopen(with_sign(capture, True))

    return conjugated


def _require_pulses(raw: RawSamples) -> None:
    if raw.pulses < FEW_PULSES:
        raise InputError(
            f"the samples make {raw.pulses} pulses of {raw.per_pulse}, and an image needs at least {FEW_PULSES}; "
            "check samples.per_pulse and any samples.presum"
        )
