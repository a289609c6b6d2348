"""Compares a finished frame with the reflectors that were simulated. Nothing here goes back to the image former."""

from dataclasses import dataclass

import numpy as np

from realtime.analysis.impulse_response import find_peak
from realtime.errors import InputError
from realtime.findings import silenced
from realtime.image.frame import Frame
from realtime.image.layover import on_plane_m
from realtime.scenario.model import Scenario

_MOST_COMPARED = 9  # in one frame; the strongest are taken
_CLEAR_CELLS = 3.0  # that a reflector needs from the frame's edge, and from the next reflector
_SEARCH_CELLS = (2.0, 16.0, 100.0)
_FOUND_WITHIN_DB = 3.0


@dataclass(frozen=True)
class Comparison:
    """One reflector, beside the peak that was found for it."""

    true_m: np.ndarray  # (3,) ENU
    true_db: float  # over a square metre
    found_m: np.ndarray  # (3,) ENU
    found_db: float
    layover_m: float  # how far its height should move it on this frame
    misplaced_m: float  # from where that puts it
    is_near_edge: bool  # so an error in navigation may have moved it out of the frame

    @property
    def loss_db(self) -> float:
        """How much dimmer it is than it should be."""
        return self.true_db - self.found_db


class Truth:
    """A scenario's still reflectors. One that moves is displaced and smeared, so it says nothing about the frame."""

    def __init__(self, scenario: Scenario) -> None:
        still = sorted((p for p in scenario.scene.reflectors if not any(p.velocity_m_s)), key=lambda p: -p.rcs_m2)
        self._position_m = np.array([[p.east_m, p.north_m, p.up_m] for p in still], float).reshape(-1, 3)
        self._level_db = 10 * np.log10([p.rcs_m2 for p in still])
        if still and scenario.scene.terrain is not None:
            self._stand_on_terrain(scenario)

    def compare(self, frame: Frame) -> list[Comparison]:
        """Return the comparisons of the strongest reflectors that lie in a frame."""
        shown_m, per_cell = self._position_m.copy(), frame.resolution_m / frame.pixel_m
        if (is_raised := shown_m[:, 2] != frame.origin_m[2]).any() and len(frame.track_m) and not frame.height_m.size:
            shown_m[is_raised] = on_plane_m(shown_m[is_raised], frame.track_m, frame.origin_m[2])
        pixels = frame.pixel_at(shown_m)
        margin_cells = (np.minimum(pixels, np.array(frame.image.shape) - 1 - pixels) / per_cell).min(axis=1)
        found = []
        for n in np.flatnonzero(margin_cells > _CLEAR_CELLS)[:_MOST_COMPARED]:
            apart_cells = np.delete(np.abs((pixels - pixels[n]) / per_cell).max(axis=1), n).min(initial=np.inf)
            if apart_cells > _CLEAR_CELLS and frame.image[tuple(np.rint(pixels[n]).astype(int))]:
                found.append(self._search(frame, n, shown_m[n], apart_cells / 2, margin_cells[n] < _SEARCH_CELLS[1]))
        return found

    def _search(self, frame: Frame, n: int, shown_m: np.ndarray, most_cells: float, is_near_edge: bool) -> Comparison:
        """Look further and further, since an error in navigation moves the whole image."""
        for cells in _SEARCH_CELLS:
            found_m, found_db = find_peak(frame, shown_m, min(cells, most_cells) * frame.resolution_m.min())
            if found_db > self._level_db[n] - _FOUND_WITHIN_DB or cells >= most_cells:
                break
        true_m = self._position_m[n]
        layover_m, misplaced_m = (float(np.linalg.norm((shown_m - other_m)[:2])) for other_m in (true_m, found_m))
        return Comparison(true_m, self._level_db[n], found_m, found_db, layover_m, misplaced_m, is_near_edge)

    def _stand_on_terrain(self, scenario: Scenario) -> None:
        from realtime.scenario.sortie import Sortie

        try:
            with silenced():  # the radar has given them
                terrain = Sortie(scenario).terrain
        except (InputError, ModuleNotFoundError):  # its DEM is not on this host, so their heights are unknown
            self._position_m = self._position_m[:0]
        else:
            assert terrain is not None
            self._position_m[:, 2] += terrain.at(self._position_m)
