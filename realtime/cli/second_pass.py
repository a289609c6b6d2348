"""The map that `osar run` makes after a flight that has a second pass."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from realtime.findings import Finding
from realtime.options import Options

if TYPE_CHECKING:
    from realtime.pipeline.job import Job
    from realtime.scenario.model import Scenario

RECORDING = "flight.mcap"


def keeping_pulses(job: "Job") -> "Job":
    """Return a job that records its flight, if a map is to be made from that. One that has no end is left alone."""
    if job.options.record or not _first_pass(job):
        return job
    if not job.frames:
        Finding.OUTPUT.warn("an endless flight is not kept, so it gives no map; give --frames or --record")
        return job
    return replace(job, options=replace(job.options, record=str(Path(job.folder) / RECORDING)))


def map_flight(job: "Job") -> None:
    """Fly a finished job's second pass, if it has one, and write their first frames' map."""
    if not (job.options.record and (scenario := _first_pass(job))):
        return
    kind, folder = scenario.second_pass.map, Path(job.folder)
    if not (Path(job.options.record).is_file() and any(folder.glob("frame-*"))):
        return Finding.OUTPUT.warn(f"there is no {kind} map, since this host has no whole frame of the flight")

    from realtime.api.history import pulses_of
    from realtime.api.simulation import fly_antennas
    from realtime.cli.pairs import write_files
    from realtime.formats.phase_history.inputs import open_files
    from realtime.pipeline.pairs.mapping import map_of
    from realtime.scenario.pairs import on_second_pass

    print("flying the second pass", flush=True)
    passes = [open_files([Path(job.options.record)]), pulses_of(fly_antennas(on_second_pass(scenario))[0])]
    pair_map = map_of(kind, passes, Options(), job.processing)
    write_files(pair_map, folder, job.formats, job.options.crs)


def _first_pass(job: "Job") -> "Scenario | None":
    """Return a job's scenario, if a second pass is to follow it."""
    from realtime.scenario.model import Scenario

    scenario = Scenario.model_validate_json(job.scenario_json)
    return None if scenario.second_pass.map == "none" or scenario.second_pass.is_flown else scenario
