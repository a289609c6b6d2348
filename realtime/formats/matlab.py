"""Opens MATLAB files."""

import zlib
from pathlib import Path

import numpy as np
import scipy.io

from realtime.errors import InputError


def read_mat(path: Path) -> dict[str, np.ndarray]:
    """The file's arrays by name. The fields of a struct count as arrays of their own."""
    with path.open("rb") as file:
        try:
            variables = scipy.io.loadmat(file, simplify_cells=True)
        except NotImplementedError as error:
            raise InputError("it is a version 7.3 MAT file; save it with -v7") from error
        except (ValueError, TypeError, IndexError, OSError, zlib.error, scipy.io.matlab.MatReadError) as error:
            raise InputError(f"it is not a MAT file, or it is damaged ({error}); copy or save it again") from error
    arrays = {}
    for name, value in variables.items():
        arrays.update(value if isinstance(value, dict) else {name: value})
    return arrays
