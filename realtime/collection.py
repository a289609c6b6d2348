"""The apertures that a job's input files hold."""

from collections.abc import Iterator

import numpy as np

from radar_sim.pulses import PhaseHistory
from realtime import machine
from realtime.formats.inputs import load
from realtime.imaging.digital_compensation import RecordedAperture
from realtime.imaging.framing import cut_into_apertures
from realtime.imaging.windows import window_named
from realtime.stages.messages import Job

ASSUMED_SPEED_M_S = 100.0  # for inputs with no pulse times


class Collection:
    """Reads the files at once, so that bad input is refused before any work starts."""

    def __init__(self, job: Job) -> None:
        assert job.replay is not None
        self._history = load(job.replay.paths)
        self._cuts = cut_into_apertures(self._history, job.replay.aperture)[: job.frames or None]
        self._extent_m = job.replay.extent_m
        self._window = window_named(job.processing.window)

    def __iter__(self) -> Iterator[tuple[RecordedAperture, float]]:
        """Each aperture, and the seconds that it took to fly."""
        for index, cut in enumerate(self._cuts):
            recorded = RecordedAperture(index, self._history[cut], self._extent_m, self._window)
            machine.require_memory(recorded.aperture, "give a smaller --extent or --aperture")
            yield recorded, _duration_s(self._history[cut])


def _duration_s(pulses: PhaseHistory) -> float:
    if pulses.time_s is not None and pulses.time_s[-1] > pulses.time_s[0]:
        first_to_last_s = pulses.time_s[-1] - pulses.time_s[0]
    else:
        first_to_last_s = np.linalg.norm(np.diff(pulses.position_m, axis=0), axis=1).sum() / ASSUMED_SPEED_M_S
    return float(first_to_last_s * len(pulses) / (len(pulses) - 1))
