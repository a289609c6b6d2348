"""A recording as plain phase history, for exporting it or cutting it into other apertures."""

import warnings
from dataclasses import replace
from itertools import accumulate, count, pairwise, takewhile
from pathlib import Path

import numpy as np

from radar_sim.model.phase_history import PhaseHistory
from realtime.algorithms.sections import pulses_needed_m
from realtime.algorithms.settings import Processing
from realtime.errors import ImagingWarning, InputError
from realtime.formats.phase_history.stored import Provenance, StoredPulses, blank_samples, join_outlines, read_across
from realtime.formats.recording.reader import Recording, Take
from realtime.preprocess.deskew import plain_pulses, plain_settings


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

    settings = [_about_the_site(take, plain_settings(take.bursts[0], take.aperture, samples)) for take in takes]
    outline = join_outlines([replace(some, samples=blank_samples(len(some), samples)) for some in settings])
    apertures = tuple(slice(*ends) for ends in pairwise(accumulate(lengths, initial=0)))
    if (strip := first.aperture.strip) and strip.mode == "stripmap":
        aimed_m = strip.aimed_m(outline.position_m)
        needs_m = (pulses_needed_m(first.aperture, Processing(), frame) for frame in count())
        whole_m = takewhile(lambda ends_m: ends_m[1] <= aimed_m[-1], needs_m)
        apertures = tuple(slice(*map(int, np.searchsorted(aimed_m, ends_m))) for ends_m in whole_m)
        apertures = apertures[: strip.frames or None]
    extent_m = min(take.aperture.sides_m[0] for take in takes)
    provenance = Provenance(
        first.end.site, first.end.epoch_s, first.aperture.front_end, extent_m, apertures, bool(strip)
    )
    kind = f"osar recording, format {recording.preamble.format_version}"
    return StoredPulses(kind, outline, lambda cut: read_across(cut, lengths, read_take), provenance)


def _plain_pulses(take: Take, samples: int) -> PhaseHistory:
    """Apertures differ a little in length of pulse, so each is brought to the longest."""
    return _about_the_site(
        take, PhaseHistory.join([plain_pulses(burst, take.aperture, samples) for burst in take.bursts])
    )


def _about_the_site(take: Take, pulses: PhaseHistory) -> PhaseHistory:
    return replace(pulses, position_m=pulses.position_m + take.aperture.centre_m)


def _without_samples(take: Take) -> Take:
    return replace(take, bursts=[PhaseHistory.join([replace(b, samples=b.samples[:, :0]) for b in take.bursts])])
