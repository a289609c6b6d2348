"""Carries a second antenna through the pipeline. The coarse stage pairs it with the first, and the sink maps both."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from radar_sim.model.aperture import ApertureEnd, RadarAperture
from radar_sim.model.phase_history import AperturePulses, PhaseHistory
from radar_sim.model.second_antenna import SecondAntenna, from_second_antenna
from realtime.pipeline.events import HeightsWritten
from realtime.pipeline.job import Job
from realtime.pipeline.messages import AntennaPair
from realtime.pipeline.stage import Outputs, Stage
from realtime.preprocess.deskew import flight_metadata, plain_aperture
from realtime.stream.work import Event


def paired(first: AperturePulses[RadarAperture], second: AperturePulses[RadarAperture]) -> AntennaPair:
    """Return the message for two antennas' raw pulses."""
    samples, metadata = first.aperture.grid.samples, flight_metadata([first])
    return AntennaPair(*(replace(plain_aperture(raw, samples), metadata=metadata) for raw in (first, second)))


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
            first = AperturePulses(self._aperture, self._bursts, end)
            yield paired(first, from_second_antenna(first, self._echoes))


class HeightStage(Stage[AntennaPair, Any]):
    """Writes each pair's heights as `height-NNNN.*`, and the latest as `height.npz` too."""

    header_type = AntennaPair

    def __init__(self, job: Job) -> None:
        self._job = job

    def on_gap(self) -> None:
        """Do nothing: each pair and each frame is one message, so those after a gap are whole."""

    def on_header(self, header: AntennaPair) -> Iterator[Event]:
        """Form, map and write a pair."""
        from realtime.formats.images.pair_maps import write_maps  # most runs can do without these
        from realtime.formats.pulse_source import PulseSource
        from realtime.pipeline.pairs.mapping import LOOKS, Options, map_of
        from realtime.sources.scene_choice import SceneChoice

        job, (aperture,) = self._job, header.first.metadata.flown
        options = Options(job.processing.steered(aperture), SceneChoice(), LOOKS["height"])
        heights = map_of("height", [PulseSource.in_memory(header.first), PulseSource.in_memory(header.second)], options)
        files = write_maps(Path(job.folder, f"height-{aperture.index:04d}"), heights, job.formats, job.maps.crs)
        write_maps(Path(job.folder, "height"), heights, (), "")
        figures = heights.description()
        yield Event(HeightsWritten(f"{files[0]}: {figures.get('height', 'no heights')}, on {figures['known']}"))
