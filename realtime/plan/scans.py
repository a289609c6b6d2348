"""Says when enough of a flight whose end is not known has come to make a frame."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from radar_sim.model.beam import Beam
from radar_sim.model.patch import Vector
from radar_sim.model.phase_history import PhaseHistory
from realtime.dsp.windows import Window
from realtime.formers.backprojection.direct import BeamWindow
from realtime.plan.areas import run_seeing
from realtime.plan.scene_choice import SceneChoice
from realtime.pulses.echoes import is_close_scan
from realtime.pulses.spotlight import FEWEST_PULSES, aperture_span_deg, swept_angles_deg
from realtime.pulses.track import Track

_LEAST_MARGIN_PULSES = 512  # after the beam has left an area, before its frame is formed
_MOST_IDLE_PULSES = 16_384  # that are kept while the beam has yet to reach it
_WIDEST_RAD = np.radians(60)  # from broadside, that a stretch of a scan allows for
_SHORTEST_STRETCH = 0.25  # of the far range


class Framing(NamedTuple):
    """What to do with the pulses that are held."""

    pulses: int  # so many of the oldest make a frame; 0 is none
    released: int  # so many of the oldest are then needed no more
    choice: SceneChoice


def next_framing(
    outline: PhaseHistory, choice: SceneChoice, centre_m: Vector, imaged: int | None, has_ended: bool
) -> Framing | None:
    """Return the next frame of some pulses, or None to wait for more. At the flight's end, it releases them all.

    `imaged` is how many of them the last frame had too, or None before the first. A flight that ends before any frame
    is due gives the frame that a file would.
    """
    count, own = len(outline), choice.with_defaults(outline.metadata.beam)
    is_placed = bool(own.extent_m or own.centre_m or own.look_at)
    is_scan = (
        outline.metadata.beam is not None or bool(own.beam_deg) or is_close_scan(outline.moved(-np.array(centre_m)))
    )
    due, is_wanted = None, count - (imaged or 0) >= FEWEST_PULSES
    if own.aperture == "all" or not np.ptp(outline.position_m, axis=0).any():
        pass
    elif own.aperture is not None or not (is_scan or own.area_m):
        due, is_wanted = _aperture(outline, own, centre_m)
        choice = replace(choice, aperture="all") if due or imaged is not None else choice
    elif own.area_m and own.beam_deg:
        due, is_wanted = _pass_of_area(outline, own.area_m, own.beam, has_ended)
    elif not (own.area_m or is_placed):
        due = _stretch(outline, own.beam)
    if due:
        return Framing(*due, choice)
    return Framing(count if is_wanted or imaged is None else 0, count, choice) if has_ended else None


def _aperture(outline: PhaseHistory, choice: SceneChoice, centre_m: Vector) -> tuple[tuple[int, int] | None, bool]:
    """Return a spotlight aperture once its angle has been swept, and whether what there is would do as a last one."""
    span_deg = aperture_span_deg(outline, choice.aperture)
    swept_deg, total_deg = swept_angles_deg(outline.position_m - centre_m)
    stop = max(int(np.searchsorted(swept_deg + total_deg / len(outline) / 2, span_deg)), FEWEST_PULSES)
    return (stop, stop) if stop < len(outline) else None, total_deg > (
        0.5 if choice.aperture is None else 0.98
    ) * span_deg


def _pass_of_area(
    outline: PhaseHistory, area_m: tuple[float, ...], beam: Beam, has_ended: bool
) -> tuple[tuple[int, int] | None, bool]:
    """Return the pulses of one pass, once the beam has left an area well behind, and whether any see it."""
    track, count = Track.of(outline.position_m, outline.forward), len(outline)
    axes_m = np.array(area_m[::2]), np.array(area_m[1::2])
    run = run_seeing(np.c_[track.position_m, track.heading], axes_m, BeamWindow.of(beam, Window((1.0,))))
    if run is None:
        return (0, count // 2) if count > _MOST_IDLE_PULSES and not has_ended else None, False
    stop = run.stop + max(_LEAST_MARGIN_PULSES, min((run.stop - run.start) // 8, _MOST_IDLE_PULSES))
    return (stop, stop) if stop < count else None, True


def _stretch(outline: PhaseHistory, beam: Beam) -> tuple[int, int] | None:
    """Return a whole turn of an arm, or a stretch of track that overlaps the next by the beam's furthest footprint."""
    assert outline.metadata.ranges_m is not None
    track, far_m = Track.of(outline.position_m, outline.forward), outline.metadata.ranges_m[1]
    edges_rad = np.clip(
        beam.squint_rad + np.array([-0.5, 0.5]) * (beam.width_rad or np.pi / 2), -_WIDEST_RAD, _WIDEST_RAD
    )
    overlap_m = far_m * float(np.ptp(np.sin(edges_rad)))
    step_m = max(overlap_m, _SHORTEST_STRETCH * far_m)
    released, stop = np.searchsorted(np.maximum.accumulate(track.distance_m), [step_m, step_m + overlap_m])
    course_rad = np.unwrap(np.arctan2(track.heading[:, 1], track.heading[:, 0]))
    turned = int(np.searchsorted(np.maximum.accumulate(np.abs(course_rad - course_rad[0])), 2 * np.pi))
    released, stop = (turned, turned) if turned <= stop else (released, stop)
    # The smoothed track changes near its end as more comes, so a frame waits until that end is clear of it.
    stop = max(int(stop), FEWEST_PULSES)
    return (stop, max(int(released), 1)) if stop * 1.05 < len(outline) else None
