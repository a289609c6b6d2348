"""The map that `osar run` makes after a flight with two antennas, or with a second pass."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from realtime.cli.printing import warn

if TYPE_CHECKING:
    from realtime.pipeline.job import Job

RECORDING = "flight.mcap"


def keeping_pulses(job: "Job") -> "Job":
    """Return a job that records its flight, if a map is to be made from that. One that has no end is left alone."""
    from realtime.scenario.model import Scenario
    from realtime.scenario.pairs import kind_of_map

    if job.recording or not kind_of_map(Scenario.model_validate_json(job.scenario_json)):
        return job
    if not job.frames:
        warn("an endless flight is not kept, so it gives no map; give --frames or --record")
        return job
    return replace(job, recording=str(Path(job.folder) / RECORDING))


def map_flight(job: "Job") -> None:
    """Write the map of a finished job's first frame, if its scenario has one. Any second pass is flown here."""
    from realtime.scenario.model import Scenario
    from realtime.scenario.pairs import kind_of_map, on_second_pass

    scenario, folder = Scenario.model_validate_json(job.scenario_json), Path(job.folder)
    if not (kind := kind_of_map(scenario)) or not job.recording:
        return
    if not (Path(job.recording).is_file() and any(folder.glob("frame-*"))):
        return warn(f"there is no {kind} map, since this host has no whole frame of the flight")

    from realtime.api.history import source_of
    from realtime.api.pairs import LOOKS, Options, map_of
    from realtime.api.simulation import fly_antennas
    from realtime.cli.pairs import suffixes_of, write_files
    from realtime.formats.phase_history.inputs import open_files
    from realtime.sources.scene_choice import SceneChoice

    files = [Path(job.recording)]
    if scenario.second_pass.map == "none" or scenario.second_pass.is_flown:
        second = open_files(files, "2")
    else:
        print("flying the second pass", flush=True)
        second = source_of(fly_antennas(on_second_pass(scenario), 1)[0])
    pair_map = map_of(kind, [open_files(files), second], Options(job.processing, SceneChoice(), LOOKS[kind]))
    write_files(pair_map, folder, suffixes_of(job.formats), job.maps.crs)
