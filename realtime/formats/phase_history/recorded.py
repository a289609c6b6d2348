"""A recording as plain phase history, which can also give each aperture as the radar sent it."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from radar_sim.model.raw_aperture import RawAperture
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.formats.file_errors import with_filename
from realtime.formats.recording.reader import Recording
from realtime.pulses.deskew import flight_outline, plain_aperture
from realtime.pulses.source import Pulses, fetch_across


def open_recording(path: Path, channel: str | None = None) -> Pulses:
    """Open every whole aperture of a recording. They differ a little in length of pulse, so each gets the longest."""
    recording = Recording(path)
    if channel not in (None, *recording.channels):
        remedy = (
            "give 1 or 2" if len(recording.channels) > 1 else "it has one antenna; fly it with radar.baseline_m for two"
        )
        raise InputError(f"it has no channel {channel}; {remedy}")
    if recording.is_live:
        from realtime.formats.capture.recorded import open_live_recording

        return open_live_recording(path, recording)
    antenna = recording.channels.index(channel or "1")
    found = [
        (offset, replace(raw, bursts=[burst.without_samples() for burst in raw.antennas[antenna].bursts], echoes=()))
        for offset, raw in recording.apertures()
    ]
    if not found:
        raise InputError(f"{recording.damage or 'it holds no frame'}; record the flight again")
    if recording.damage:
        Finding.LOST_PULSES.warn(f"{path}: {recording.damage}")
    offsets, flown = zip(*found, strict=True)
    outline = flight_outline(flown, channel is None, imaged_with=recording.imaged_with, video=recording.video)

    def fetch_raw(number: int) -> RawAperture:
        for _, raw in recording.apertures(offsets[number]):
            return raw
        raise InputError(recording.damage)

    @lru_cache(1)  # pulses are often read a few at a time
    def deskewed(number: int) -> np.ndarray:
        return plain_aperture(fetch_raw(number).antennas[antenna], outline.samples.shape[1]).samples

    return Pulses(
        outline,
        fetch_across([raw.aperture.grid.pulses for raw in flown], lambda number, run: deskewed(number)[run]),
        f"osar recording, format {recording.preamble.format_version}",
        fetch_raw=with_filename(path)(fetch_raw),
        antennas=1 if channel else len(recording.channels),
    )
