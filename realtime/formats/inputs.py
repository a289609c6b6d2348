"""Reads phase history from any input format, and joins several files into one collection."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from radar_sim import geometry
from radar_sim.pulses import PhaseHistory
from realtime.errors import InputError
from realtime.formats import plain_arrays
from realtime.formats.gotcha import from_gotcha, is_gotcha
from realtime.formats.npz import read_npz

Name = str | os.PathLike[str]
_SUFFIXES = (".npz", ".mat")


def load(paths: Name | Iterable[Name]) -> PhaseHistory:
    """Read one collection from a file, a folder, a glob pattern, or a list of those in any order.

    Raises InputError, naming the file, when one cannot be used.
    """
    files = find_files([paths] if isinstance(paths, str | os.PathLike) else paths)
    parts = [_read(file) for file in files]
    for file, part in zip(files, parts, strict=True):
        if part.samples.shape[1] != parts[0].samples.shape[1]:
            raise InputError(
                f"{file}: its pulses have {part.samples.shape[1]} samples and those of {files[0]} have "
                f"{parts[0].samples.shape[1]}; give files from one collection"
            )
    return parts[0] if len(parts) == 1 else PhaseHistory.join([parts[i] for i in _flight_order(files, parts)])


def find_files(names: Iterable[Name]) -> list[Path]:
    files: dict[Path, Path] = {}
    for name in names:
        path = Path(name)
        if path.is_dir():
            found = [file for file in path.iterdir() if file.suffix.lower() in _SUFFIXES and file.name[0] != "."]
            if not found:
                raise InputError(f"{path}: the folder holds no {' or '.join(_SUFFIXES)} file")
        else:
            found = [path] if path.exists() else [Path(match) for match in glob.glob(str(path))]  # noqa: PTH207
            if not found:
                raise InputError(f"{path}: there is no such file; check the path")
        files.update((file.resolve(), file) for file in sorted(found))
    if not files:
        raise InputError("no input file was given")
    return list(files.values())


def _read(path: Path) -> PhaseHistory:
    try:
        match path.suffix.lower():
            case ".npz":
                return plain_arrays.from_arrays(read_npz(path, plain_arrays.NAMES))
            case ".mat":
                from realtime.formats.matlab import read_mat

                arrays = read_mat(path)
                return from_gotcha(arrays) if is_gotcha(arrays) else plain_arrays.from_arrays(arrays)
        raise InputError(f"its type is not one that osar reads; give {' or '.join(_SUFFIXES)} files")
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error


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
