"""A frame as a numpy archive. `docs/formats.md` lists its arrays."""

import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from realtime.errors import InputError
from realtime.formats.file_errors import with_filename
from realtime.formats.npz import add_arrays, read_npz
from realtime.image.frame import Frame

FORMAT_VERSION = 1
_GRID = ("image", "origin_m", "row_step_m", "col_step_m")
# These names are the format: one may be added, but never renamed or removed. Each is also an attribute of a frame.
_NAMES = (
    *_GRID,
    *("resolution_m", "antenna_m", "center_frequency_hz", "algorithm", "window"),
    *("autofocus_rad", "autofocus_by_range_rad", "time_s", "track_m", "site", "epoch_s", "centre_m", "nrs"),
    *("carrier_series", "carrier_scale_m", "carrier_rad", "error_db"),
    *("height_m", "layover", "shadow"),
    *("collector", "core_name", "mode", "polarisation", "classification", "is_calibrated"),
    *("autofocus_outcome", "bandwidth_hz", "beam_rad", "verdict", "loss_db"),
)
# A strip has no one aperture, so its `time_s` and `track_m` are empty. It stores its flight under these names.
FLIGHT_NAMES = {"time_s": "flight_time_s", "track_m": "flight_track_m"}
_ASSUMED_PIXELS_PER_WIDTH = 2.0


def stored_arrays(frame: Frame) -> dict[str, Any]:
    """Return what the archive of a frame holds, by name."""
    findings = np.array(frame.found, str).reshape(-1, 2)
    return {"format_version": FORMAT_VERSION, "findings": findings} | {name: getattr(frame, name) for name in _NAMES}


def write_frame(path: Path, frame: Frame) -> None:
    """Write all of a frame's arrays."""
    with zipfile.ZipFile(path, "w") as archive:
        add_arrays(archive, stored_arrays(frame))


def read_frame(path: Path, read: Callable[[Path, list[str]], dict[str, np.ndarray]] = read_npz) -> Frame:
    """Read a frame or a strip. An archive made elsewhere needs only the image and its grid."""
    with with_filename(path):
        arrays = read(path, ["format_version", "findings", *_NAMES, *FLIGHT_NAMES.values()])
    return frame_of(path, arrays)


def frame_of(path: Path, arrays: dict[str, Any]) -> Frame:
    """Return the frame that a file's arrays make up. Raise InputError, naming the file, if they make none."""
    arrays.update({name: arrays.pop(stored) for name, stored in FLIGHT_NAMES.items() if stored in arrays})
    if (version := arrays.pop("format_version", FORMAT_VERSION)) > FORMAT_VERSION:
        raise InputError(f"{path}: it has frame format {version}, from a newer osar; upgrade osar")
    if missing := [name for name in _GRID if name not in arrays]:
        raise InputError(f"{path}: it has no {' or '.join(missing)}, so it is not a frame; give a frame-NNNN.npz")
    steps_m = [arrays["row_step_m"], arrays["col_step_m"]]
    if (
        arrays["image"].ndim != 2
        or any(arrays[name].shape != (3,) for name in _GRID[1:])
        or not np.cross(steps_m[0], steps_m[1])[2]
    ):
        raise InputError(
            f"{path}: image must be rows x columns, and its origin and steps 3-vectors that span the ground"
        )
    content: dict[str, Any] = {
        "resolution_m": _ASSUMED_PIXELS_PER_WIDTH * np.linalg.norm(steps_m, axis=1),
        "antenna_m": np.full(3, np.nan),
        "center_frequency_hz": np.nan,
        "algorithm": "",
        "window": "",
        "autofocus_rad": np.empty(0),
    }
    if (findings := np.asarray(arrays.pop("findings", ()))).shape[1:] == (2,):
        content["found"] = tuple(map(tuple, findings.astype(str).tolist()))
    content.update((name, value if value.ndim else value.item()) for name, value in arrays.items())
    return Frame(**content)
