"""The stages that take a radar's raw pulses, plan each aperture, and condition its pulses for the plan."""

from collections.abc import Iterator
from typing import Any

from radar_sim.model.aperture import Aperture, ApertureEnd, RadarAperture
from radar_sim.model.phase_history import AperturePulses, PhaseHistory
from realtime import machine
from realtime.dsp.workers import Workers
from realtime.formers.interface import Plan
from realtime.formers.planner import algorithm_of, block_queue, make_plan
from realtime.formers.settings import Processing
from realtime.pipeline.messages import SkipFrame
from realtime.pipeline.stage import Outputs, Stage
from realtime.pulses.block_queue import BlockQueue, cut_block
from realtime.pulses.conditioning import ConditionedPulses

SCENARIO_TOO_LARGE = "lower scene.extent_m or raise radar.resolution_m"


def planned(
    pulses: AperturePulses[Aperture], processing: Processing, workers: Workers | None = None
) -> tuple[Plan, ConditionedPulses]:
    """Return the plan for an aperture whose pulses are all at hand, and those pulses as its algorithm takes them."""
    processing = processing.steered(pulses.aperture)
    plan = make_plan(pulses.aperture, processing)
    form = algorithm_of(plan).pulse_format
    return plan, ConditionedPulses(pulses, processing.weighting, form, processing.filter_error, workers)


class DeskewStage(Stage[RadarAperture, PhaseHistory]):
    """Takes the apertures of a radar that compensates motion itself, and passes each burst on as it comes."""

    header_type = RadarAperture

    def __init__(self, processing: Processing) -> None:
        self._processing = processing

    def on_header(self, header: RadarAperture) -> Outputs:
        """Plan the aperture, and pass the plan on as its header."""
        processing = self._processing.steered(header)
        plan = make_plan(header, processing)
        self._deskew, self._received = algorithm_of(plan).pulse_format.deskew(header, processing.weighting), 0
        return [plan]

    def on_data(self, data: PhaseHistory) -> Outputs:
        """Return a burst deskewed and weighted."""
        first, self._received = self._received, self._received + len(data)
        return [self._deskew.prepare(data, first)]


class SectioningStage(Stage[RadarAperture, PhaseHistory | SkipFrame]):
    """Takes a stripmap radar's blocks, and passes each section on once its last block has come."""

    def __init__(self, processing: Processing) -> None:
        self._processing = processing
        self._queue: BlockQueue[PhaseHistory] | None = None

    def accepts(self, header: Any) -> bool:
        """Return whether the header starts a stripmap radar's block."""
        return isinstance(header, RadarAperture) and header.is_stripmap

    def on_header(self, header: RadarAperture) -> Outputs:
        """Start gathering a block."""
        self._block, self._bursts = header, list[PhaseHistory]()
        return []

    def on_data(self, data: PhaseHistory | SkipFrame) -> Outputs:
        """Keep a burst until its block ends, or pass over a frame that the source is skipping."""
        if isinstance(data, PhaseHistory):
            self._bursts.append(data)
        elif self._queue:
            self._queue.skip(data.index)
        return []

    def on_end(self, end: ApertureEnd) -> Iterator[object]:
        """Yield the plan, the conditioned pulses and the end of each section that the block completes."""
        self._queue = self._queue or block_queue(self._block, end, self._processing)
        for section in cut_block(self._queue, AperturePulses(self._block, self._bursts, end)):
            machine.require_memory(section.aperture, SCENARIO_TOO_LARGE)
            plan, pulses = planned(section, self._processing)
            yield plan
            yield from pulses.read()
            yield section.end
