"""Framers for a fixed beam whose flight is still going on. A file of the same pulses would be one image."""

from collections.abc import Iterator

import numpy as np

from radar_sim.model.beam import Beam
from radar_sim.model.phase_history import PhaseHistory
from realtime.dsp.windows import Window
from realtime.formers.backprojection.direct import BeamWindow
from realtime.plan.areas import run_seeing
from realtime.plan.framing import Cut, Framer
from realtime.pulses.source import FEWEST_PULSES
from realtime.pulses.track import Track

_LEAST_MARGIN_PULSES = 512  # after the beam has left an area, before its frame is formed
_MOST_IDLE_PULSES = 16_384  # that are kept while the beam has yet to reach it
_WIDEST_RAD = np.radians(60)  # from broadside, that a stretch of a scan allows for
_SHORTEST_STRETCH = 0.25  # of the far range


class PassFramer(Framer):
    """Gives each pass of the rectangle (west, south, east, north), once the beam has left it well behind."""

    def __init__(self, area_m: tuple[float, ...], beam: Beam) -> None:
        super().__init__()
        self._axes_m, self._window = (
            (np.array(area_m[::2]), np.array(area_m[1::2])),
            BeamWindow.of(beam, Window((1.0,))),
        )

    def _due(self, held: PhaseHistory, has_ended: bool) -> Iterator[Cut]:
        while (rest := held[self.spent :]) and np.ptp(rest.position_m, axis=0).any():
            track = Track.of(rest.position_m, rest.forward)
            if not (run := run_seeing(np.c_[track.position_m, track.heading], self._axes_m, self._window)):
                self.spent += len(rest) // 2 * (len(rest) > _MOST_IDLE_PULSES)
                return
            stop = run.stop + max(_LEAST_MARGIN_PULSES, min((run.stop - run.start) // 8, _MOST_IDLE_PULSES))
            if stop >= len(rest) and not (has_ended and len(rest) >= FEWEST_PULSES):
                return
            start, self.spent = self.spent, min(self.spent + stop, len(held))
            yield Cut(self.number, slice(start, self.spent))


class StretchFramer(Framer):
    """Gives each whole turn of an arm, or stretches of track that overlap by the beam's furthest footprint."""

    def __init__(self, beam: Beam, far_m: float) -> None:
        super().__init__()
        edges_rad = beam.squint_rad + np.array([-0.5, 0.5]) * (beam.width_rad or np.pi / 2)
        self._overlap_m = far_m * float(np.ptp(np.sin(edges_rad.clip(-_WIDEST_RAD, _WIDEST_RAD))))
        self._step_m = max(self._overlap_m, _SHORTEST_STRETCH * far_m)

    def _due(self, held: PhaseHistory, has_ended: bool) -> Iterator[Cut]:
        while np.ptp((rest := held[self.spent :]).position_m, axis=0).any():
            track = Track.of(rest.position_m, rest.forward)
            flown_m = np.maximum.accumulate(track.distance_m)
            step, stop = np.searchsorted(flown_m, [self._step_m, self._step_m + self._overlap_m]).tolist()
            course_rad = np.unwrap(np.arctan2(track.heading[:, 1], track.heading[:, 0]))
            turned = int(np.searchsorted(np.maximum.accumulate(np.abs(course_rad - course_rad[0])), 2 * np.pi))
            step, stop = (turned, turned) if turned <= stop else (step, stop)
            # The smoothed track changes near its end as more comes, so a frame waits until that end is clear of it.
            if (stop := max(stop, FEWEST_PULSES)) * 1.05 >= len(rest):
                break
            start, self.spent = self.spent, self.spent + max(step, 1)
            yield Cut(self.number, slice(start, start + stop))
        for cut in super()._due(held, has_ended):
            yield cut._replace(pulses=slice(self.spent, len(held)))
