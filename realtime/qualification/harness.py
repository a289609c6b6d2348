"""Flies scenarios through the pipeline's own stage functions, in one process, and measures what comes out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import Any

import numpy as np

from realtime.analysis.impulse_response import measure
from realtime.formats.images.frame_npz import read_frame
from realtime.image.frame import Frame
from realtime.pipeline.job import ControlFlags, Job
from realtime.pipeline.stage import Chain
from realtime.pipeline.stages import coarse, fine, ins, radar, sink
from realtime.pipeline.stages import range as ranging
from realtime.scenario.model import Scenario
from realtime.scenario.reader import validate
from realtime.stream.work import Directive

Places = Sequence[Sequence[float]] | np.ndarray


def point_scenario(places: Places, extent_m: float = 210, **tables: Any) -> Scenario:
    """Return unit points at (east, north) or (east, north, up), with a perfect INS and no autofocus by default."""
    points = [dict(zip(("east_m", "north_m", "up_m"), map(float, place), strict=False)) for place in places]
    base: dict[str, Any] = {
        "ins": {"grade": "perfect"},
        "scene": {"kind": "points", "extent_m": extent_m, "points": points},
        "processing": {"autofocus": "none"},
        "radar": {"noise_equivalent_sigma0_db": -90},
    }
    merged = {name: base[name] | table if name in base else table for name, table in tables.items()}
    return validate({"frames": 1} | base | merged)


def messages_after(last_stage: ModuleType, scenario: Scenario, folder: str = "") -> Iterator[Any]:
    """Fly a scenario through the processes' work as far as one of them, and yield what that sends on."""
    job = Job(scenario.processing.settings, scenario.frames, folder, (), scenario.as_given)
    modules = [ins, radar, coarse, ranging, fine, sink]
    stages = Chain(*(module.prepare(job, ControlFlags) for module in modules[: modules.index(last_stage) + 1]))
    return (message for message in stages.run(iter(())) if not isinstance(message, Directive))


def frames_of(scenario: Scenario) -> list[Frame]:
    """Return the frame of each aperture that a scenario flies."""
    return [formed.frame for formed in messages_after(fine, scenario)]


def plan_of(scenario: Scenario) -> Any:
    """Return the plan of a scenario's first aperture."""
    return next(messages_after(coarse, scenario))


def strip_of(scenario: Scenario) -> Frame:
    """Return the whole strip that a scenario flies."""
    with TemporaryDirectory() as folder:
        list(messages_after(sink, scenario, folder))
        return read_frame(Path(folder) / "strip.npz")


@dataclass(frozen=True)
class Figures:
    """The measured responses of some points, with one row for each."""

    widths_m: np.ndarray  # down-range, azimuth
    sidelobe_db: np.ndarray
    misplaced_m: np.ndarray
    level_db: np.ndarray


def figures(frame: Frame, places: Places, search_m: float = 1.5) -> Figures:
    """Measure the brightest point near each of some places."""
    responses = [measure(frame, place[0], place[1], search_m) for place in places]
    return Figures(
        np.array([[r.down_range.width_m, r.azimuth.width_m] for r in responses]),
        np.array([max(r.down_range.peak_sidelobe_db, r.azimuth.peak_sidelobe_db) for r in responses]),
        np.linalg.norm([r.position_m[:2] - place[:2] for r, place in zip(responses, places, strict=True)], axis=1),
        np.array([r.level_db for r in responses]),
    )


def ghost_db(frame: Frame, places: Places, clear_m: float = 2.0) -> float:
    """Return the level of the brightest pixel that is not near any of the places."""
    magnitude = np.abs(frame.image)
    rows, columns = np.ogrid[: magnitude.shape[0], : magnitude.shape[1]]
    row_m, column_m = frame.pixel_m
    for row, column in frame.pixel_at(np.array(places)):
        magnitude[((rows - row) * row_m) ** 2 + ((columns - column) * column_m) ** 2 < clear_m**2] = 0
    return float(20 * np.log10(magnitude.max()))


def quadratic_phase_rad(frame: Frame, place: Sequence[float], reach: int = 48) -> float:
    """Return the phase at the ends of the aperture, from a parabola through the point's azimuth spectrum."""
    brightest = np.rint(frame.pixel_at(measure(frame, place[0], place[1], 2).position_m)).astype(int)
    spectrum = np.fft.fftshift(np.fft.fft(np.fft.ifftshift(frame.chip(brightest, np.array([0, reach]))[0])))
    across = (
        2 * frame.cell_m[1] * np.fft.fftshift(np.fft.fftfreq(len(spectrum), float(np.linalg.norm(frame.col_step_m))))
    )
    inside = np.abs(across) < 0.85
    return float(np.polyfit(across[inside], np.unwrap(np.angle(spectrum[inside])), 2)[0])
