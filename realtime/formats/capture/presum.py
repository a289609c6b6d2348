"""Presumming: the mean of successive pulses stands in for them, where they are far closer than the beam needs."""

from dataclasses import replace

import numpy as np

from radar_sim.model.beam import Beam
from radar_sim.model.raw_pulses import AntennaTrack
from realtime.findings import Finding
from realtime.formats.samples.interface import RawSamples

_MOST_TURN_RAD = 1.0  # of an echo's phase across a group, which costs it 0.36 dB


def presummed(
    raw: RawSamples, track: AntennaTrack, count: int, beam: Beam, wavelength_m: float
) -> tuple[RawSamples, AntennaTrack]:
    """Return the mean of each `count` pulses, at their mean place. It warns if that dims the edge of the beam."""
    groups = raw.pulses // count
    rows = track.rows[: groups * count].reshape(groups, count, -1)
    length_m = np.percentile(np.linalg.norm(rows[:, -1, :3] - rows[:, 0, :3], axis=1), 90) * count / (count - 1)
    if (turn_rad := 4 * np.pi / wavelength_m * length_m * min(np.abs(beam.sines).max(), 1)) > _MOST_TURN_RAD:
        message = f"samples.presum is {count}, which dims echoes from the edge of the beam"
        Finding.BEAM.warn(f"{message}; at most {max(int(count / turn_rad), 1)} would fit")
    means = rows.mean(axis=1)
    means[:, 4:] /= np.linalg.norm(means[:, 4:], axis=1, keepdims=True)

    def read(pulses: slice) -> np.ndarray:
        first, stop, _ = pulses.indices(groups)
        return np.asarray(raw.read(slice(first * count, stop * count)).reshape(-1, count, raw.per_pulse).mean(axis=1))

    return replace(raw, pulses=groups, read=read, time_s=None), AntennaTrack.from_rows(means)
