"""What an unfinished job has done, kept in its output folder so that the same job can take up where it stopped.

The first line is a JSON list: the job, and each input's size and time of change. Each later line is a frame whose files
are all written. The keys spelt out here are the format, so none may be renamed or removed.
"""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from realtime.errors import InputError
from realtime.formats.output_folder import JOURNAL
from realtime.formats.phase_history.inputs import find_files
from realtime.formers.settings import DEFAULT_ERROR_DB
from realtime.pipeline.events import FrameWritten
from realtime.pipeline.job import Job
from realtime.plan.request import InputRequest

_PROCESSING_KEYS = (
    *("algorithm", "autofocus", "window", "focus_vectors", "subaperture_pulses", "overlap"),
    *("azimuth_tiers", "range_tiers", "looks", "focused_arrays"),
)
_FRAME_KEYS = ("index", "aperture_s", "latency_s", "algorithm", "files", "at_s", "verdict")


class Journal:
    """Opens a job's journal, or starts one. `done` lists the frames that an earlier try at the same job wrote."""

    def __init__(self, job: Job) -> None:
        self._path = Path(job.folder) / JOURNAL
        self.done: list[FrameWritten] = []
        assert job.replay is not None
        stamps = [(file.stat().st_size, file.stat().st_mtime_ns) for file in find_files(job.replay.paths)]
        heading = json.dumps([_job_record(job, job.replay), stamps])
        if not self._path.exists():
            self._path.write_text(heading, "utf-8")
            return
        first, *lines = self._path.read_text("utf-8", "replace").split("\n")
        if first != heading:
            raise InputError(
                f"{job.folder}: it holds earlier results, from other inputs or settings; give another --out"
            )
        for line in lines:
            with suppress(ValueError, TypeError, KeyError):  # the last may have been cut short
                record = {"verdict": ""} | json.loads(line)
                if all((self._path.parent / name).exists() for name in record["files"]):
                    self.done.append(FrameWritten(**{key: record[key] for key in _FRAME_KEYS}))

    def add(self, frame: FrameWritten) -> None:
        """Record that all of a frame's files are written."""
        with self._path.open("a", encoding="utf-8") as file:
            file.write("\n" + json.dumps({key: getattr(frame, key) for key in _FRAME_KEYS}))


def _job_record(job: Job, replay: InputRequest) -> dict[str, Any]:
    """Return all that decides the job's frames. The keys with fixed values decide nothing, but are in the format."""
    site, scene = replay.site, replay.scene.given
    extent_m = scene.pop("extent_m", None)
    return {
        "processing": {key: getattr(job.processing, key) for key in _PROCESSING_KEYS},
        "frames": 0,
        "folder": "",
        "formats": job.formats,
        "scenario_json": "",
        "replay": {
            "paths": replay.paths,
            "extent_m": extent_m[0] if extent_m and extent_m[0] == extent_m[1] else extent_m,
            "aperture": scene.pop("aperture", None),
            "first_frame": replay.first_frame,
            "loops": replay.loops,
            "site": site
            and {"latitude_deg": site.latitude_deg, "longitude_deg": site.longitude_deg, "height_m": site.height_m},
            "channel": replay.channel,
            **scene,  # only the choices that were made, so that a job without them has the heading that it always had
        },
        "recording": "",
        "workers": 0,
        "is_resumed": False,
        "frames_flown": 0,
        "flown_s": 0.0,
        **job.maps.given,
        **({} if job.processing.error_db == DEFAULT_ERROR_DB else {"error_db": job.processing.error_db}),
    }
