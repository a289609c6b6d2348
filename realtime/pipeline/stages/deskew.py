"""The stage that takes the apertures which a radar announces, and passes each burst on as it comes."""

from radar_sim.model.aperture import ApertureEnd, RadarAperture
from radar_sim.model.phase_history import PhaseHistory
from realtime.formers.planner import former_of, make_plan
from realtime.formers.settings import Processing
from realtime.pipeline.stage import Outputs, Stage
from realtime.plan.announced import announced_end


class DeskewStage(Stage[RadarAperture, PhaseHistory]):
    """Plans each aperture of a radar that compensates motion itself, and conditions its pulses for the plan."""

    header_type = RadarAperture

    def __init__(self, processing: Processing) -> None:
        self._processing = processing

    def on_header(self, header: RadarAperture) -> Outputs:
        """Plan the aperture, and pass the plan on as its header."""
        plan = make_plan(header, self._processing.steered(header.changes))
        self._aperture, self._received = header, 0
        self._deskew = former_of(plan).format_for(plan).deskew(header, plan.processing.weighting)
        return [plan]

    def on_data(self, data: PhaseHistory) -> Outputs:
        """Return a burst deskewed and weighted."""
        first, self._received = self._received, self._received + len(data)
        return [self._deskew.prepare(data, first)]

    def on_end(self, end: ApertureEnd) -> Outputs:
        """Pass the end on, with where its frame belongs."""
        return [announced_end(self._aperture, end)]
