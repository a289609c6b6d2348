"""Flies scenarios through the pipeline's own stage functions, in one process."""

from dataclasses import dataclass

import numpy as np

from realtime.analysis.impulse_response import measure
from realtime.scenario.reader import validate
from realtime.stages import coarse, fine, ins, radar
from realtime.stages import range as ranging
from realtime.stages.messages import HEADERS, Cues, Job
from realtime.stream.work import Due, Gauge, Tell

# Corners, edges and places that fall anywhere within a coarse bin, as shares of the half extent.
SPREAD = [(-0.97, -0.97), (0.97, -0.96), (-0.96, 0.97), (0.95, 0.95), (0, 0), (0.02, 0.9), (-0.93, 0.11), (0.41, -0.33)]


def point_scenario(places, extent_m=210, **tables):
    """Unit points at (east, north) or (east, north, up), a perfect INS and no autofocus, unless `tables` differ."""
    points = [dict(zip(("east_m", "north_m", "up_m"), map(float, place), strict=False)) for place in places]
    base = {
        "ins": {"grade": "perfect"},
        "scene": {"kind": "points", "extent_m": extent_m, "points": points},
        "processing": {"autofocus": "none"},
        "radar": {"noise_equivalent_sigma0_db": -90},
    }
    merged = {name: base[name] | table if name in base else table for name, table in tables.items()}
    return validate({"frames": 1} | base | merged)


def messages_after(last_stage, scenario):
    job = Job(scenario.processing.settings, scenario.frames, "", (), scenario.as_given)
    messages = iter(())
    for stage in (ins, radar, coarse, ranging, fine):
        messages = (item for item in stage.prepare(job, Cues)(messages) if not isinstance(item, Due | Tell | Gauge))
        if stage is last_stage:
            return messages
    raise ValueError(last_stage)


def frames_of(scenario):
    return [formed.frame for formed in messages_after(fine, scenario)]


def plan_of(scenario):
    return next(message for message in messages_after(coarse, scenario) if isinstance(message, HEADERS))


@dataclass(frozen=True)
class Figures:
    """One row for each point."""

    widths_m: np.ndarray  # down-range, azimuth
    sidelobe_db: np.ndarray
    misplaced_m: np.ndarray
    level_db: np.ndarray


def figures(frame, places, search_m=1.5):
    responses = [measure(frame, *place[:2], search_m) for place in places]
    return Figures(
        np.array([[r.down_range.width_m, r.azimuth.width_m] for r in responses]),
        np.array([max(r.down_range.peak_sidelobe_db, r.azimuth.peak_sidelobe_db) for r in responses]),
        np.linalg.norm([r.position_m[:2] - place[:2] for r, place in zip(responses, places, strict=True)], axis=1),
        np.array([r.level_db for r in responses]),
    )


def pixel_positions_m(frame):
    rows, columns = np.indices(frame.image.shape)
    return frame.origin_m + rows[..., None] * frame.row_step_m + columns[..., None] * frame.col_step_m


def ghost_db(frame, places, clear_m=2.0):
    """The brightest pixel that is not near a unit point."""
    position_m = pixel_positions_m(frame)
    away = np.ones(frame.image.shape, bool)
    for east_m, north_m, *_ in places:
        away &= np.hypot(position_m[..., 0] - east_m, position_m[..., 1] - north_m) > clear_m
    return 20 * np.log10(np.abs(frame.image[away]).max())


def quadratic_phase_rad(frame, place, reach=48):
    """The phase at the ends of the aperture, from a parabola through the point's azimuth spectrum."""
    distance_m = np.linalg.norm(pixel_positions_m(frame)[..., :2] - place[:2], axis=-1)
    row, column = np.unravel_index(np.where(distance_m < 2, np.abs(frame.image), 0).argmax(), distance_m.shape)
    spectrum = np.fft.fftshift(np.fft.fft(np.fft.ifftshift(frame.image[row, column - reach : column + reach + 1])))
    cell_m = frame.resolution_m[1] / 1.184
    across = 2 * cell_m * np.fft.fftshift(np.fft.fftfreq(len(spectrum), np.linalg.norm(frame.col_step_m)))
    inside = np.abs(across) < 0.85
    return np.polyfit(across[inside], np.unwrap(np.angle(spectrum[inside])), 2)[0]
