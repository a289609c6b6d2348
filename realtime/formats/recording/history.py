"""A recording as plain phase history, for exporting it or cutting it into other apertures."""

import warnings
from dataclasses import replace
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np

from radar_sim.pulses import PhaseHistory
from realtime.errors import ImagingWarning, InputError
from realtime.formats.recording.reader import Recording, Take
from realtime.formats.stored import Provenance, StoredPulses, blank_samples, join_outlines, read_across
from realtime.imaging.intake import deskew
from realtime.imaging.interpolation import interpolate


def open_history(path: Path) -> StoredPulses:
    recording = Recording(path)
    takes = [_without_samples(take) for take in recording.takes()]
    if not takes:
        raise InputError(f"{recording.damage or 'it holds no frame'}; record the flight again")
    if recording.damage:
        warnings.warn(f"{path}: {recording.damage}", ImagingWarning, stacklevel=2)
    first = takes[0]
    samples = max(take.aperture.grid.samples for take in takes)
    lengths = [take.aperture.grid.pulses for take in takes]

    def read_take(number: int, some: slice) -> PhaseHistory:
        return _plain_pulses(next(recording.takes(takes[number].offset)), samples)[some]

    outlines = [_stretched(take, take.bursts[0], blank_samples(len(take.bursts[0]), samples)) for take in takes]
    apertures = tuple(slice(*ends) for ends in pairwise(accumulate(lengths, initial=0)))
    extent_m = min(take.aperture.sides_m[0] for take in takes)
    provenance = Provenance(first.end.site, first.end.epoch_s, first.aperture.front_end, extent_m, apertures)
    kind = f"osar recording, format {recording.preamble.format_version}"
    return StoredPulses(kind, join_outlines(outlines), lambda cut: read_across(cut, lengths, read_take), provenance)


def _plain_pulses(take: Take, samples: int) -> PhaseHistory:
    """Free of residual video phase. Apertures differ a little in length of pulse, so each is resampled."""
    front_end, own = take.aperture.front_end, take.aperture.grid.samples
    assert front_end is not None
    raw = PhaseHistory.join(take.bursts)
    values = deskew(raw, front_end, front_end.samples).samples
    places = front_end.samples // 2 + (np.arange(samples) - samples // 2) * own / samples
    values = interpolate(values, np.tile(places, (len(raw), 1)))
    return _stretched(take, raw, values)


def _stretched(take: Take, raw: PhaseHistory, samples: np.ndarray) -> PhaseHistory:
    assert take.aperture.front_end is not None
    centre_hz = raw.start_frequency_hz + take.aperture.front_end.samples // 2 * raw.frequency_step_hz
    step_hz = raw.frequency_step_hz * take.aperture.grid.samples / samples.shape[1]
    start_hz = centre_hz - samples.shape[1] // 2 * step_hz
    return replace(raw, samples=samples, start_frequency_hz=start_hz, frequency_step_hz=step_hz)


def _without_samples(take: Take) -> Take:
    return replace(take, bursts=[PhaseHistory.join([replace(b, samples=b.samples[:, :0]) for b in take.bursts])])
