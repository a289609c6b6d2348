"""What a file holds, in words and figures."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from realtime.analysis.description import describe_frame, describe_pulses
from realtime.errors import InputError
from realtime.formats import tracks
from realtime.formats.file_errors import with_filename
from realtime.formats.images.frame_npz import read_frame
from realtime.formats.npz import open_npz
from realtime.formats.phase_history.inputs import find_files, open_files, stored_settings, suffix_by_content
from realtime.formers.settings import Processing
from realtime.options import Options
from realtime.plan.coverage import UnknownSideError
from realtime.plan.frames import Frames
from realtime.pulses.source import Pulses

Sections = dict[str, dict[str, str]]


def summarise(names: Sequence[str], channel: str | None, draw: Callable[[Pulses], None] | None = None) -> Sections:
    """Return titled tables of what the files hold, having read every sample.

    It raises InputError if a file cannot be used, and warns of any part that cannot. `draw` is given the pulses before
    they are checked, since a picture helps most when something is wrong.
    """
    files = find_files(names)
    title = str(files[0]) + (f" and {len(files) - 1} more" if len(files) > 1 else "")
    suffix = suffix_by_content(files[0])
    with with_filename(files[0]):
        is_frame = suffix == ".npz" and bool(open_npz(files[0], ["image"]))
    if draw and (is_frame or suffix in tracks.SUFFIXES):
        raise InputError(f"{files[0]}: --plot draws pulses, and it holds none; give a capture or phase history")
    if suffix in tracks.SUFFIXES:
        return {str(file): _track(file) for file in files}
    if is_frame:
        return {str(file): {"format": "frame"} | describe_frame(read_frame(file)) for file in files}
    source = open_files(files, channel)
    if draw:
        draw(source)
    sections = {title: _pulses(source)}
    if scenario := stored_settings(files)[1]:
        sections["Scenario"] = {
            key: json.dumps(value, ensure_ascii=False) for key, value in json.loads(scenario).items()
        }
    return sections


def _pulses(source: Pulses) -> dict[str, str]:
    sound = source.are_finite().sum()
    return {
        "format": source.kind,
        **source.notes,
        **describe_pulses(source.outline),
        "frames": _frames(source),
        "checked": f"{sound} pulses read and sound",
    }


def _frames(source: Pulses) -> str:
    """Say what `osar form` would make with no flags, and warn or refuse as it would."""
    frames, known = Frames(source, Options(), Processing(frames_per_s=0)), source.outline.metadata
    if known.flown:
        return f"{len(frames.cuts)}, of a {known.extent_m or known.flown[0].patch.sides_m[0]:.0f} m patch"
    try:
        sides_m = next(frames.tasks(next(frames.wanted()))).aperture.patch.sides_m
    except UnknownSideError:
        return "1, which needs --look or --area"
    down, across = (f"{side_m:.0f}" if side_m >= 10 else f"{side_m:.2g}" for side_m in sides_m)
    return f"{len(frames.cuts)}, of a {down if down == across else f'{down} x {across}'} m patch"


def _track(path: Path) -> dict[str, str]:
    log = tracks.read_track(path)
    return {
        "format": f"flight track, in {'latitude and longitude' if log.is_geodetic else 'local metres'}",
        "fixes": f"{len(log.time_s)}, usually {np.median(np.diff(log.time_s)):.3g} s apart",
        "duration": f"{log.time_s[-1]:.1f} s",
        "first fix": ", ".join(f"{value:.7g}" for value in log.places[0]),
        "last fix": ", ".join(f"{value:.7g}" for value in log.places[-1]),
        "height": f"{log.places[:, 2].min():.1f} to {log.places[:, 2].max():.1f} m",
        "attitude": "none" if log.attitude is None else "logged",
    }
