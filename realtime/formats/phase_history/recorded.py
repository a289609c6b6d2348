"""A recording as plain phase history, for exporting it or cutting it into other apertures."""

from dataclasses import replace
from pathlib import Path

from radar_sim.model.phase_history import PhaseHistory
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.formats.recording.reader import Recording
from realtime.pulses.deskew import flight_metadata, plain_aperture, plain_settings
from realtime.pulses.source import PulseSource, join_outlines, read_across


def open_recording(path: Path, channel: str | None = None) -> PulseSource:
    """Open every whole aperture of a recording. They differ a little in length of pulse, so each gets the longest."""
    recording = Recording(path, wants_second_antenna=channel == "2")
    if channel not in (None, *recording.channels):
        remedy = (
            "give 1 or 2" if len(recording.channels) > 1 else "it has one antenna; fly it with radar.baseline_m for two"
        )
        raise InputError(f"it has no channel {channel}; {remedy}")
    if recording.is_live:
        from realtime.formats.capture.recorded import open_live_recording

        return open_live_recording(path, recording)
    found = [(offset, replace(raw, bursts=[raw.settings])) for offset, raw in recording.apertures()]
    if not found:
        raise InputError(f"{recording.damage or 'it holds no frame'}; record the flight again")
    if recording.damage:
        Finding.LOST_PULSES.warn(f"{path}: {recording.damage}")
    offsets, flown = zip(*found, strict=True)
    samples = max(raw.aperture.grid.samples for raw in flown)

    def fetch_aperture(number: int, pulses: slice) -> PhaseHistory:
        _, raw = next(recording.apertures(offsets[number]))
        return plain_aperture(raw, samples)[pulses]

    def fetch(pulses: slice) -> PhaseHistory:
        return read_across(pulses, [raw.aperture.grid.pulses for raw in flown], fetch_aperture)

    settings = [plain_settings(raw.settings, raw.aperture, samples).moved(raw.aperture.patch.centre_m) for raw in flown]
    outline = replace(
        join_outlines(settings, samples), metadata=flight_metadata(flown, recording.autofocus, recording.video)
    )
    return PulseSource(f"osar recording, format {recording.preamble.format_version}", outline, fetch)
