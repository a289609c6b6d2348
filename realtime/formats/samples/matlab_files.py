"""Samples saved by MATLAB, as a variable or as a field of a struct."""

from pathlib import Path

import numpy as np

from realtime.formats.phase_history.matlab import mat_variables
from realtime.formats.samples.arrays import open_named
from realtime.formats.samples.hdf5 import Dataset
from realtime.formats.samples.interface import RawSamples, SampleChoice
from realtime.formats.samples.stored import MemoryArray, Stored


def open_mat(path: Path, choice: SampleChoice) -> RawSamples:
    """Open one array of a MAT file, with its axes as MATLAB shows them."""
    arrays: dict[str, Stored] = {}
    for name, value in mat_variables(path).items():
        if isinstance(value, np.ndarray | Dataset):
            arrays[name] = MemoryArray(value) if isinstance(value, np.ndarray) else value
    return open_named("MATLAB array", arrays, choice)
