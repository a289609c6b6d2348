"""Pairs a second antenna's pulses with the first's, in one message for the sink."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from radar_sim.model.aperture import ApertureEnd, RadarAperture
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.model.raw_aperture import RawAperture, SecondAntenna
from realtime.pipeline.messages import AntennaPair
from realtime.pipeline.stage import Outputs, Stage
from realtime.plan.frames import Frames, Wanted
from realtime.plan.tasks import Task
from realtime.pulses.deskew import flight_metadata, plain_aperture


def paired(both: RawAperture) -> AntennaPair:
    """Return the message for two antennas' raw pulses."""
    samples, metadata = both.aperture.grid.samples, flight_metadata([both.aperture], both.end.site)
    return AntennaPair(*(replace(plain_aperture(raw, samples), metadata=metadata) for raw in both.antennas))


def recorded_pairs(frames: Frames, wanted: Wanted, task: Task) -> list[AntennaPair]:
    """Return the message for a task's two antennas, if it is a recording's own aperture and the recording has two."""
    if not (frames.is_as_announced and frames.pulses.fetch_raw and frames.pulses.antennas > 1):
        return []
    raw = frames.pulses.fetch_raw(frames.cuts[wanted.frame][0].number)
    aperture = replace(raw.aperture, index=task.aperture.index, changes=task.aperture.changes)
    return [paired(replace(raw, aperture=aperture, end=task.end))]


class PairingStage(Stage[RadarAperture, Any]):
    """Passes the first antenna's bursts on as they come, and follows their end with both antennas' pulses."""

    header_type = RadarAperture

    def on_header(self, header: RadarAperture) -> Outputs:
        """Start gathering an aperture."""
        self._aperture, self._bursts, self._echoes = header, list[PhaseHistory](), list[SecondAntenna]()
        return [header]

    def on_data(self, data: Any) -> Outputs:
        """Keep a burst for as long as the second antenna's echoes keep up with it."""
        if isinstance(data, SecondAntenna):
            self._echoes.append(data)
            return []
        if isinstance(data, PhaseHistory) and len(self._bursts) == len(self._echoes):
            self._bursts.append(data)
        return [data]

    def on_end(self, end: ApertureEnd) -> Iterator[object]:
        """Pass the end on at once, so that the frame does not wait for the pair."""
        yield end
        if self._echoes:
            yield paired(RawAperture(self._aperture, self._bursts, end, self._echoes))
