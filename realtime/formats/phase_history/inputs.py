"""Reads phase history from any input format, and joins several files into one collection."""

import glob
import json
import os
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from pkgutil import resolve_name

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.phase_history import PhaseHistory
from realtime.errors import InputError
from realtime.formats.file_errors import with_filename
from realtime.formats.phase_history.registry import CAPTURE, INPUT_FORMATS, RECORDING
from realtime.formers.settings import Processing
from realtime.pulses.source import Pulses, fetch_across, join_outlines

Name = str | os.PathLike[str]

_LONGEST_SIGNATURE = 64


def open_files(files: list[Path], channel: str | None = None) -> Pulses:
    """Open one collection, whose files are put in flight order and each read when its pulses are wanted."""
    opened = lru_cache(1)(lambda file: _open(file, channel))
    first = opened(files[0])
    if len(files) == 1:
        return first
    outlines = []
    for file in files:
        part = opened(file)
        lengths = [some.outline.samples.shape[1] for some in (part, first)]
        if lengths[0] != lengths[1]:
            raise InputError(
                f"{file}: its pulses have {lengths[0]} samples and those of {files[0]} have {lengths[1]}; "
                "give files from one collection"
            )
        if part.outline.metadata.flown or part.as_conjugate or part.outline.metadata != first.outline.metadata:
            raise InputError(f"{file} and {files[0]} are separate collections; give one at a time")
        outlines.append(part.outline)
    order = _flight_order(files, outlines)
    outlines = [outlines[i] for i in order]

    fetch = fetch_across(list(map(len, outlines)), lambda part, run: opened(files[order[part]]).samples(run))
    return Pulses(join_outlines(outlines, first.outline.samples.shape[1]), fetch, first.kind)


def stored_settings(files: list[Path]) -> tuple[Processing, str]:
    """Return the settings that an input was imaged with, and its scenario as JSON. Only a recording stores them."""
    if len(files) > 1 or suffix_by_content(files[0]) != RECORDING:
        return Processing(), ""
    from realtime.formats.recording.reader import Recording

    with with_filename(files[0]):
        scenario = (recording := Recording(files[0])).preamble.scenario
        return recording.processing, json.dumps(scenario, default=str) if scenario else ""


def suffix_by_content(path: Path) -> str:
    """Return the suffix that a file should have, or failing that the one that it has."""
    with with_filename(path), path.open("rb") as file:
        start = file.read(_LONGEST_SIGNATURE)
    matching = [
        suffix for suffix, known in INPUT_FORMATS.items() if known.signature and start.startswith(known.signature)
    ]
    return matching[0] if matching and path.suffix.lower() not in matching else path.suffix.lower()


def find_files(names: Iterable[Name]) -> list[Path]:
    """Return the files that some paths, folders and glob patterns name, each once. Raise InputError for none."""
    files: dict[Path, Path] = {}
    for name in names:
        path = Path(name)
        if path.is_dir():
            found = [file for file in path.iterdir() if file.suffix.lower() in INPUT_FORMATS and file.name[0] != "."]
            # A capture names its own samples, which may lie beside it. Other TOML files are no inputs.
            is_capture = {file: _is_capture(file) for file in found if file.suffix.lower() == CAPTURE}
            found = [file for file in is_capture if is_capture[file]] or [
                file for file in found if file not in is_capture
            ]
            if not found:
                raise InputError(f"{path}: the folder holds no {', '.join(INPUT_FORMATS)} file")
        else:
            found = [path] if path.exists() else [Path(match) for match in glob.glob(str(path))]  # noqa: PTH207
            if not found:
                raise InputError(f"{path}: there is no such file; check the path")
        files.update((file.resolve(), file) for file in sorted(found))
    if not files:
        raise InputError("no input file was given")
    return list(files.values())


def _is_capture(path: Path) -> bool:
    with with_filename(path), path.open("rb") as file:
        return b"waveform" in file.read(1 << 20).replace(b"\0", b"").lower()


def _open(path: Path, channel: str | None) -> Pulses:
    known = INPUT_FORMATS.get(suffix_by_content(path))
    with with_filename(path):
        if known is None:
            raise InputError(f"its type is not one that osar reads; give {', '.join(INPUT_FORMATS)} files")
        if channel is not None and not known.has_channels:
            raise InputError("only CPHD files and recordings have channels; leave the channel out")
        opener = resolve_name(known.opener)
        source: Pulses = opener(path, channel) if known.has_channels else opener(path)

    return replace(source, fetch=source.fetch and with_filename(path)(source.fetch))


def _flight_order(files: list[Path], parts: list[PhaseHistory]) -> np.ndarray:
    """By time where the files' times do not overlap; otherwise round the scene, starting after the widest gap."""
    times_s = np.array([part.time_s[[0, -1]] for part in parts if part.time_s is not None])
    if len(times_s) == len(parts):
        order = np.argsort(times_s[:, 0])
        if (np.diff(times_s[order].ravel()) >= 0).all():
            return order
    ends_rad = np.array([geometry.bearings_rad(part.position_m)[[0, -1]] for part in parts])
    ends_rad *= np.sign(np.diff(ends_rad).sum())
    starts_rad, spans_rad = ends_rad[:, 0] % (2 * np.pi), np.diff(ends_rad)[:, 0]
    order = np.argsort(starts_rad)
    gaps_rad = np.diff(starts_rad[order], append=starts_rad[order[0]] + 2 * np.pi) - spans_rad[order]
    if (overlapping := gaps_rad < -np.abs(spans_rad[order]) / 2).any():
        first = int(overlapping.argmax())
        raise InputError(
            f"{files[order[first]]} and {files[order[(first + 1) % len(order)]]} see the scene from the same "
            "directions; give the files of one pass and one polarisation"
        )
    if gaps_rad.max() < np.abs(spans_rad).min() / 2:  # a full circle starts at the first file by name
        return np.roll(order, -int(np.flatnonzero(order == np.argmin([file.name for file in files]))[0]))
    return np.roll(order, -int(gaps_rad.argmax()) - 1)
