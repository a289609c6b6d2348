"""The first stage in the `sink` process: it maps the heights that two antennas give."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from realtime.errors import InputError, as_input_error
from realtime.findings import Finding
from realtime.options import Options
from realtime.pipeline.events import HeightsWritten
from realtime.pipeline.job import Job
from realtime.pipeline.messages import AntennaPair
from realtime.pipeline.stage import Stage
from realtime.pulses.source import Pulses
from realtime.stream.work import Event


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
        from realtime.pipeline.pairs.mapping import map_of

        job, (aperture,) = self._job, header.first.metadata.flown
        try:
            passes = [Pulses(header.first), Pulses(header.second)]
            heights = map_of("height", passes, Options(), job.processing.steered(aperture.changes))
        except (InputError, ModuleNotFoundError) as error:  # the frames are sound without it
            return Finding.OUTPUT.warn(f"no height map is written: {as_input_error(error) or error}")
        files = write_maps(Path(job.folder, f"height-{aperture.index:04d}"), heights, job.formats, job.options.crs)
        write_maps(Path(job.folder, "height"), heights, (), None)
        figures = heights.description()
        yield Event(HeightsWritten(f"{files[0]}: {figures.get('height', 'no heights')}, on {figures['known']}"))
